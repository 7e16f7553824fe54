"""One train's route in the way of another's, and the interval that this makes between them."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from hradlo.logic.czech import norms
from hradlo.logic.layout import operators
from hradlo.logic.layout.delays import delays_of
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.stopping import track_m
from hradlo.logic.layout.walk import ways_from
from hradlo.logic.routes.route import OVERLAP, Route
from hradlo.timing.intervals.clearings import Clearing, beyond_station, clearing
from hradlo.timing.intervals.interval import Interval, Pair, Part, Side, Step
from hradlo.timing.intervals.movements import Moment, Movements, comes_in, neighbour
from hradlo.timing.intervals.passings import Passing
from hradlo.timing.intervals.run_ins import RunIn
from hradlo.timing.intervals.signalling_steps import (
    Throw,
    found,
    release_steps,
    setting_steps,
    task_steps,
)
from hradlo.timing.phrases import Phrase
from hradlo.timing.records.history import Journey

_KINDS = {
    (True, True): "successive arrivals",
    (True, False): "arrival then departure",
    (False, False): "successive departures",
    (False, True): "departure then arrival",
}


@dataclass(eq=False)
class Move:
    """One train's arrival at a station, its departure, or its passing."""

    journey: Journey
    moment: Moment
    round: int
    passings: dict[Route, Passing] = field(default_factory=dict)
    run_ins: dict[Route, tuple[RunIn, list[Step]]] = field(default_factory=dict)
    """With each, the steps of its lock and its signal."""
    releases: dict[object, tuple[Part, Part] | None] = field(default_factory=dict)
    preparations: dict[object, Part] = field(default_factory=dict)

    @cached_property
    def routes(self) -> tuple[Route, ...]:
        return tuple(self.passings)


class Clash:
    """One route of a first train, in the way of one route of a second."""

    def __init__(
        self, moves: Movements, first: Move, second: Move, one: Route, other: Route
    ) -> None:
        self._moves, self._history, self._one, self._other = moves, moves.history, one, other
        layout, station = moves.layout, one.way.start.station or ""
        arriving = comes_in(one.way, layout), comes_in(other.way, layout)
        needed = {*other.locked, *other.overlap, *other.fouling}
        own = [*([] if arriving[0] else [section_behind(one)]), *one.locked]
        self._sections = tuple(section for section in own if section in needed)
        conflicts = other is one or other.name in one.conflicts
        self._holds = tuple(one.holds_against(other) or one.holds) if conflicts else ()
        if other is one:
            self._holds = tuple(one.holds)
        self.is_real = bool(self._sections or self._holds) and _can_follow(moves, first, second)
        # An arrival, and then a departure on to the same line, is the line's own interval.
        self.is_real &= section_behind(first.routes[0]) not in other.sections or not comes_in(
            first.routes[0].way, layout
        )
        # A point counts as lying wrong unless the first train's own routes have left it right.
        taken = moves.ways_at(first.passings[one].visit.passings)
        own_routes = [route for _, route, _ in taken if route]
        own_routes = own_routes[: own_routes.index(first.routes[-1]) + 1]
        lying = {s.point: s for route in own_routes for s in route.settings}
        powered = (s for s in other.settings if not moves.layout.points[s.point].key)
        self._turned = tuple(s for s in powered if lying.get(s.point) != s)
        self._kind = _KINDS[arriving]
        self._place = Phrase(
            "{}, {} then {}", station, *(_end_name(r, layout) for r in (one, other))
        )
        one_side, other_side = (
            Side(arrives, neighbour(move.passings[route], behind=arrives))
            for arrives, move, route in zip(arriving, (first, second), (one, other), strict=True)
        )
        self._sides: tuple[str, Side, Side] | None = station, one_side, other_side
        self._more_r: list[norms.Task] = []
        self._more_p: list[norms.Task] = []
        if (end := other.line_end) and section_behind(first.routes[0]) in other.sections:
            self._more_r = operators.reporting_clear(layout, end, end.home)
            self._more_p = operators.turning_consent(layout, end) + operators.offering(layout, end)

    def interval(self, first: Move, second: Move, number: int) -> Interval | None:
        key = self._one, self._sections, self._holds, *self._more_r
        if key not in first.releases:
            first.releases[key] = self._release(first)
        if not (released := first.releases[key]):
            return None
        run_in, last_steps = second.run_ins[self._other]
        alike = self._other, self._turned, number, *self._more_p
        if not (p := second.preparations.get(alike)):
            p = second.preparations[alike] = self._preparation(second, last_steps, number)
        return Interval(
            self._kind,
            self._place,
            first.journey.type,
            second.journey.type,
            {"j1": released[0], "r": released[1], "p": p, "j2": run_in.j2, "d": run_in.d},
            first.moment.text,
            second.moment.text,
            pair=Pair(
                (first.journey.name, second.journey.name),
                (self._one.start, self._other.start),
                (first.moment.stopped, second.moment.stopped),
            ),
            sides=self._sides,
        )

    def _preparation(self, second: Move, last_steps: list[Step], number: int) -> Part:
        """p, with the record's throws of each point taken in turn."""
        throws: list[Throw] = []
        for setting in self._turned:
            # One that never moved this way is taken to be as quick as the other way.
            timed = setting if self._history.throws_began(setting) else setting.opposite
            times = self._history.throws_began(timed)
            throws.append((timed, times[number % len(times)] if times else None))
        own = setting_steps(self._history, self._other, second.passings[self._other], throws)
        return Part.of([*task_steps(self._more_p), *own, *last_steps])

    def _release(self, first: Move) -> tuple[Part, Part] | None:
        """j1 and r. None if the train never leaves the place, or stood there unplanned."""
        route, layout = self._one, self._moves.layout
        passing, berth = first.passings[route], self._moves.berths.get(route.way)
        held = [hold.name for hold in self._holds]
        stays = first.moment.stopped and comes_in(route.way, layout)
        standing = (berth.sections if berth else route.sections[-1:]) if stays else ()
        sections = [s for s in (*self._sections, *held) if s not in (*standing, OVERLAP)]
        sections = sections or [s for s in route.locked[:-1] if s not in standing]
        outside = beyond_station(route.way)
        sections = [s for s in sections if s not in outside] or [section_behind(route)] * bool(
            sections
        )
        clearings = [clearing(self._history, route, passing, s, s in held) for s in sections]
        if not clearings or None in clearings:
            return None
        by_hand = operators.releasing_route(layout, route.way.start)
        overlap = bool(standing) and OVERLAP in held

        def parts(each: Clearing) -> tuple[Part, Part]:
            tasks = by_hand * (each.locked or overlap) + self._more_r
            steps = release_steps(each.release, tasks)
            steps[1:1] = self._overlap(first, each.time_s + each.release.seconds) if overlap else []
            return self._moves.part(first.moment.time_s, each.time_s), Part.of(steps)

        last = max(
            filter(None, clearings),
            key=lambda each: (round(sum(p.seconds for p in parts(each)), 2), each.time_s),
        )
        low_s, high_s = sorted((last.time_s, first.moment.time_s))
        return None if any(low_s <= s <= high_s for s in first.journey.stands) else parts(last)

    def _overlap(self, first: Move, released_s: float) -> list[Step]:
        """A train that is to wait has no route onward, so it must be known to have stopped."""
        way, layout, passing = self._one.way, self._moves.layout, first.passings[self._one]
        berth, delays = self._moves.berths.get(way), delays_of(layout)
        if layout.has_levers(way.start.station) and not berth:
            stopping = found(self._history, "stopping", released_s, first.moment.time_s)
            return [stopping._replace(norm_s=None)] if stopping.seconds else []
        entered_s = passing.enters(way.sections[-1])
        times = [] if entered_s is None else [entered_s + delays.stopped_after_s(track_m(way))]
        times += [released_s + delays.stopped_after_s(berth.length_m)] if berth else []
        wait_s = round(min(times) - released_s, 3)
        return [Step("overlap release", wait_s, "computed")] if wait_s > 0 else []


class TurnBack(Clash):
    """A train's own arrival, in the way of its departure to where it came from."""

    def __init__(
        self, moves: Movements, first: Move, second: Move, one: Route, other: Route
    ) -> None:
        super().__init__(moves, first, second, one, other)
        self._kind, self._sides = "turn-back", None
        self._sections += (section_behind(one),) * (section_behind(one) in other.sections)
        if other.line_end and not self._more_p:
            self._more_p = operators.offering(moves.layout, other.line_end)

    def interval(self, first: Move, second: Move, number: int) -> Interval | None:
        """Its signal may be clear before it stands, but it cannot be dispatched until then."""
        if not (interval := super().interval(first, second, number)):
            return None
        parts = dict(interval.parts)
        if (early_s := -sum(parts[name].seconds for name in ("j1", "r", "p"))) > 0:
            parts["p"] = Part.of(
                [*parts["p"].steps, Step("stopping", round(early_s, 3), "computed")]
            )
        return replace(interval, parts=parts)


def section_behind(route: Route) -> str:
    return route.way.start.leg.edge.section


def _can_follow(moves: Movements, first: Move, second: Move) -> bool:
    """Not if it needs the track on which the first stands, or the line by which it leaves."""
    last, start = first.routes[-1], section_behind(second.routes[0])
    if comes_in(last.way, moves.layout):
        berth = moves.berths.get(last.way)
        needed = {start, *(s for route in second.routes for s in route.must_be_clear)}
        return needed.isdisjoint(berth.sections if berth else last.sections[-1:])
    tracks = {section_behind(last), *(route.sections[-1] for route in first.routes[:-1])}
    return start not in (*last.sections, *(() if last.way.start.home else tracks))


def _end_name(route: Route, layout: Layout) -> str:
    """Routes are told apart by the end of the station that they use, not by their track."""
    way, start = route.way, route.way.start
    if comes_in(way, layout):
        return Phrase("in at {}", start.name)
    backs = (leg.back.signal for leg in way.legs)
    if home := next((signal for signal in backs if signal and signal.home), None):
        return Phrase("out at {}", home.name)
    track = way.legs[-1].edge.track.name
    forks = start.home and len({each.legs[-1] for each in ways_from(start)}) > 1
    if not forks:
        return Phrase("out by {}", start.name)
    return Phrase(
        "out by {} to {}", start.name, way.end.id if way.end else Phrase("track {}", track)
    )
