"""The logic's half of a bench: its cycle, and the operators who work it."""

from collections import Counter
from collections.abc import Callable, Sequence

from hradlo.bench.dispatching.dispatcher import Dispatcher
from hradlo.bench.dispatching.lead_times import unseen_s
from hradlo.bench.dispatching.orders import Order
from hradlo.bench.dispatching.standing import last_stay
from hradlo.bench.dispatching.trip import Trip
from hradlo.bench.stages.commands import RESTART
from hradlo.bench.stages.cycle import Cycle
from hradlo.logic.engine.expr import Reason
from hradlo.logic.engine.program import Command
from hradlo.logic.engine.scan import nanoseconds
from hradlo.logic.layout.berths import track_before
from hradlo.logic.layout.model import Leg

_MOST_REPEATS = 3
"""A faulty logic may take a command and undo it at once. The operators then let time pass."""
_ROUTE_SETTING_S = 30.0


class SignalBox:
    def __init__(self, cycle: Cycle, is_empty: Callable[[str], bool]) -> None:
        """`is_empty` says whether the operator can vouch for a section after power-up."""
        self._cycle, self._is_empty, self._layout = cycle, is_empty, cycle.logic.layout
        self.dispatcher = Dispatcher(cycle.logic, cycle.scan, cycle.explainer)
        cycle.listeners.append(self.dispatcher.notice)
        self._unproven = [s.id for s in self._layout.sections.values() if s.heads]
        self.next_ns: int | None = None
        """When an operator next has something to do."""

    def confirm_start_up(self, now_ns: int) -> None:
        self._cycle.command(now_ns, Command("confirm", "logic", "start-up"), "start-up")

    def restart_quietly(self) -> None:
        """As at power-up, which raises no alarm."""
        self._cycle.restart(alarms=False)
        self._unproven = [s.id for s in self._layout.sections.values() if s.heads]

    def expect(self, order: Order, ready_s: float, stood: Sequence[Leg] = ()) -> Trip:
        """Its routes are asked for in time for it to come in, or start, when it is due."""
        kind, stops = (
            order.goal.kind or self._layout.trains[order.type],
            order.stops_on(self._layout),
        )
        ways = order.ways[: -len(last_stay(order.ways))] if order.joins else order.ways
        trip = Trip(order.name, order.goal, list(ways), order.entry, kind, stops, stood=stood)
        for part in order.brings:
            own, on = self._layout.trains[part.type], track_before(self._layout, part.start)
            trip.brings[part.name] = Trip(part.name, part.goal, part.ways, None, own, (), stood=on)
        trip.awaits = frozenset(name for names in order.waits.values() for name in names)
        trip.awaits = trip.awaits.difference(trip.brings)
        lead_s = _ROUTE_SETTING_S + (
            -unseen_s(self._layout.entries[order.entry]) if order.entry else kind.dispatch_s
        )
        lead_s = max(lead_s, 0)
        trip.ready_ns = nanoseconds(ready_s - lead_s - self.dispatcher.lead_s(trip))
        if ways or not order.joins:
            self.dispatcher.add(trip)
        return trip

    def give(self, now_ns: int, command: Command, by: str = "operator") -> list[Reason]:
        if command != RESTART:
            return self._cycle.command(now_ns, command, by)
        self._cycle.restart()
        return []

    def work(self, now_ns: int, stirred: bool = False) -> None:
        """Let the logic and then the operators answer what has happened."""
        cycle = self._cycle
        stepped = cycle.settle(now_ns) or stirred
        stepped = stepped or (self.next_ns is not None and now_ns >= self.next_ns)
        for section in [s for s in self._unproven if self._is_empty(s)]:
            # After power-up the operator resets each axle counter once it is seen to be empty.
            reset = Command("reset", "section", section)
            if cycle.explainer.takes(reset):
                self._unproven.remove(section)
                cycle.command(now_ns, reset, by="start-up")
                stepped = True
        if not stepped:
            return
        given: Counter[Command] = Counter()
        while command := self.dispatcher.next_command(now_ns):
            given[command] += 1
            if given[command] > _MOST_REPEATS:
                break
            cycle.command(now_ns, command, by="dispatcher")
        self.next_ns = self.dispatcher.next_ns
