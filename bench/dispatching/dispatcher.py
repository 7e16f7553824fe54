"""Automatic route setting. Like an operator, it watches the panel and gives commands.

It decides nothing about safety: the logic is free to refuse whatever it asks.
"""

import math
from collections.abc import KeysView

from hradlo.bench.dispatching.hold_ups import HoldUps
from hradlo.bench.dispatching.regulator import Plan, Regulator, plan_over
from hradlo.bench.dispatching.signal_queues import Need, SignalQueues
from hradlo.bench.dispatching.staff import Staff
from hradlo.bench.dispatching.trip import Trip
from hradlo.logic.engine.explain import Explainer
from hradlo.logic.engine.program import Command, Machine
from hradlo.logic.engine.scan import Scan
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.model import LineEnd
from hradlo.logic.routes.route import Route


class Dispatcher:
    def __init__(self, logic: Interlocking, scan: Scan, explainer: Explainer) -> None:
        self._layout, self._by_name = logic.layout, logic.routes
        self._scan, self._explainer, self.staff = scan, explainer, Staff(logic, scan)
        self._trips: dict[str, Trip] = {}
        self.queues = queues = SignalQueues(logic, scan, self.staff)
        self.hold_ups = HoldUps(self._trips, queues, scan, explainer)
        self._regulator = Regulator(self._layout, queues.routes, self._trips, queues.is_clear)
        self._had_turn: set[LineEnd] = set()
        self._begun: dict[Command, int] = {}
        self._now_ns = 0

    def add(self, trip: Trip) -> None:
        against = {leg.back for leg in trip.track}
        trip.opposed = {t for t in self._trips.values() if not against.isdisjoint(t.track)}
        for other in trip.opposed:
            other.opposed.add(trip)
        self._trips[trip.name] = trip
        if not trip.entry:
            self.queues.let_on(trip)
        self.queues.add(trip, 0)

    def admit(self, train: str, regardless: bool = False) -> bool:
        """Whether a train that is due may come in now. If so, it counts as on the layout."""
        trip = self._trips.get(train)
        if trip and not trip.admitted and (regardless or self._regulator.admits(trip)):
            self.queues.let_on(trip)
        return trip is None or trip.admitted

    @property
    def next_ns(self) -> int | None:
        """When an operator next has a command ready, or a train becomes due."""
        times = [
            *self._begun.values(),
            *(queue[0].not_before_ns for queue in self.queues.at.values()),
        ]
        return min(
            (int(time_ns) for time_ns in times if self._now_ns < time_ns < math.inf), default=None
        )

    def lead_s(self, trip: Trip) -> float:
        """How long before it comes in a train must be known, for its first station to be ready."""
        routes = [route for way in trip.ways[:3] if (route := self.queues.route(way))]
        return sum(self.staff.lead_s(route) for route in routes)

    def notice(self, machine: Machine, state: str, now_ns: int) -> None:
        if self._trips:
            self.staff.notice(machine, state, now_ns)
        if machine.kind != "route":
            return
        route = self._by_name[machine.element]
        if self.queues.follow(route, state, now_ns) and state == "setting" and route.line_end:
            self._had_turn.add(route.line_end)

    def forget(self, train: str) -> None:
        """The train has left, or is no longer routed automatically."""
        if trip := self._trips.pop(train, None):
            self.queues.drop(trip, lambda need: True)
            for other in trip.opposed:
                other.opposed.discard(trip)

    @property
    def trains(self) -> KeysView[str]:
        """Those that it routes, now and from now on."""
        return self._trips.keys()

    def passed_unsignalled(self, train: str, signal: str) -> None:
        """The driver reports having passed a signal that did not show proceed."""
        if trip := self._trips.get(train):
            self.queues.pass_over(trip, signal, self._now_ns)

    def has_stopped(self, train: str) -> bool:
        """The train is seen to make a planned stop. True if an operator has work because of it."""
        route = self.queues.arrived(self._trips.get(train))
        return bool(route and self.staff.sees_standing(route))

    def next_command(self, now_ns: int) -> Command | None:
        """One command that the logic will take now, if any is wanted."""
        waiting = []
        for queue in filter(None, [*self.queues.at.values()]):  # a diversion may empty one
            need = queue[0]
            if need.granted or self.queues.kept(need.trip, need.route.way.start):
                continue
            if route := self.queues.set_from.get(need.route.start):
                self._adopt(need, route, now_ns)
            if need.granted or need.not_before_ns > now_ns:
                continue
            if need.due_ns is None and need.near():
                need.due_ns = now_ns
                self._divert(need, self._regulator.making_way(need.trip, need.at))
            if need.due_ns is not None and self._regulate(need):
                waiting.append(need)
        ends = {need.route.line_end for need in waiting}
        wishes: dict[Command, Need | None] = dict.fromkeys(self.staff.duties)
        wishes |= {command: need for need in waiting for command in self._wishes(need.route, ends)}
        self._now_ns, begun, self._begun = now_ns, self._begun, {}
        for command in filter(self._explainer.takes, wishes):
            if command not in begun:
                begun[command] = self._ready_ns(command, wishes[command])
            self._begun[command] = begun[command]
        for command, ready_ns in self._begun.items():
            if ready_ns <= now_ns:
                del self._begun[command]
                if command.verb == "ask":
                    self._had_turn.discard(self._layout.line_ends[command.element])
                return command
        return None

    def _ready_ns(self, command: Command, need: Need | None) -> int:
        if need is None:
            return self.staff.duty_ns(command, self._now_ns)
        passing = need.trip.passes(need.at)
        return self.staff.ready_ns(command, need.route, self._now_ns, passing, need.foreseen_ns)

    def _regulate(self, need: Need) -> bool:
        """Whether its route should be set now. It may be given another track first."""
        plan = self._regulator.plan(need.trip, need.at)
        need.held_back = plan is None
        self._divert(need, plan)
        return not need.held_back

    def _divert(self, need: Need, ways: Plan | None) -> None:
        trip = need.trip
        if not ways or [*ways] == trip.ways[need.at :] or trip.reach > need.at + 1:
            return
        if route := self.queues.route(ways[0]):
            self.queues.drop(trip, lambda later: later.at > need.at)
            need.route, need.passed_on = route, False
            trip.divert(need.at, ways)

    def _adopt(self, need: Need, route: Route, now_ns: int) -> None:
        """A route has been set by hand for the train's next signal, and it will run over that."""
        trip = need.trip
        if any(earlier.start.station for earlier in trip.ways[trip.done : need.at]):
            return
        if route is not need.route:
            self._divert(need, plan_over(trip, need.at, route.way))
        if route is need.route:
            self.queues.progress(need, "setting", now_ns)
            if self._scan.state("route", route.name) != "setting":
                self.queues.progress(need, "locked", now_ns)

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
