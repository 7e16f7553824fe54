"""Which train is next at each signal. Trains are followed by what their routes do."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from hradlo.bench.dispatching.lead_times import approach_of, stops_long
from hradlo.bench.dispatching.staff import Staff
from hradlo.bench.dispatching.trip import Trip
from hradlo.logic import wires
from hradlo.logic.engine.expr import TRUE, Bit, all_of
from hradlo.logic.engine.scan import Scan, Test, nanoseconds
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.model import Signal
from hradlo.logic.layout.walk import Way
from hradlo.logic.routes.route import Route

_SET = ("setting", "locked", "clear")


@dataclass(eq=False)
class Need:
    """A trip's turn at one signal."""

    trip: Trip
    at: int
    route: Route
    near: Test
    """Whether the train is near enough for its route to be asked for."""
    due_ns: int | None = None
    foreseen_ns: int | None = None
    """For a train that passes: since when its whole way through the station has been wanted."""
    passed_on: bool = False
    not_before_ns: float = 0
    held_back: bool = False

    @property
    def granted(self) -> bool:
        return self.at in self.trip.granted


class SignalQueues:
    def __init__(self, logic: Interlocking, scan: Scan, staff: Staff) -> None:
        self._layout, self._scan, self._staff = logic.layout, scan, staff
        self.routes: dict[tuple[object, ...], Route] = {
            (r.way.start, *r.way.legs): r for r in logic.routes.values() if r.kind == "train"
        }
        self.at: dict[str, deque[Need]] = {}
        """By signal. None is empty."""
        self.set_from: dict[str, Route] = {}
        """For each signal, the train route that is set and not yet entered."""
        self.ahead_of: Callable[[str, Signal], str | None] = lambda train, signal: None
        """A train that is routed by hand, and will come to the signal before this one."""
        self._entered: dict[str, Need] = {}
        self._turns = count(1)

    def route(self, way: Way) -> Route | None:
        return self.routes.get((way.start, *way.legs))

    def is_clear(self, section: str) -> bool:
        return bool(self._scan.value(wires.name("section", section, "clear")))

    def kept(self, trip: Trip, signal: Signal) -> str | None:
        """Why no route may be set for the train there yet."""
        ahead = self.ahead_of(trip.name, signal)
        return f"train {ahead} goes first" if ahead else trip.kept_at(signal)

    def let_on(self, trip: Trip) -> None:
        """It is on the layout, behind all that were there before."""
        trip.admitted, trip.turn = True, next(self._turns)

    def add(self, trip: Trip, first: int, foreseen_ns: int | None = None) -> None:
        """At the first signal that has a route for it, from its way `first` on."""
        for at, way in enumerate(trip.ways[first:], first):
            if route := self.route(way):
                approach = approach_of(self._layout, trip, at, self._staff.lead_s(route))
                far = all_of(Bit(wires.name("section", s, "clear")) for s in approach)
                need = Need(trip, at, route, self._scan.compiled(~far if approach else TRUE))
                need.not_before_ns = math.inf if stops_long(trip, at) else trip.ready_ns
                if at and trip.ways[at - 1].berth and trip.passes(at):
                    need.foreseen_ns = foreseen_ns
                self.at.setdefault(route.start, deque()).append(need)
                return

    def drop(self, trip: Trip, which: Callable[[Need], bool]) -> list[Need]:
        needs = [n for queue in self.at.values() for n in queue if n.trip is trip and which(n)]
        for need in needs:
            self._remove(need)
        return needs

    def _remove(self, need: Need) -> None:
        self.at[need.route.start].remove(need)
        if not self.at[need.route.start]:
            del self.at[need.route.start]

    def follow(self, route: Route, state: str, now_ns: int) -> bool:
        """A route has stepped. True if it is the one that the next train at its signal needs."""
        signal, need = route.start, self._entered.get(route.name)
        if need and state == "releasing" and not self.is_clear(route.way.start.leg.edge.section):
            # What entered the route was a fault: the train still stands before the signal.
            self.at.setdefault(signal, deque()).appendleft(self._entered.pop(route.name))
        elif state == "idle":
            self._entered.pop(route.name, None)
        if state in _SET and route.kind == "train":
            self.set_from[signal] = route
        elif self.set_from.get(signal) is route:
            del self.set_from[signal]
        needed = signal in self.at and self.at[signal][0].route is route
        if needed:
            self.progress(self.at[signal][0], state, now_ns)
        return needed

    def arrived(self, trip: Trip | None) -> Route | None:
        """The route by which it came to its stop, if that is still held."""
        own = [name for name, need in self._entered.items() if need.trip is trip]
        return [self._entered.pop(name).route for name in own][-1] if own else None

    def progress(self, need: Need, state: str, now_ns: int) -> None:
        trip = need.trip
        if state == "idle":
            trip.granted.discard(need.at)
        elif state == "setting" and not self.ahead_of(trip.name, need.route.way.start):
            trip.granted.add(need.at)
            self.let_on(trip)
        elif state == "locked" and need.granted and not need.passed_on:
            need.passed_on = True
            self.add(trip, need.at + 1, need.foreseen_ns or need.due_ns)
        elif state == "entered" and need.granted:
            self._entered[need.route.name] = need
            self._remove(need)
            trip.granted.discard(need.at)
            self._begin_way(need, now_ns)

    def pass_over(self, trip: Trip, signal: str, now_ns: int) -> None:
        """The train has passed the signal without its route."""
        for need in self.drop(trip, lambda need: need.route.start == signal):
            if not need.passed_on:
                self.add(trip, need.at + 1)
            self._begin_way(need, now_ns)

    def taken_by_another(self, signal: str) -> None:
        """A train that is routed by hand has used the route, which must be set again."""
        self.set_from.pop(signal, None)
        if queue := self.at.get(signal):
            queue[0].trip.granted.discard(queue[0].at)

    def _begin_way(self, passed: Need, now_ns: int) -> None:
        """A long stop's departure is left until it is nearly over, so that others can overtake."""
        trip = passed.trip
        trip.done = passed.at + 1
        for need in (need for queue in self.at.values() for need in queue if need.trip is trip):
            if need.at == trip.done and need.not_before_ns == math.inf:
                dwell_s = trip.kind.dwell_at(need.route.way.start.station)
                need.not_before_ns = now_ns + nanoseconds(dwell_s)
