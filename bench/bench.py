"""The bench in simulation: the logic, the monitor and a simulated layout on virtual time."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from types import TracebackType
from typing import Self

from hradlo.bench.actions import RESTART, Fault, parse_command, parse_fault
from hradlo.bench.cycle import Cycle, Violation
from hradlo.bench.dispatcher import Dispatcher, Trip
from hradlo.bench.itinerary import stopping_places
from hradlo.bench.orders import Order, order_train
from hradlo.hw.image import Driver
from hradlo.hw.sim.crew import ACTIONS
from hradlo.hw.sim.equipment import Equipment
from hradlo.hw.sim.failures import FAILURES
from hradlo.hw.sim.field import Field
from hradlo.hw.sim.train import Train
from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import Reason
from hradlo.logic.engine.program import Command
from hradlo.logic.engine.scan import nanoseconds
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.names import resolve
from hradlo.timing.record import Record, Recorder

_PATIENCE_S = 3600.0
"""With no train moving for this long, the trains count as stuck."""
_MOST_REPEATS = 3
"""A faulty logic may take a command and undo it at once. The operators then let time pass."""
_ROUTE_SETTING_S = 30.0
_POWER_UP_S = 30.0
"""Long enough for barriers to rise."""
NOTICE_S = 300.0
"""How far ahead the operators learn of a planned train."""
_NOT_PROCEED = (aspects.STOP.name, aspects.DARK.name, aspects.CALLING_ON.name)


class Bench:
    """A layout under its logic, in simulation. Time passes only in `wait` and `finish`.

    Power-up takes place before time 0. With `modbus`, all I/O crosses a loopback socket.
    """

    def __init__(
        self,
        layout: Layout | Interlocking,
        *,
        equipment: Equipment | None = None,
        record_to: str | PathLike[str] | None = None,
        modbus: bool = False,
    ) -> None:
        self.logic = layout if isinstance(layout, Interlocking) else build_interlocking(layout)
        self.layout = self.logic.layout
        self.field = Field(self.layout, equipment)
        self._world = self.field.world
        self._world.now_ns = -nanoseconds(self.layout.spec.delays.track_clear_s + _POWER_UP_S)
        self._recorder = Recorder(
            self.layout,
            Path(record_to) if record_to else None,
            mode="simulate",
            source="simulated",
            link="modbus-tcp" if modbus else "direct",
            equipment=self._world.equipment.model_dump(),
        )
        self.driver: Driver = self.field
        if modbus:
            from hradlo.hw.modbus import loopback

            self.driver = loopback(self.field, self.logic.wires)
        self.cycle = Cycle(self.logic, self.driver, self._recorder, self._has_news)
        self.dispatcher = Dispatcher(self.logic, self.cycle.scan)
        self.cycle.listeners.append(self.dispatcher.notice)
        self.trains: dict[str, Train] = {}
        self._unproven = [s.id for s in self.layout.sections.values() if s.heads]
        self._moved_ns = 0
        self._operator_ns: int | None = None
        self.observers: list[Callable[[], None]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        self.close()

    def close(self) -> None:
        """Close the link and the record's file."""
        self.driver.close()
        self._recorder.close()

    @property
    def time_s(self) -> float:
        """Virtual seconds since power-up ended."""
        return max(self._world.now_s, 0)

    @property
    def violations(self) -> list[Violation]:
        """Broken safety properties and accidents so far."""
        return self.cycle.violations

    @property
    def record(self) -> Record:
        """All that has happened so far."""
        return self._recorder.record

    def aspect(self, signal: str) -> str:
        """What a driver would read at a signal or distant, such as "40 and caution"."""
        self.wait(0)
        aspects = self.field.signals.aspect
        return aspects[resolve(signal, aspects, "signal", "aspect")].name

    def state(self, kind: str, element: str) -> str:
        """The state of an element's machine, such as state("route", "L-L1")."""
        self.wait(0)
        machine = self.logic.machine(kind, element)
        return self.cycle.scan.state(machine.kind, machine.element)

    def status(self, train: str) -> str:
        """One of waiting, running, standing, arrived, left, wrecked and stranded."""
        return self.trains[train].status if train in self.trains else "waiting"

    def command(self, text: str) -> list[Reason]:
        """Give a command such as "set route L-L1". Returns why it was refused, or nothing."""
        return self.give(
            parse_command(self.logic, text, self.field.trains | self.trains, "command")
        )

    def give(self, command: Command) -> list[Reason]:
        self.wait(0)
        now_ns, reasons = self._world.now_ns, []
        if command == RESTART:
            self.cycle.restart()
            self.dispatcher.watch(self.cycle.scan)
        elif action := ACTIONS.get((command.verb, command.kind)):
            why = action(self.field, command.element)
            reasons = [Reason(command.kind, command.element, why)] if why else []
            self.cycle.note_command(now_ns, command, "crew", reasons)
            if not why and command.verb in ("reverse", "shunt"):
                self.dispatcher.forget(command.element)
        else:
            reasons = self.cycle.command(now_ns, command, by="operator")
        self._step(now_ns, stirred=True)
        return reasons

    def fail(self, failure: str, on: str) -> None:
        """Bring about a failure, such as fail("lamp out", "Lo green")."""
        self.switch(parse_fault(self.layout, failure, on, self.trains, "failure"), True)

    def repair(self, failure: str, on: str) -> None:
        """Mend it. The logic may still need a reset."""
        self.switch(parse_fault(self.layout, failure, on, self.trains, "failure"), False)

    def switch(self, fault: Fault, failed: bool) -> None:
        self.wait(0)
        state = "begins" if failed else "ends"
        self._recorder.add(self._world.now_ns, "failure", fault.failure, state, fault.element)
        FAILURES[fault.failure].switch(self.field, fault.element, failed)
        self.wait(0)

    def send(
        self,
        train_type: str,
        start: str,
        *,
        name: str | None = None,
        to: str | None = None,
        via: Sequence[str] = (),
        stops: Sequence[str] | None = None,
        auto: bool = True,
    ) -> str:
        """Send a train, and return its name. The arguments are those of a scenario's train."""
        name = name or f"{train_type} {len(self.trains) + 1}"
        self.dispatch(order_train(self.layout, name, train_type, start, to, via, stops, auto))
        return name

    def dispatch(self, order: Order, ready_s: float = 0) -> None:
        """The train comes in at `ready_s`, or until then stands at its signal from power-up."""
        place = f"train {order.name}"
        if order.name in self.trains:
            raise InputError(place, "there is a train of that name already", "Rename it.")
        if order.entry:
            self.wait(0)
        elif self._world.now_ns >= 0:
            raise InputError(
                place, "it cannot be put on the track once the run has begun", "Send it first."
            )
        berth = [] if order.entry else self.field.berth(order.name, order.type, order.start)
        stops = order.stops
        if stops is None:
            everywhere = self.layout.trains[order.type].stops
            stops = stopping_places(order.start, order.ways) if everywhere else []
        ends_at = order.goal.station
        train = self.field.add(order.name, order.type, [*stops, *filter(None, [ends_at])], ends_at)
        self.trains[order.name] = train
        self._moved_ns = self._world.now_ns
        if order.auto:
            trip = Trip(order.name, order.goal, list(order.ways), order.entry, train.kind, stops)
            # Its routes are asked for in time for it to come in, or start, when it is due.
            lead_s = 0 if order.entry else train.kind.dispatch_s + _ROUTE_SETTING_S
            trip.ready_ns = nanoseconds(ready_s - lead_s - self.dispatcher.lead_s(trip))
            self.dispatcher.add(trip)
        if order.entry:
            train.ready_s = ready_s
            self._world.at(ready_s, partial(self.field.offer, train, order.entry))
            self._step(self._world.now_ns, stirred=True)
        else:
            train.stand_at(berth, ready_s)

    def wait(self, seconds: float, until: Callable[[], object] | None = None) -> bool:
        """Let time pass, from event to event. Returns True as soon as `until` does."""
        self._step(self._world.now_ns)
        if self._world.now_ns < 0:
            self.cycle.command(
                self._world.now_ns, Command("confirm", "logic", "start-up"), "start-up"
            )
            self._run(0, None)
        return self._run(self._world.now_ns + nanoseconds(seconds), until)

    def finish(self) -> list[str]:
        """Run until every train has left or arrived. Returns the names of those that cannot."""

        def under_way() -> list[str]:
            return [t.name for t in self.field.trains.values() if not t.done]

        self.wait(0)
        while under_way() and (next_ns := self._next_ns()) is not None:
            ready_ns = nanoseconds(max(train.ready_s for train in self.field.trains.values()))
            if not self.field.moving and next_ns > max(self._moved_ns, ready_ns) + nanoseconds(
                _PATIENCE_S
            ):
                break
            self._step(next_ns)
        return under_way()

    def _run(self, end_ns: int, until: Callable[[], object] | None) -> bool:
        while not (until and until()):
            next_ns = self._next_ns()
            if next_ns is None or next_ns > end_ns:
                self._world.advance(end_ns)
                self.cycle.now_ns = end_ns
                return False
            self._step(next_ns)
        return True

    def _has_news(self) -> bool:
        return bool(self._world.changed) or self._world.now_ns < 0

    def _next_ns(self) -> int | None:
        times = (self._world.next_ns, self.cycle.scan.deadline_ns, self._operator_ns)
        return min((time_ns for time_ns in times if time_ns is not None), default=None)

    def _step(self, now_ns: int, stirred: bool = False) -> None:
        """Bring the layout up to this time, and let the logic and the operators answer."""
        self._world.advance(now_ns)
        self._copy_log()
        stepped = self.cycle.settle(now_ns) or stirred or now_ns == self._operator_ns
        for section in [s for s in self._unproven if self.field.detectors.at_rest(s)]:
            # After power-up the operator resets each axle counter once it is seen to be empty.
            reset = Command("reset", "section", section)
            if self.cycle.explainer.takes(reset):
                self._unproven.remove(section)
                self.cycle.command(now_ns, reset, by="start-up")
                stepped = True
        given: Counter[Command] = Counter()
        while stepped and (command := self.dispatcher.next_command(now_ns)):
            given[command] += 1
            if given[command] > _MOST_REPEATS:
                break
            self.cycle.command(now_ns, command, by="dispatcher")
        if stepped:
            self._operator_ns = self.dispatcher.next_ns
        self._copy_log()
        for observer in self.observers:
            observer()

    def _copy_log(self) -> None:
        for event in self._world.log:
            if event.kind == "violation":
                self.cycle.violation(event.t_ns, event.name, str(event.value), event.at)
                continue
            self._recorder.add(*event)
            self._moved_ns = event.t_ns
            if event.value == "leaves":
                self.dispatcher.forget(event.name)
            elif event.value == "crosses":
                self.cycle.train_crosses(event.t_ns, event.name, event.at, bool(event.detail))
            elif event.value == "passes" and event.detail in _NOT_PROCEED:
                self.dispatcher.passed_unsignalled(event.name, event.at)
        self._world.log.clear()
