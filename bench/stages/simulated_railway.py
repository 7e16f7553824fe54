"""The layout's half of a bench: the simulated field, with the trains that have been ordered."""

from collections.abc import Callable, KeysView
from functools import partial

from hradlo.bench.dispatching.orders import Order
from hradlo.bench.dispatching.timekeeping import Timekeeper
from hradlo.hw.sim.crew import ACTIONS
from hradlo.hw.sim.equipment import Equipment
from hradlo.hw.sim.field import Field
from hradlo.hw.sim.train import Train
from hradlo.logic.engine.expr import Reason
from hradlo.logic.engine.program import Command
from hradlo.logic.engine.scan import nanoseconds
from hradlo.logic.errors import InputError
from hradlo.logic.layout.berths import track_before
from hradlo.logic.layout.model import Layout, Leg, Signal
from hradlo.timing.records.record import Event

_PATIENCE_S = 3600.0
"""With no train moving for this long, the trains count as stuck."""


class Railway:
    def __init__(self, layout: Layout, equipment: Equipment | None) -> None:
        self.field = Field(layout, equipment)
        self.world = self.field.world
        self.trains: dict[str, Train] = {}
        self.timekeepers: dict[str, Timekeeper] = {}
        self.entries: dict[str, str] = {}
        """Where each train comes in, if at an open end."""
        self._moved_ns = 0
        self.admits: Callable[[str], bool] = lambda train: True
        """Whether the neighbour may offer a train that is due."""
        self._due: list[tuple[Train, str]] = []

    def place(self, order: Order, ready_s: float, afresh: bool = False) -> None:
        """A train can be put on a station track only before time 0, or if the logic starts afresh.

        It then stands as far back as one that had turned there.
        """
        place, field = f"train {order.name}", self.field
        if order.name in self.trains:
            raise InputError(place, "there is a train of that name already", "Rename it.")
        if not (order.entry or afresh) and self.world.now_ns >= 0:
            raise InputError(
                place, "it cannot be put on the track once the run has begun", "Send it first."
            )
        kind = order.made_of or self.world.layout.trains[order.type]
        berth = [] if order.entry else field.berth(order.name, kind, order.start)
        calls = order.calls(self.world.layout)
        train = self.trains[order.name] = field.add(order.name, order.type, calls)
        train.driver.kind = kind
        self.timekeepers[order.name] = Timekeeper(self.world.layout, order, train)
        train.ends_at_buffer, self._moved_ns = order.goal.buffer_stop, self.world.now_ns
        if order.entry:
            train.ready_s, self.entries[order.name] = ready_s, order.entry
            self.world.at(ready_s, partial(self._fall_due, train, order.entry))
        elif afresh and (stub := _stub_before(self.world.layout, order.start)):
            train.stand_at(stub, ready_s, at_buffer=True)
        else:
            train.stand_at(berth, ready_s)

    def adopt(self, part: Train, order: Order) -> None:
        """A portion that has been split off goes on as this train."""
        calls = order.calls(self.world.layout).stopped(part.stop or "")
        self.trains[order.name], part.type_name, part.driver.calls = part, order.type, calls
        part.ends_at_buffer = order.goal.buffer_stop
        self.timekeepers[order.name] = Timekeeper(self.world.layout, order, part)

    def _fall_due(self, train: Train, entry: str) -> None:
        self._due.append((train, entry))
        self.offer_trains()

    def offer_trains(self) -> bool:
        """Those that are due and may come, in their order at each open end. True if any was."""
        due, self._due = self._due, []
        for train, entry in due:
            if all(entry != other for _, other in self._due) and self.admits(train.name):
                self.field.offer(train, entry)
            else:
                self._due.append((train, entry))
        return len(self._due) < len(due)

    def ahead_of(self, routed: KeysView[str], name: str, signal: Signal) -> str | None:
        """A train that is not routed, and is before this one on its way to the signal."""
        own = self.trains[name]
        if own.next_signal is signal and not own.blocked_by:
            return None
        for other in map(self.field.trains.__getitem__, sorted(self.field.trains.keys() - routed)):
            if other.status == "waiting":
                if self.entries[other.name] == signal.id and self._due_before(other, own):
                    return other.name
            elif other.next_signal is signal and other.status != "arrived":
                return other.name
        return None

    def _due_before(self, one: Train, other: Train) -> bool:
        names = [*self.trains]
        return (one.ready_s, names.index(one.name)) < (other.ready_s, names.index(other.name))

    def tell_crew(self, command: Command) -> list[Reason] | None:
        """Why they cannot do it. None if the command is not for anyone out on the layout."""
        action = ACTIONS.get((command.verb, command.kind))
        if action is None:
            return None
        why = action(self.field, command.element)
        return [Reason(command.kind, command.element, why)] if why else []

    def status(self, train: str) -> str:
        found = (
            self.trains.get(train) or self.field.trains.get(train) or self.field.parts.get(train)
        )
        return found.status if found else "waiting"

    @property
    def under_way(self) -> list[str]:
        return [train.name for train in self.field.trains.values() if not train.done]

    @property
    def is_busy(self) -> bool:
        return not all(train.done for train in self.field.trains.values())

    def stuck_by(self, time_ns: int) -> bool:
        """Whether nothing will have moved for too long by then."""
        if self.field.moving:
            return False
        ready_ns = nanoseconds(max(train.ready_s for train in self.field.trains.values()))
        return time_ns > max(self._moved_ns, ready_ns) + nanoseconds(_PATIENCE_S)

    def news(self) -> list[Event]:
        """What the trains have done since the last call, and their accidents."""
        events = self.world.log
        if events:
            self._moved_ns, self.world.log = events[-1].t_ns, []
        return events


def _stub_before(layout: Layout, starter: Signal) -> list[Leg]:
    """Its track, if that reaches back to a buffer stop with no other signal on it."""
    legs = track_before(layout, starter)
    return legs if legs[0].back.terminus and not any(leg.signal for leg in legs[:-1]) else []
