"""Automatic route setting. Like an operator, it watches the panel and gives commands.

It decides nothing about safety: the logic is free to refuse whatever it asks.
"""

from collections import defaultdict, deque
from dataclasses import dataclass, field

from hradlo.bench.itinerary import Goal, find_ways
from hradlo.logic.engine.explain import Explainer
from hradlo.logic.engine.expr import Reason
from hradlo.logic.engine.program import Command, Machine
from hradlo.logic.engine.scan import Scan
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.model import Leg, LineEnd
from hradlo.logic.layout.walk import Way, plain_track, sighting_m
from hradlo.logic.routes.route import Route

_LEAD_S = 60.0
"""A route is asked for this long before the driver could first see that it is not set."""


@dataclass(eq=False)
class Trip:
    """A train that the dispatcher routes."""

    name: str
    goal: Goal
    ways: list[Way]
    entry: str | None
    ready_ns: int = 0
    done: int = 0
    """How many of its ways it is known to have entered."""


@dataclass(eq=False)
class _Need:
    """A trip's turn at one signal."""

    trip: Trip
    at: int
    route: Route
    approach: list[str] = field(default_factory=list)
    due: bool = False
    granted: bool = False
    passed_on: bool = False


class Dispatcher:
    def __init__(self, logic: Interlocking, scan: Scan) -> None:
        self._layout = logic.layout
        self._routes = {(r.way.start, *r.way.legs): r for r in logic.routes.values()}
        self._trips: dict[str, Trip] = {}
        self._queues: dict[str, deque[_Need]] = defaultdict(deque)
        self._entered: dict[str, _Need] = {}
        self._had_turn: set[LineEnd] = set()
        self.watch(scan)

    def watch(self, scan: Scan) -> None:
        self._scan, self._explainer = scan, Explainer(scan)

    def add(self, trip: Trip) -> None:
        self._trips[trip.name] = trip
        self._queue(trip, 0)

    def waiting_for(self, train: str) -> list[Reason]:
        """Why the train's next route is not set."""
        for need in (need for queue in self._queues.values() for need in queue):
            if need.trip.name == train:
                return self._explainer.refusal(Command("set", "route", need.route.name))
        return []

    def notice(self, machine: Machine, state: str) -> None:
        """Follow the trains by what their routes do."""
        if machine.kind != "route":
            return
        need = self._entered.get(machine.element)
        if need and state == "releasing" and not self._clear(need.route.way.start.leg.edge.section):
            # What entered the route was a fault: the train still stands before the signal.
            self._queues[need.route.start].appendleft(self._entered.pop(machine.element))
        elif state == "idle":
            self._entered.pop(machine.element, None)
        for signal, queue in self._queues.items():
            if queue and queue[0].route.name == machine.element:
                self._progress(queue[0], state)
                if not queue:
                    del self._queues[signal]
                return

    def _progress(self, need: _Need, state: str) -> None:
        need.granted = state != "idle" and (need.granted or state == "setting")
        if state == "setting" and need.route.line_end:
            self._had_turn.add(need.route.line_end)
        if state == "locked" and need.granted and not need.passed_on:
            need.passed_on = True
            self._queue(need.trip, need.at + 1)
        if state == "entered" and need.granted:
            self._entered[need.route.name] = self._queues[need.route.start].popleft()
            need.trip.done, need.granted = need.at + 1, False

    def forget(self, train: str) -> None:
        """The train has left, or has arrived."""
        self._trips.pop(train, None)

    def _route(self, way: Way) -> Route | None:
        return self._routes.get((way.start, *way.legs))

    def _queue(self, trip: Trip, first: int) -> None:
        for at, way in enumerate(trip.ways[first:], first):
            if route := self._route(way):
                self._queues[route.start].append(_Need(trip, at, route, self._approach(trip, at)))
                return

    def _approach(self, trip: Trip, at: int) -> list[str]:
        """The sections in which the train is near enough for its route to be asked for."""
        signal = trip.ways[at].start
        legs: list[Leg] = [trip.ways[0].start.leg]
        if trip.entry:
            legs = list(plain_track(self._layout.entries[trip.entry].leg))
            legs = legs[: legs.index(trip.ways[0].start.leg) + 1]
        legs += [leg for way in trip.ways[:at] for leg in way.legs]
        sections: dict[str, None] = {}
        left_m = float("inf")
        for leg in reversed(legs):
            announces = (
                leg.distant is signal if signal.distant else leg.signal not in (None, signal)
            )
            if announces and left_m == float("inf"):
                left_m = sighting_m(signal, leg) + _LEAD_S * leg.edge.speed_kmh / 3.6
            if left_m <= 0:
                break
            sections[leg.edge.section] = None
            left_m -= leg.edge.length_m
        return list(sections)

    def _clear(self, section: str) -> bool:
        return self._scan.state("section", section) == "clear"

    def next_command(self, now_ns: int) -> Command | None:
        """One command that the logic will take now, if any is wanted."""
        waiting = []
        for queue in self._queues.values():
            need = queue[0]
            if need.granted or need.trip.ready_ns > now_ns:
                continue
            if not need.due and not all(map(self._clear, need.approach)):
                need.due = True
                self._make_way(need)
            if need.due:
                waiting.append(need.route)
        ends = {route.line_end for route in waiting}
        for route in waiting:
            for command in self._wishes(route, ends):
                if self._explainer.takes(command):
                    if command.verb == "ask" and route.line_end:
                        self._had_turn.discard(route.line_end)
                    return command
        return None

    def _wishes(self, route: Route, wanted: set[LineEnd | None]) -> list[Command]:
        """Ends of a single line that both have trains waiting take turns."""
        end = route.line_end
        if end and self._scan.state("consent", end.id) != "holding":
            far_first = end.far in wanted and end.far not in self._had_turn
            grant = [] if far_first else [Command("grant", "consent", end.far.id)]
            return [Command("ask", "consent", end.id), *grant]
        if end and end in self._had_turn and end.far in wanted:
            return []
        return [Command("set", "route", route.name)]

    def _make_way(self, need: _Need) -> None:
        """Take another station track if an opposing train is to use this one."""
        trip, way = need.trip, need.route.way
        if not way.ends_in_station:
            return
        opposed = {
            leg.back
            for other in self._trips.values()
            if other is not trip
            for their in other.ways[max(other.done - 1, 0) :]
            for leg in (their.start.leg, *their.legs)
        }
        if way.legs[-1] not in opposed:
            return
        behind = {earlier.start for earlier in trip.ways[: need.at]}
        goal = trip.goal._replace(via=[signal for signal in trip.goal.via if signal not in behind])
        here = {leg for leg in opposed if leg.signal and leg.signal.station == way.start.station}
        ways = find_ways(way.start, goal, here)
        if ways and (route := self._route(ways[0])):
            trip.ways[need.at :], need.route = ways, route
