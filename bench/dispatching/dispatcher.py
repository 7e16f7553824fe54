"""Automatic route setting. Like an operator, it watches the panel and gives commands.

It decides nothing about safety: the logic is free to refuse whatever it asks.
"""

import math
from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from hradlo.bench.dispatching.lead_times import approach_of, stops_long
from hradlo.bench.dispatching.regulator import Plan, Regulator, plan_over
from hradlo.bench.dispatching.staff import Staff
from hradlo.bench.dispatching.trip import Trip
from hradlo.logic import wires
from hradlo.logic.engine.explain import Explainer
from hradlo.logic.engine.expr import TRUE, Bit, Reason, all_of
from hradlo.logic.engine.program import Command, Machine
from hradlo.logic.engine.scan import Scan, Test, nanoseconds
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.model import LineEnd, Signal
from hradlo.logic.layout.walk import Way
from hradlo.logic.routes.route import Route

_SET = ("setting", "locked", "clear")
_NO_TRACK = "there would be no track on which trains could pass"


@dataclass(eq=False)
class _Need:
    """A trip's turn at one signal."""

    trip: Trip
    at: int
    route: Route
    near: Test
    """Whether the train is near enough for its route to be asked for."""
    due: bool = False
    passed_on: bool = False
    not_before_ns: float = 0
    held_back: bool = False

    @property
    def granted(self) -> bool:
        return self.at in self.trip.granted


class Dispatcher:
    def __init__(self, logic: Interlocking, scan: Scan, explainer: Explainer) -> None:
        self._layout = logic.layout
        self._routes: dict[tuple[object, ...], Route] = {
            (r.way.start, *r.way.legs): r for r in logic.routes.values() if r.kind == "train"
        }
        self._by_name = logic.routes
        self._trips: dict[str, Trip] = {}
        self._queues: dict[str, deque[_Need]] = defaultdict(deque)
        self._entered: dict[str, _Need] = {}
        self._had_turn: set[LineEnd] = set()
        self._staff = Staff(logic)
        self._begun: dict[Command, int] = {}
        self._now_ns = 0
        self._scan, self._explainer = scan, explainer
        self._regulator = Regulator(self._layout, self._routes, self._trips, self._clear)
        self._turns = count(1)
        self._set_from: dict[str, Route] = {}
        """For each signal, the train route that is set and not yet entered."""
        self.ahead_of: Callable[[str, Signal], str | None] = lambda train, signal: None
        """A train that is routed by hand, and will come to the signal before this one."""

    def add(self, trip: Trip) -> None:
        against = {leg.back for leg in trip.track}
        for other in (
            other for other in self._trips.values() if not against.isdisjoint(other.track)
        ):
            other.opposed.add(trip)
            trip.opposed.add(other)
        self._trips[trip.name], trip.admitted = trip, not trip.entry
        trip.turn = next(self._turns) if trip.admitted else 0
        self._queue(trip, 0)

    def admit(self, train: str, regardless: bool = False) -> bool:
        """Whether a train that is due may come in now. If so, it counts as on the layout."""
        trip = self._trips.get(train)
        if trip and not trip.admitted and (regardless or self._regulator.admits(trip)):
            trip.admitted, trip.turn = True, next(self._turns)
        return trip is None or trip.admitted

    def waiting_for(self, train: str, signal: Signal | None = None) -> list[Reason]:
        """Why the signal before which the train stands does not clear for it.

        If that is not known, it is the next station signal on the train's way.
        """
        trip = self._trips.get(train)
        ahead = trip.ways[trip.done :] if trip else []
        signal = signal or next((way.start for way in ahead if way.start.station), None)
        if signal is None:
            return []
        if trip and (why := self._kept(trip, signal)):
            return [Reason("train", train, why)]
        if not signal.station:
            return self._hindrances("signal", signal.id, "line_open", "track_clear", "lamp_sound")
        way = next((way for way in ahead if way.start is signal), None)
        if way and not self._route(way):
            text = f"the control table has no route to {way.end.id if way.end else 'its goal'}"
            return [Reason("signal", way.start.id, text)]
        if route := self._set_from.get(signal.id):
            guards = "points_lie", "track_clear", "line_open", "signals_sound", "road_warned"
            return self._hindrances("route", route.name, *guards)
        for need in (need for need in self._queues.get(signal.id, ()) if need.trip is trip):
            first = self._queues[signal.id][0].trip
            if first is not trip:
                return [Reason("train", first.name, f"train {first.name} goes first")]
            refusal = self._explainer.refusal(Command("set", "route", need.route.name))
            return refusal or [Reason("train", train, _NO_TRACK)] * need.held_back
        text = "no route is set for it, and it is not routed automatically"
        return [] if trip else [Reason("signal", signal.id, text)]

    def kept_out(self, train: str, entry: str) -> list[Reason]:
        """Why a train that is due does not come in at its open end."""
        held_back = train in self._trips and not self._trips[train].admitted
        reasons = self._hindrances("entry", entry, "track_clear", "no_route")
        return reasons or [Reason("train", train, _NO_TRACK)] * held_back

    def _kept(self, trip: Trip, signal: Signal) -> str | None:
        ahead = self.ahead_of(trip.name, signal)
        return f"train {ahead} goes first" if ahead else trip.kept_at(signal)

    def routes(self, train: str) -> bool:
        return train in self._trips

    def _hindrances(self, kind: str, element: str, *guards: str) -> list[Reason]:
        machine = self._scan.machine(kind, element)
        needs = all_of(machine.guards[guard] for guard in guards) if machine else TRUE
        return self._explainer.hindrances(needs, True)

    @property
    def next_ns(self) -> int | None:
        """When an operator next has a command ready, or a train becomes due."""
        times = [
            *self._begun.values(),
            *(queue[0].not_before_ns for queue in self._queues.values()),
        ]
        return min(
            (int(time_ns) for time_ns in times if self._now_ns < time_ns < math.inf), default=None
        )

    def lead_s(self, trip: Trip) -> float:
        """How long before it comes in a train must be known, for its first station to be ready."""
        routes = [route for way in trip.ways[:3] if (route := self._route(way))]
        return sum(self._staff.lead_s(route) for route in routes)

    def notice(self, machine: Machine, state: str, now_ns: int) -> None:
        """Follow the trains by what their routes do."""
        if self._trips:
            self._staff.notice(machine, state, now_ns)
        if machine.kind != "route":
            return
        need = self._entered.get(machine.element)
        if need and state == "releasing" and not self._clear(need.route.way.start.leg.edge.section):
            # What entered the route was a fault: the train still stands before the signal.
            self._queues[need.route.start].appendleft(self._entered.pop(machine.element))
        elif state == "idle":
            self._entered.pop(machine.element, None)
        route = self._by_name[machine.element]
        signal = route.start
        if state in _SET and route.kind == "train":
            self._set_from[signal] = route
        elif self._set_from.get(signal) is route:
            del self._set_from[signal]
        if (queue := self._queues.get(signal)) and queue[0].route.name == machine.element:
            self._progress(queue[0], state, now_ns)
            if not queue:
                del self._queues[signal]

    def _progress(self, need: _Need, state: str, now_ns: int) -> None:
        trip = need.trip
        if state == "idle":
            trip.granted.discard(need.at)
        elif state == "setting" and not self.ahead_of(trip.name, need.route.way.start):
            trip.granted.add(need.at)
            trip.admitted, trip.turn = True, next(self._turns)
        if state == "setting" and need.route.line_end:
            self._had_turn.add(need.route.line_end)
        if state == "locked" and need.granted and not need.passed_on:
            need.passed_on = True
            self._queue(need.trip, need.at + 1)
        if state == "entered" and need.granted:
            self._entered[need.route.name] = self._queues[need.route.start].popleft()
            trip.done = need.at + 1
            trip.granted.discard(need.at)
            self._begin_dwell(need.trip, now_ns)

    def _begin_dwell(self, trip: Trip, now_ns: int) -> None:
        """A long stop's departure is left until it is nearly over, so that others can overtake."""
        for queue in self._queues.values():
            for need in queue:
                if need.trip is trip and need.at == trip.done and need.not_before_ns == math.inf:
                    need.not_before_ns = now_ns + nanoseconds(trip.kind.dwell_s)

    def forget(self, train: str) -> None:
        """The train has left, or is no longer routed automatically."""
        if trip := self._trips.pop(train, None):
            self._drop(trip, lambda need: True)
            for other in trip.opposed:
                other.opposed.discard(trip)

    def passed_by_hand(self, signal: str) -> None:
        """A train that it does not route has taken the route, which must be set again."""
        self._set_from.pop(signal, None)
        for need in [*self._queues.get(signal, ())][:1]:
            need.trip.granted.discard(need.at)

    def passed_unsignalled(self, train: str, signal: str) -> None:
        """The driver reports having passed a signal that did not show proceed."""
        trip = self._trips.get(train)
        for need in self._drop(trip, lambda need: need.route.start == signal):
            need.trip.done = need.at + 1
            if not need.passed_on:
                self._queue(need.trip, need.at + 1)
            self._begin_dwell(need.trip, self._now_ns)

    def _drop(self, trip: Trip | None, which: Callable[[_Need], bool]) -> list[_Need]:
        needs = [n for queue in self._queues.values() for n in queue if n.trip is trip and which(n)]
        for need in needs:
            self._queues[need.route.start].remove(need)
            if not self._queues[need.route.start]:
                del self._queues[need.route.start]
        return needs

    def _route(self, way: Way) -> Route | None:
        return self._routes.get((way.start, *way.legs))

    def _queue(self, trip: Trip, first: int) -> None:
        for at, way in enumerate(trip.ways[first:], first):
            if route := self._route(way):
                approach = approach_of(self._layout, trip, at, self._staff.lead_s(route))
                far = all_of(Bit(wires.name("section", s, "clear")) for s in approach)
                need = _Need(trip, at, route, self._scan.compiled(~far if approach else TRUE))
                need.not_before_ns = math.inf if stops_long(trip, at) else trip.ready_ns
                self._queues[route.start].append(need)
                return

    def _clear(self, section: str) -> bool:
        return bool(self._scan.value(wires.name("section", section, "clear")))

    def next_command(self, now_ns: int) -> Command | None:
        """One command that the logic will take now, if any is wanted."""
        waiting = []
        for queue in [*self._queues.values()]:
            need = queue[0]
            kept = self._kept(need.trip, need.route.way.start)
            if not (need.granted or kept) and need.route.start in self._set_from:
                self._adopt(need, self._set_from[need.route.start], now_ns)
            if need.granted or kept or need.not_before_ns > now_ns:
                continue
            if not need.due and need.near():
                need.due = True
                self._divert(need, self._regulator.making_way(need.trip, need.at))
            if need.due and self._regulate(need):
                waiting.append(need.route)
        ends = {route.line_end for route in waiting}
        wishes = [*self._staff.duties, *(c for route in waiting for c in self._wishes(route, ends))]
        self._now_ns, begun, self._begun = now_ns, self._begun, {}
        for command in filter(self._explainer.takes, wishes):
            known = command in begun
            self._begun[command] = (
                begun[command] if known else self._staff.ready_ns(command, self._scan, now_ns)
            )
        for command, ready_ns in self._begun.items():
            if ready_ns <= now_ns:
                del self._begun[command]
                if command.verb == "ask":
                    self._had_turn.discard(self._layout.line_ends[command.element])
                return command
        return None

    def _regulate(self, need: _Need) -> bool:
        """Whether its route should be set now. It may be given another track first."""
        plan = self._regulator.plan(need.trip, need.at)
        need.held_back = plan is None
        self._divert(need, plan)
        return not need.held_back

    def _divert(self, need: _Need, ways: Plan | None) -> None:
        trip = need.trip
        if not ways or [*ways] == trip.ways[need.at :] or trip.reach > need.at + 1:
            return
        if route := self._route(ways[0]):
            self._drop(trip, lambda later: later.at > need.at)
            need.route, need.passed_on = route, False
            trip.divert(need.at, ways)

    def _adopt(self, need: _Need, route: Route, now_ns: int) -> None:
        """A route has been set by hand for the train's next signal, and it will run over that."""
        trip = need.trip
        if any(earlier.start.station for earlier in trip.ways[trip.done : need.at]):
            return
        if route is not need.route:
            self._divert(need, plan_over(trip, need.at, route.way))
        if route is need.route:
            self._progress(need, "setting", now_ns)
            if self._scan.state("route", route.name) != "setting":
                self._progress(need, "locked", now_ns)

    def _wishes(self, route: Route, wanted: set[LineEnd | None]) -> list[Command]:
        """Ends of a single line that both have trains waiting take turns."""
        end = route.line_end
        if end and self._scan.state("consent", end.id) != "holding":
            far_first = end.far in wanted and end.far not in self._had_turn
            grant = [] if far_first else [Command("grant", "consent", end.far.id)]
            return [Command("ask", "consent", end.id), *grant]
        if end and end in self._had_turn and end.far in wanted:
            return []
        by_offer = end and end.line.block == "telephone"
        offer = (
            [Command(verb, "offer", end.id) for verb in ("make", "accept")]
            if end and by_offer
            else []
        )
        return [*offer, Command("set", "route", route.name)]
