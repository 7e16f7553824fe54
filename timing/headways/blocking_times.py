"""Blocking times: from when a train needs each piece of track until it has given it back."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hradlo.logic.czech import norms
from hradlo.logic.layout import operators
from hradlo.logic.layout.booked_types import BookedType
from hradlo.logic.layout.model import LineEnd
from hradlo.logic.layout.walk import Way
from hradlo.timing.intervals.interval import Part
from hradlo.timing.intervals.movements import Moment, Movements, Taken
from hradlo.timing.intervals.passings import Passing
from hradlo.timing.intervals.run_ins import run_in_of
from hradlo.timing.intervals.signalling_steps import (
    found,
    latest,
    lock_and_signal,
    release_steps,
    setting_steps,
)
from hradlo.timing.records.history import History

_RELEASE_WITHIN_S = 60.0


class Stair(NamedTuple):
    """One way, held by one train."""

    way: Way
    from_s: float
    until_s: dict[str, float]
    """For each of its sections."""


def stairs(moves: Movements, ways: Iterable[Taken]) -> Iterator[Stair]:
    for taken in ways:
        way, run_in = taken.way, run_in_of(moves, taken.passing)
        clears = {section: taken.passing.clears(section) for section in way.sections}
        known = {s: _free_s(moves, taken, s, t) for s, t in clears.items() if t is not None}
        if run_in and len(known) == len(clears):
            yield Stair(way, run_in.needs_s - _setting_s(moves, taken, run_in.needs_s), known)


def _setting_s(moves: Movements, taken: Taken, needs_s: float) -> float:
    """With its points lying already, as they do for a train that follows another."""
    (way, route, passing), layout = taken, moves.layout
    end = layout.line_end_along(way.legs)
    if not route:
        tasks = operators.clearing_post(layout, end, way.start) if end else []
        return norms.seconds(tasks) + _changing_s(moves.history, passing)
    steps = setting_steps(moves.history, route, passing, [])
    steps += lock_and_signal(moves, route, passing, needs_s)
    return norms.seconds(operators.offering(layout, end) if end else []) + Part.of(steps).seconds


def _changing_s(history: History, passing: Passing) -> float:
    """From the logic clearing a block signal until it shows that."""
    shown_s = history.cleared(passing.signal.id, -math.inf, passing.time_s) or -math.inf
    told_s = history.last(f"signal:{passing.signal.id}", "proceed", -math.inf, shown_s)
    return 0 if told_s is None else shown_s - told_s


def _free_s(moves: Movements, taken: Taken, section: str, clear_s: float) -> float:
    history, layout, (way, _, passing) = moves.history, moves.layout, taken
    free_s = latest(
        history, [(f"section:{section}", "clear")], clear_s, clear_s + _RELEASE_WITHIN_S
    )
    end = layout.line_end_along(way.legs) if layout.sections[section].line else None
    if end and way.end:
        tasks = operators.reporting_clear(layout, end, way.end)
        if passing.after and section == way.sections[-1]:
            clear_s = max(clear_s, moves.seen_clear(passing.after) or clear_s)
    else:
        tasks = operators.releasing_route(layout, way.start)
    release = found(history, "route release", clear_s, free_s or clear_s)
    return clear_s + Part.of(release_steps(release, tasks)).seconds


@dataclass(frozen=True)
class LineRun:
    """One type of train from one station to the next. Times are from its departure or passing."""

    type: str
    end: LineEnd
    stairs: Sequence[Stair]
    to_signal_s: Sequence[float]
    """Its moment as it leaves each stair. The last is that at the next station."""
    from_signal_s: Sequence[float]
    """Its moment as it enters each. They differ where it is timed at a halt."""
    stops: tuple[bool, bool]
    turning_s: float
    """What it takes to turn the consent for it."""
    ways: Sequence[Taken]

    @property
    def running_s(self) -> float:
        return self.to_signal_s[-1]

    @property
    def is_usual(self) -> bool:
        """It stops where its type does."""
        kind = self.ways[0].passing.journey.kind
        return self.stops == tuple(map(kind.stops_at, self.stations))

    @property
    def stations(self) -> tuple[str, str]:
        return self.end.home.station or "", self.end.far.home.station or ""


def line_runs(moves: Movements) -> list[LineRun]:
    """The quickest unhindered run of each type over each line, each way, with each choice of stops.

    It is from the first round of trials that has one. Of a type that keeps given times by any
    track, it is the straightest.
    """
    alike: dict[object, list[tuple[float, LineEnd, list[Taken]]]] = defaultdict(list)
    for journey, ways in moves.taken.items():
        for at, (_, route, start) in enumerate(ways):
            if not (route and route.line_end):
                continue
            own = ways[at : at + len(route.line_end.blocks)]
            home = own[-1].passing.after
            arrival = moves.arrival(home.visit) if home and home.signal.station else None
            left = moves.departure(start.visit)
            doubted = journey.doubted.intersection(route.line_end.line.sections)
            if (
                arrival
                and not doubted
                and not any(left.time_s <= s <= arrival.time_s for s in journey.stands)
            ):
                key = route.line_end, journey.type, left.stopped, arrival.stopped
                alike[key].append((arrival.time_s - left.time_s, route.line_end, own))
    chosen = (min(runs, key=lambda run: _rank(moves, run[0], run[2])) for runs in alike.values())
    found = (_run(moves, end, own) for _, end, own in chosen)
    return sorted(filter(None, found), key=lambda run: run.running_s)


def _rank(moves: Movements, running_s: float, ways: Sequence[Taken]) -> tuple[float, ...]:
    start = ways[0].passing
    kind, taken = start.journey.kind, moves.taken[start.journey]
    is_paced = isinstance(kind, BookedType) and bool(kind.bookings)
    diverging = sum(each.way.speed_kmh < math.inf for each in taken) if is_paced else 0
    return moves.history.round_at(start.time_s), diverging, round(running_s, 3)


def _run(moves: Movements, end: LineEnd, ways: list[Taken]) -> LineRun | None:
    start, clock = ways[0].passing, moves.history.clock
    departure, own = moves.departure(start.visit), list(stairs(moves, ways))
    if len(own) < len(ways):
        return None
    leaving, entering = list[Moment](), [departure]
    for taken in ways:
        if then := taken.passing.after:
            clear_s = moves.seen_clear(then) or taken.passing.clears(taken.way.sections[-1])
            leaving += filter(None, [moves.timed(then, clear_s or then.time_s)])
            entering += filter(None, [moves.timed(then, then.time_s)])

    def since(time_s: float) -> float:
        return (time_s - departure.time_s) * clock

    return LineRun(
        start.journey.type,
        end,
        [Stair(s.way, since(s.from_s), {n: since(t) for n, t in s.until_s.items()}) for s in own],
        [since(moment.time_s) for moment in leaving],
        [since(moment.time_s) for moment in entering[:-1]],
        (departure.stopped, leaving[-1].stopped),
        norms.seconds(operators.turning_consent(moves.layout, end)),
        ways,
    )


def headway_s(
    first: LineRun, second: LineRun, paces: tuple[float, float] = (1, 1)
) -> tuple[float, str]:
    """The least time between their starts, and the signal at which the stairways then touch.

    `paces` stretches each run. An opposing train needs the whole line.
    """

    def paced(time_s: float, pace: float) -> float:
        return time_s * pace if time_s > 0 else time_s

    until_s = {n: paced(t, paces[0]) for stair in first.stairs for n, t in stair.until_s.items()}
    if first.end.id != second.end.id:
        start = second.stairs[0]
        return max(until_s.values()) + second.turning_s - start.from_s, start.way.start.id
    return max(
        (until_s[section] - paced(stair.from_s, paces[1]), stair.way.start.id)
        for stair in second.stairs
        for section in stair.until_s
        if section in until_s
    )
