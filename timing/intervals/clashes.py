"""One train's route in the way of another's, and the interval that this makes between them."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from hradlo.logic.czech import norms
from hradlo.logic.layout.delays import delays_of
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.stopping import track_m
from hradlo.logic.layout.walk import ways_from
from hradlo.logic.routes.route import OVERLAP, Route, lock_name
from hradlo.timing.intervals.interval import Interval, Part, Side, Step
from hradlo.timing.intervals.movements import Moment, Movements, RunIn, comes_in, neighbour
from hradlo.timing.intervals.passings import Passing
from hradlo.timing.intervals.signalling_steps import found, norm_steps, point_steps
from hradlo.timing.records.history import Journey

_KINDS = {
    (True, True): "successive arrivals",
    (True, False): "arrival then departure",
    (False, False): "successive departures",
    (False, True): "departure then arrival",
}
_RELEASE_WITHIN_S = 600.0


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
        lying = {s.point: s for r in own_routes[: own_routes.index(one) + 1] for s in r.settings}
        powered = (s for s in other.settings if not moves.layout.points[s.point].key)
        self._turned = tuple(s for s in powered if lying.get(s.point) != s)
        self._kind = _KINDS[arriving]
        self._place = f"{station}, {_end_name(one, layout)} then {_end_name(other, layout)}"
        one_side, other_side = (
            Side(arrives, neighbour(move.passings[route], behind=arrives))
            for arrives, move, route in zip(arriving, (first, second), (one, other), strict=True)
        )
        self._sides: tuple[str, Side, Side] | None = station, one_side, other_side
        self._profile = layout.profile(station)
        self._more_r: list[norms.Task] = []
        self._more_p: list[norms.Task] = []

    def interval(self, first: Move, second: Move, number: int) -> Interval | None:
        key = self._one, self._sections, self._holds, type(self)
        if key not in first.releases:
            first.releases[key] = self._release(first)
        if not (released := first.releases[key]):
            return None
        run_in, last_steps = second.run_ins[self._other]
        alike = self._other, self._turned, number, type(self)
        if not (p := second.preparations.get(alike)):
            p = second.preparations[alike] = self._preparation(last_steps, number)
        return Interval(
            self._kind,
            self._place,
            first.journey.type,
            second.journey.type,
            {"j1": released[0], "r": released[1], "p": p, "j2": run_in.j2, "d": run_in.d},
            first.moment.text,
            second.moment.text,
            sides=self._sides,
        )

    def _preparation(self, last_steps: list[Step], number: int) -> Part:
        """p, with the record's throws of each point taken in turn."""
        began = ((s, self._history.throws_began(s)) for s in self._turned)
        throws = [(s, times[number % len(times)] if times else None) for s, times in began]
        tasks = [*self._more_p, *norms.setting_route(self._profile, len(throws))]
        return Part.of([*norm_steps(tasks), *point_steps(self._history, throws), *last_steps])

    def _release(self, first: Move) -> tuple[Part, Part] | None:
        """j1 and r. None if the train never leaves the place, or stood there unplanned."""
        history, journey, route = self._history, first.journey, self._one
        passing, berth = first.passings[route], self._moves.berths.get(route.way)
        held = [hold.name for hold in self._holds if hold.name != OVERLAP]
        stays = first.moment.stopped and comes_in(route.way, self._moves.layout)
        standing = (berth.sections if berth else route.sections[-1:]) if stays else ()
        sections = [s for s in (*self._sections, *held) if s not in standing]
        sections = sections or [s for s in route.locked[:-1] if s not in standing]
        clears = {s: at_s for s in sections if (at_s := passing.clears(s)) is not None}
        if not sections or any(section not in clears for section in sections):
            return None
        clear_s = max(clears.values())
        low_s, high_s = sorted((clear_s, first.moment.time_s))
        if any(low_s <= time_s <= high_s for time_s in journey.stands):
            return None
        limit_s = clear_s + _RELEASE_WITHIN_S
        locks = (hold for hold in self._holds if hold.name != OVERLAP)
        locks = (hold for hold in locks if not (berth and hold.name in standing))
        times = [history.first(f"section:{s}", "clear", t, limit_s) for s, t in clears.items()]
        times += [
            history.first(f"lock:{lock_name(route, hold)}", "free", passing.time_s, limit_s)
            for hold in locks
        ]
        released_s = max([clear_s, *filter(None, times)])
        steps = [found(history, "route release", clear_s, released_s)]
        if standing and any(hold.name == OVERLAP for hold in self._holds):
            steps += self._overlap(passing, released_s)
        steps += norm_steps([*norms.releasing_route(self._profile), *self._more_r])
        return self._moves.part(first.moment.time_s, clear_s), Part.of(steps)

    def _overlap(self, passing: Passing, released_s: float) -> list[Step]:
        """A train that is to wait has no route onward, so its overlap is released by time."""
        way, delays = self._one.way, delays_of(self._history.layout)
        berth, entered_s = self._moves.berths.get(way), passing.enters(way.sections[-1])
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
        if (end := other.line_end) and section_behind(first.routes[0]) in other.sections:
            self._more_r = norms.reporting_clear(end.line.block, at_post=False)
            self._more_p += norms.turning_consent(self._profile, end.line.block)
        self._more_p += norms.offering(end.line.block) if end else []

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
        return f"in at {start.name}"
    backs = (leg.back.signal for leg in way.legs)
    if home := next((signal for signal in backs if signal and signal.home), None):
        return f"out at {home.name}"
    track = way.legs[-1].edge.track.name
    forks = start.home and len({each.legs[-1] for each in ways_from(start)}) > 1
    return f"out by {start.name}" + f" to {way.end.id if way.end else f'track {track}'}" * forks
