"""The bench in simulation: the logic, the monitor and a simulated layout on virtual time."""

from collections.abc import Callable, Collection
from functools import partial
from os import PathLike
from pathlib import Path

from hradlo.bench.dispatching.orders import Order
from hradlo.bench.stages.commands import Fault
from hradlo.bench.stages.cycle import Cycle, Violation
from hradlo.bench.stages.shunter import Shunter
from hradlo.bench.stages.signal_box import SignalBox
from hradlo.bench.stages.simulated_railway import Railway
from hradlo.bench.stages.stage import Stage
from hradlo.hw.image import Driver
from hradlo.hw.sim.equipment import Equipment
from hradlo.hw.sim.failures import FAILURES
from hradlo.hw.sim.train import Train
from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import Reason
from hradlo.logic.engine.program import Command, Machine
from hradlo.logic.engine.scan import nanoseconds
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.names import resolve
from hradlo.timing.records.record import TAIL_PASSES, Record, Recorder

_POWER_UP_S = 30.0
"""Long enough for barriers to rise."""
_NOT_PROCEED = (aspects.STOP.name, aspects.DARK.name, aspects.CALLING_ON.name)
_FATES = {"wrecked": "is wrecked", "stranded": "is left on the track"}


class Bench(Stage):
    """A layout under its logic, in simulation. Time passes only in `wait` and `finish`.

    Power-up takes place before time 0. With `modbus`, all I/O crosses a loopback socket.
    """

    trains: dict[str, Train]

    def __init__(
        self,
        layout: Layout | Interlocking,
        *,
        equipment: Equipment | None = None,
        record_to: str | PathLike[str] | None = None,
        modbus: bool = False,
    ) -> None:
        super().__init__(layout if isinstance(layout, Interlocking) else build_interlocking(layout))
        railway = self._railway = Railway(self.layout, equipment)
        self.field, self._world, self.trains = railway.field, railway.world, railway.trains
        self._world.now_ns = -nanoseconds(self.layout.spec.delays.track_clear_s + _POWER_UP_S)
        self.recorder = Recorder(
            self.layout,
            Path(record_to) if record_to else None,
            mode="simulate",
            source="simulated",
            link="modbus-tcp" if modbus else "direct",
            equipment=self._world.equipment.model_dump(
                exclude=None if self._world.equipment.points else {"points"}
            ),
            **self.logic.origin,
        )
        self.driver: Driver = self.field
        if modbus:
            from hradlo.hw.drivers.modbus import loopback

            self.driver = loopback(self.field, self.logic.wires)
        if self.logic.plc:
            from hradlo.bench.stages.program_cycle import ProgramCycle

            self.cycle: Cycle = ProgramCycle(
                self.logic, self.logic.plc, self.driver, self.recorder, self._has_news
            )
        else:
            self.cycle = Cycle(self.logic, self.driver, self.recorder, self._has_news)
        self._box = SignalBox(self.cycle, self.field.detectors.at_rest)
        self.dispatcher = self._box.dispatcher
        self.dispatcher.staff.throw_s = self._world.equipment.throw_s
        self._shunter = Shunter(self.cycle, railway, self._route)
        self.dispatcher.queues.ahead_of = partial(railway.ahead_of, self.dispatcher.trains)
        railway.admits = self.dispatcher.admit

    def close(self) -> None:
        self.driver.close()
        self.recorder.close()

    @property
    def time_s(self) -> float:
        return max(self._world.now_s, 0)

    @property
    def violations(self) -> list[Violation]:
        """Broken safety properties and accidents so far."""
        return self.cycle.violations

    @property
    def record(self) -> Record:
        """All that has happened so far."""
        return self.recorder.record

    def aspect(self, signal: str) -> str:
        """What a driver would read at a signal or distant, such as "40 and caution"."""
        self.wait(0)
        return self.shown(resolve(signal, self.field.signals.aspect, "signal", "aspect"))

    def shown(self, signal: str) -> str:
        return self.field.signals.aspect[signal].name

    def state(self, kind: str, element: str) -> str:
        """The state of an element's machine, such as state("route", "L-L1")."""
        self.wait(0)
        return self.state_of(self.logic.machine(kind, element))

    def state_of(self, machine: Machine) -> str:
        return self.cycle.scan.state(machine.kind, machine.element)

    def status(self, train: str) -> str:
        """One of waiting, running, standing, arrived, left, joined, wrecked and stranded."""
        return self._railway.status(train)

    def stuck(self) -> dict[str, str]:
        """Each train that has not finished, and why."""
        trains = map(self.field.trains.__getitem__, self._railway.under_way)
        return {train.name: ": ".join(filter(None, self._plight(train))) for train in trains}

    def _plight(self, train: Train) -> tuple[str, str]:
        """Where it is, and what keeps it there."""
        signal, reasons = train.next_signal, list[Reason]()
        if train.status == "waiting":
            where = "was never accepted"
            reasons = self.dispatcher.hold_ups.at_entry(
                train.name, self._railway.entries[train.name]
            )
        elif train.status in _FATES:
            where = _FATES[train.status]
        elif train.overran:
            past = train.overhangs and f"stands with its front past {train.overhangs.id}"
            where = f"{past or 'has overrun a signal'}, and waits to be authorised"
        elif not train.powered:
            where = "has no engine"
            reasons = self._shunter.waiting_for(f"{train.name} engine")
        elif train.blocked_by:
            where = f"stands short of train {train.blocked_by}"
        elif signal:
            where = f"stands before {signal.id}"
            reasons = self._shunter.waiting_for(train.name)
            reasons = reasons or self.dispatcher.hold_ups.at_signal(train.name, signal)
        else:
            where = "stands on the line"
        return where, "; ".join(map(str, reasons))

    def mark(self, kind: str, value: str) -> None:
        self.recorder.add(self._world.now_ns, kind, kind, value)

    def wake_at(self, time_s: float) -> None:
        self._world.at(time_s, lambda: None)

    def give(self, command: Command) -> list[Reason]:
        self.wait(0)
        now_ns, reasons = self._world.now_ns, self._railway.tell_crew(command)
        if reasons is None:
            reasons = self._box.give(now_ns, command)
        else:
            self.cycle.note_command(now_ns, command, "crew", reasons)
            if not reasons and command.verb in ("reverse", "shunt", "uncouple", "join"):
                self.dispatcher.forget(command.element)
        self._step(now_ns, stirred=True)
        return reasons

    def switch(self, fault: Fault, failed: bool) -> None:
        self.wait(0)
        state = "begins" if failed else "ends"
        self.recorder.add(self._world.now_ns, "failure", fault.failure, state, fault.element)
        FAILURES[fault.failure].switch(self.field, fault.element, failed)
        self.wait(0)

    def dispatch(self, order: Order, ready_s: float = 0) -> None:
        if order.splits_from:
            self._shunter.know(order, ready_s)
            return
        if order.entry:
            self.wait(0)
        self._railway.place(order, ready_s)
        self._route(order, ready_s)
        if order.joins:
            self._shunter.know(order, ready_s)
        if order.entry:
            self._step(self._world.now_ns, stirred=True)

    def start_afresh(self, order: Order | None = None, ready_s: float = 0) -> None:
        """With the logic switched off, lift every train off the track and put this one on it."""
        self.wait(0)
        self._box.restart_quietly()
        for name in [*self.field.trains]:
            self._railway.tell_crew(Command("remove", "train", name))
        self._copy_log()
        if order:
            self._railway.place(order, ready_s, afresh=True)
        self.wait(self.layout.spec.delays.track_clear_s + _POWER_UP_S)
        self._box.confirm_start_up(self._world.now_ns)
        if order:
            self._route(order, ready_s)
        self._step(self._world.now_ns, stirred=True)

    def _route(self, order: Order, ready_s: float) -> None:
        if order.auto:
            train = self.trains[order.name]
            trip = self._box.expect(order, ready_s, [span.leg for span in train.spans])
            train.driver.calls = train.driver.calls._replace(runs_past=trip.runs_past)
            trip.diverted = self._railway.timekeepers[order.name].take
            self._shunter.take_on(order, trip)

    def wait(self, seconds: float, until: Callable[[], object] | None = None) -> bool:
        """Let time pass, from event to event. Returns True as soon as `until` does."""
        self._step(self._world.now_ns)
        if self._world.now_ns < 0:
            self._box.confirm_start_up(self._world.now_ns)
            self._step(self._world.now_ns, stirred=True)
            self._run(0, None)
        return self._run(self._world.now_ns + nanoseconds(seconds), until)

    def finish(self) -> list[str]:
        self.wait(0)
        while self._railway.is_busy and (next_ns := self._next_ns()) is not None:
            if self._railway.stuck_by(next_ns):
                break
            self._step(next_ns)
        return self._railway.under_way

    def _train_names(self) -> Collection[str]:
        return self.field.trains | self.trains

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
        times = (self._world.next_ns, self.cycle.deadline_ns, self._box.next_ns)
        return min((time_ns for time_ns in times if time_ns is not None), default=None)

    def _step(self, now_ns: int, stirred: bool = False) -> None:
        """Bring the layout up to this time, and let the logic and the operators answer."""
        self._world.advance(now_ns)
        stirred |= self._copy_log()
        while self._shunter.work():
            stirred = True
        self._box.work(now_ns, stirred)
        while self._railway.offer_trains() or self._shunter.work():
            self._box.work(now_ns, True)
        self._copy_log()
        for observer in self.observers:
            observer()

    def _copy_log(self) -> bool:
        """True if an operator has seen something that calls for a command."""
        stirred = False
        for event in self._railway.news():
            if event.kind == "violation":
                self.cycle.violation(event.t_ns, event.name, str(event.value), event.at)
                continue
            self.recorder.add(*event)
            if event.value in ("leaves", "joins"):
                self.dispatcher.forget(event.name)
            elif event.value in ("clears", TAIL_PASSES):
                stirred |= self.dispatcher.staff.sees_tail(event.at, event.t_ns)
            elif event.value == "arrives":
                stirred |= self.dispatcher.has_stopped(event.name)
            elif event.value == "crosses":
                self.cycle.train_crosses(event.t_ns, event.name, event.at, bool(event.detail))
            elif event.value == "passes" and event.name not in self.dispatcher.trains:
                self.dispatcher.queues.taken_by_another(event.at)
            elif event.value == "passes" and event.detail in _NOT_PROCEED:
                self.dispatcher.passed_unsignalled(event.name, event.at)
        return stirred
