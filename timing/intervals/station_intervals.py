"""The intervals within a station. docs/intervals.md gives the method.

The control table says which routes conflict. One journey gives j1 and r, and any other gives p, j2
and d, so each type of train needs to have taken each route only once.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import cycle, groupby, islice, product

from hradlo.logic.czech import norms
from hradlo.logic.layout.delays import delays_of
from hradlo.logic.layout.stopping import track_m
from hradlo.logic.routes.route import OVERLAP, Route, lock_name
from hradlo.timing.intervals.interval import Interval, Part, Side, Step
from hradlo.timing.intervals.movements import Moment, Movements, RunIn
from hradlo.timing.intervals.signalling_steps import found, lock_and_signal, norm_steps, point_steps
from hradlo.timing.records.history import Journey

_KINDS = {
    (True, True): "successive arrivals",
    (True, False): "arrival then departure",
    (False, False): "successive departures",
    (False, True): "departure then arrival",
}
_RELEASE_WITHIN_S = 600.0


@dataclass(eq=False)
class _Move:
    """One train's arrival at a station, its departure, or its passing."""

    journey: Journey
    routes: tuple[Route, ...]
    moment: Moment
    run_ins: dict[Route, tuple[RunIn, list[Step]]] = field(default_factory=dict)
    """With each, the steps of its lock and its signal."""
    releases: dict[object, tuple[Part, Part] | None] = field(default_factory=dict)
    preparations: dict[object, Part] = field(default_factory=dict)


def station_intervals(moves: Movements) -> Iterator[Interval]:
    alike: dict[str, dict[object, list[_Move]]] = defaultdict(lambda: defaultdict(list))
    for journey in moves.taken:
        for station, move in _moves_of(moves, journey):
            alike[station][journey.type, move.routes, move.moment.stopped].append(move)
    for station, groups in alike.items():
        for firsts, seconds in product(groups.values(), repeat=2):
            clashes = [
                clash
                for pair in product(firsts[0].routes, seconds[0].routes)
                if (clash := _Clash(moves, station, firsts[0], seconds[0], *pair)).is_real
            ]
            runs = max(len(firsts), len(seconds)) if clashes else 0
            for number, pair in enumerate(islice(zip(cycle(firsts), cycle(seconds)), runs)):
                intervals = [clash.interval(pair[0], pair[1], number) for clash in clashes]
                if all(intervals):
                    yield max(filter(None, intervals), key=lambda interval: interval.seconds)


def _moves_of(moves: Movements, journey: Journey) -> Iterator[tuple[str, _Move]]:
    history, routes = moves.history, (taken.route for taken in moves.taken[journey] if taken.route)
    for station, own in groupby(routes, key=lambda route: route.way.start.station or ""):
        halves: dict[Moment, _Move] = {}
        for route in own:
            signal, passed_s = route.way.start, journey.passes[route.start]
            run_in, shown_s = (
                moves.run_in(journey, signal),
                history.cleared(signal.id, -1e18, passed_s),
            )
            doubted = journey.doubted.intersection((signal.leg.edge.section, *route.sections))
            if not (run_in and run_in.unhindered) or shown_s is None or doubted:
                break
            move = halves.setdefault(run_in.moment, _Move(journey, (), run_in.moment))
            move.routes += (route,)
            move.run_ins[route] = run_in, lock_and_signal(history, route, shown_s)
        else:
            yield from ((station, move) for move in halves.values())


class _Clash:
    """One route of a first train, in the way of one route of a second."""

    def __init__(
        self, moves: Movements, station: str, first: _Move, second: _Move, one: Route, other: Route
    ) -> None:
        self._moves, self._history, self._one, self._other = moves, moves.history, one, other
        needed = {*other.locked, *other.overlap, *other.fouling}
        own = [*([] if one.way.ends_in_station else [_behind(one)]), *one.locked]
        self._sections = tuple(section for section in own if section in needed)
        conflicts = other is one or other.name in one.conflicts
        self._holds = tuple(one.holds_against(other) or one.holds) if conflicts else ()
        if other is one:
            self._holds = tuple(one.holds)
        self.is_real = bool(self._sections or self._holds) and _can_follow(first, second)
        # An arrival, and then a departure on to the same line, is the line's own interval.
        self.is_real &= (
            _behind(first.routes[0]) not in other.sections
            or not first.routes[0].way.ends_in_station
        )
        # A point counts as lying wrong unless the first train's own routes have left it right.
        taken = [route for _, route in moves.taken[first.journey] if route]
        lying = {s.point: s for route in taken[: taken.index(one) + 1] for s in route.settings}
        powered = (s for s in other.settings if not moves.layout.points[s.point].key)
        self._turned = tuple(s for s in powered if lying.get(s.point) != s)
        arriving = one.way.ends_in_station, other.way.ends_in_station
        self._kind = _KINDS[arriving]
        self._place = f"{station}, {_end_name(one)} then {_end_name(other)}"
        one_side, other_side = (
            Side(arrives, moves.neighbour(move.journey, route.way.start, behind=arrives))
            for arrives, move, route in zip(arriving, (first, second), (one, other), strict=True)
        )
        self._sides = station, one_side, other_side
        self._profile = moves.layout.profile(station)

    def interval(self, first: _Move, second: _Move, number: int) -> Interval | None:
        key = self._one, self._sections, self._holds
        if key not in first.releases:
            first.releases[key] = self._release(first)
        if not (released := first.releases[key]):
            return None
        run_in, last_steps = second.run_ins[self._other]
        alike = self._other, self._turned, number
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
        tasks = norms.setting_route(self._profile, len(throws))
        return Part.of([*norm_steps(tasks), *point_steps(self._history, throws), *last_steps])

    def _release(self, first: _Move) -> tuple[Part, Part] | None:
        """j1 and r. None if the train never leaves the place, or stood there unplanned."""
        history, journey, route = self._history, first.journey, self._one
        held = [hold.name for hold in self._holds if hold.name != OVERLAP]
        standing = (
            route.sections[-1] if first.moment.stopped and route.way.ends_in_station else None
        )
        sections = [s for s in (*self._sections, *held) if s != standing] or route.locked[:-1]
        if not sections or any(section not in journey.clears for section in sections):
            return None
        clear_s = max(journey.clears[section] for section in sections)
        low_s, high_s = sorted((clear_s, first.moment.time_s))
        if any(low_s <= time_s <= high_s for time_s in journey.stands):
            return None
        passed_s, limit_s = journey.passes[route.start], clear_s + _RELEASE_WITHIN_S
        locks = [f"lock:{lock_name(route, hold)}" for hold in self._holds if hold.name != OVERLAP]
        times = [
            history.first(f"section:{s}", "clear", journey.clears[s], limit_s) for s in sections
        ]
        times += [history.first(lock, "free", passed_s, limit_s) for lock in locks]
        released_s = max([clear_s, *filter(None, times)])
        steps = [found(history, "route release", clear_s, released_s)]
        if standing and any(hold.name == OVERLAP for hold in self._holds):
            steps += self._overlap(journey.enters[standing], released_s)
        steps += norm_steps(norms.releasing_route(self._profile))
        return self._moves.part(first.moment.time_s, clear_s), Part.of(steps)

    def _overlap(self, entered_s: float, released_s: float) -> list[Step]:
        """A train that is to wait has no route onward, so its overlap is released by time."""
        delays = delays_of(self._history.layout)
        stopped_s = entered_s + delays.stopped_after_s(track_m(self._one.way))
        wait_s = round(stopped_s - released_s, 3)
        return [Step("overlap release", wait_s, "computed")] if wait_s > 0 else []


def _behind(route: Route) -> str:
    return route.way.start.leg.edge.section


def _can_follow(first: _Move, second: _Move) -> bool:
    """Not if it needs the track on which the first stands, or the line by which it leaves."""
    last, start = first.routes[-1], _behind(second.routes[0])
    if last.way.ends_in_station:
        return all(last.sections[-1] not in (start, *route.sections) for route in second.routes)
    tracks = {_behind(last), *(route.sections[-1] for route in first.routes[:-1])}
    return start not in (*last.sections, *tracks)


def _end_name(route: Route) -> str:
    """Routes are told apart by the end of the station that they use, not by their track."""
    if route.way.ends_in_station:
        return f"in at {route.way.start.name}"
    homes = (leg.back.signal for leg in route.way.legs)
    home = next((signal for signal in homes if signal and not signal.exit), None)
    return f"out at {home.name}" if home else f"out by {route.way.start.name}"
