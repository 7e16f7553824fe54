"""Blocking times: from when a train needs each piece of track until it has given it back."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hradlo.logic.czech import norms
from hradlo.logic.layout.model import LineEnd
from hradlo.logic.layout.walk import Way
from hradlo.timing.intervals.movements import Movements, Taken
from hradlo.timing.intervals.signalling_steps import latest, lock_and_signal

_RELEASE_WITHIN_S = 60.0


class Stair(NamedTuple):
    """One way, held by one train."""

    way: Way
    from_s: float
    until_s: dict[str, float]
    """For each of its sections."""


def stairs(moves: Movements, ways: Iterable[Taken]) -> Iterator[Stair]:
    for taken in ways:
        way, run_in = taken.way, moves.run_in(taken.passing)
        clears = {section: taken.passing.clears(section) for section in way.sections}
        known = {s: _free_s(moves, way, s, at_s) for s, at_s in clears.items() if at_s is not None}
        if run_in and len(known) == len(clears):
            yield Stair(way, run_in.needs_s - _setting_s(moves, taken), known)


def _setting_s(moves: Movements, taken: Taken) -> float:
    """With its points lying already, as they do for a train that follows another."""
    (way, route, passing), history = taken, moves.history
    end = history.layout.line_end_along(way.legs)
    shown_s = history.cleared(way.start.id, -1e18, passing.time_s)
    if not route:
        return norms.seconds(norms.clearing_post(end.line.block) if end else [])
    tasks = norms.setting_route(history.layout.profile(way.start.station), 0)
    tasks += norms.offering(end.line.block) if end else []
    steps = [] if shown_s is None else lock_and_signal(history, route, shown_s)
    return norms.seconds(tasks) + sum(step.seconds for step in steps if step.name == "lock")


def _free_s(moves: Movements, way: Way, section: str, clear_s: float) -> float:
    history = moves.history
    free_s = latest(
        history, [(f"section:{section}", "clear")], clear_s, clear_s + _RELEASE_WITHIN_S
    )
    line = history.layout.sections[section].line
    if line:
        tasks = norms.reporting_clear(
            history.layout.lines[line].block, bool(way.end and way.end.line)
        )
    else:
        tasks = norms.releasing_route(history.layout.profile(way.start.station))
    return (free_s or clear_s) + norms.seconds(tasks)


@dataclass(frozen=True)
class LineRun:
    """One type of train from one station to the next. Times are from its departure or passing."""

    type: str
    end: LineEnd
    stairs: Sequence[Stair]
    to_signal_s: Sequence[float]
    """To the end of each stair. The last is its arrival at, or its passing of, the next station."""
    stops: tuple[bool, bool]
    turning_s: float
    """What it takes to turn the consent for it."""

    @property
    def running_s(self) -> float:
        return self.to_signal_s[-1]

    @property
    def stations(self) -> tuple[str, str]:
        return self.end.home.station or "", self.end.far.home.station or ""


def line_runs(moves: Movements) -> list[LineRun]:
    """The quickest unhindered run of each type over each line, each way."""
    quickest: dict[tuple[LineEnd, str], tuple[float, list[Taken]]] = {}
    for journey, ways in moves.taken.items():
        for at, (_, route, start) in enumerate(ways):
            if not (route and route.line_end):
                continue
            own = ways[at : at + len(route.line_end.blocks)]
            home = own[-1].passing.after
            arrival = home and home.signal.station and moves.arrival(home.visit)
            left_s = moves.departure(start.visit).time_s
            doubted = journey.doubted.intersection(route.line_end.line.sections)
            if (
                arrival
                and not doubted
                and not any(left_s <= s <= arrival.time_s for s in journey.stands)
            ):
                key, run = (route.line_end, journey.type), (arrival.time_s - left_s, own)
                quickest[key] = min(quickest.get(key, run), run, key=lambda run: round(run[0], 3))
    runs = (_run(moves, end, own) for (end, _), (_, own) in quickest.items())
    return [run for run in runs if run]


def _run(moves: Movements, end: LineEnd, ways: list[Taken]) -> LineRun | None:
    start, clock = ways[0].passing, moves.history.clock
    departure, own = moves.departure(start.visit), list(stairs(moves, ways))
    arrivals = [(then := taken.passing.after) and moves.arrival(then.visit) for taken in ways]
    if len(own) < len(ways):
        return None

    def since(time_s: float) -> float:
        return (time_s - departure.time_s) * clock

    return LineRun(
        start.journey.type,
        end,
        [Stair(s.way, since(s.from_s), {n: since(t) for n, t in s.until_s.items()}) for s in own],
        [since(arrival.time_s) for arrival in arrivals if arrival],
        (departure.stopped, bool(arrivals[-1] and arrivals[-1].stopped)),
        norms.seconds(
            norms.turning_consent(moves.layout.profile(end.home.station), end.line.block)
        ),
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
    if first.end is not second.end:
        start = second.stairs[0]
        return max(until_s.values()) + second.turning_s - start.from_s, start.way.start.id
    return max(
        (until_s[section] - paced(stair.from_s, paces[1]), stair.way.start.id)
        for stair in second.stairs
        for section in stair.until_s
        if section in until_s
    )
