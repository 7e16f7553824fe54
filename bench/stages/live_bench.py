"""The logic in real time, on the devices of an I/O map. It knows trains only by detection."""

import logging
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path

from hradlo.bench.dispatching.orders import Order
from hradlo.bench.dispatching.trip import Trip
from hradlo.bench.stages.commands import Fault
from hradlo.bench.stages.cycle import Cycle, Notice
from hradlo.bench.stages.device_cycle import NOT_SAFE, RealTime
from hradlo.bench.stages.hardware_options import Hardware
from hradlo.bench.stages.signal_box import SignalBox
from hradlo.bench.stages.stage import Stage
from hradlo.hw.sim.crew import ACTIONS
from hradlo.logic import wires
from hradlo.logic.design.delays import bench_notes
from hradlo.logic.engine.expr import Reason
from hradlo.logic.engine.program import Command, Machine
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.shown_aspects import Pictures
from hradlo.timing.clock import clock
from hradlo.timing.records.record import Record, Recorder

_PATIENCE_S = 900.0
"""With nothing changing for this long after a train was due, the trains count as stuck."""

news = logging.getLogger("hradlo.live")
"""Tells the person at the layout what happens, and which train to send."""


class LiveBench(Stage):
    trains: dict[str, Order]

    def __init__(
        self, logic: Interlocking, hardware: Hardware, record_to: str | PathLike[str] | None = None
    ) -> None:
        super().__init__(logic)
        self.real = RealTime(hardware, logic, as_layout=False)
        self._bridge, self._pictures = self.real.bridge, Pictures(self.layout)
        self._buttons = {command.bit: command for command in logic.program.commands}
        self._pressed: list[Command] = []
        self.trains = {}
        self._trips: dict[str, Trip] = {}
        self._berths: set[str] = set()
        self._active_s, self._stirred, self._begun, self._polled = 0.0, False, False, False
        self._told = 0
        self.real.open()
        try:
            self.recorder = self._new_recorder(record_to)
        except BaseException:
            self.real.close()
            raise
        self.cycle = Cycle(
            logic, _Inputs(self), self.recorder, self._has_news, self._window, logic.bench_watch()
        )
        for note in bench_notes(self.layout):
            news.warning("Note: %s", note)
        self.cycle.listeners.append(self._noticed)
        self._box = SignalBox(self.cycle, lambda s: hardware.empty and s not in self._berths)
        self.dispatcher = self._box.dispatcher

    def _new_recorder(self, path: str | PathLike[str] | None) -> Recorder:
        hardware, codec = self.real.hardware, self._bridge.codec
        return Recorder(
            self.layout,
            Path(path) if path else None,
            mode="control",
            source=hardware.source,
            link=codec.link,
            speed=hardware.speed,
            cycle_ms=hardware.io_map.cycle_ms,
            assumed=codec.assumed,
            assumed_wires=sorted(codec.assumed_wires),
            io_map=hardware.io_map.text,
        )

    def close(self) -> None:
        self.real.close()
        for device in self._bridge.left_unsafe:
            self._alarm(device, NOT_SAFE)
        self.recorder.add(self.cycle.now_ns, "cycle", "cycle", str(self.real.pacer.times))
        self.recorder.close()

    @property
    def time_s(self) -> float:
        return self.cycle.now_ns / 1e9

    @property
    def record(self) -> Record:
        return self.recorder.record

    def mark(self, kind: str, value: str) -> None:
        self.recorder.add(self.cycle.now_ns, kind, kind, value)

    def shown(self, signal: str) -> str:
        return self._pictures.aspect(signal, self.cycle.scan.value).name

    def state_of(self, machine: Machine) -> str:
        return self.cycle.scan.state(machine.kind, machine.element)

    def stuck(self) -> dict[str, str]:
        reasons = {name: self.dispatcher.hold_ups.at_signal(name) for name in self._trips}
        return {
            name: ": ".join(filter(None, ["was not seen to finish", "; ".join(map(str, why))]))
            for name, why in reasons.items()
        }

    def give(self, command: Command) -> list[Reason] | None:
        if (command.verb, command.kind) in ACTIONS:
            news.info("%s  On the layout: %s", clock(self.time_s), command)
            return None
        self.wait(0)
        self._stirred = True
        return self._box.give(self.cycle.now_ns, command)

    def switch(self, fault: Fault, failed: bool) -> None:
        verb = "bring about" if failed else "mend"
        news.info("%s  On the layout: %s %s on %s", clock(self.time_s), verb, *fault)

    def dispatch(self, order: Order, ready_s: float = 0) -> None:
        self.trains[order.name], self._stirred = order, True
        self._active_s = max(self._active_s, ready_s)
        start = order.start
        self.recorder.add(self.cycle.now_ns, "train", order.name, "expected", start.id, order.type)
        news.info(
            "Send train %s (%s) from %s at %s", order.name, order.type, start.id, clock(ready_s)
        )
        if not order.entry:
            self._berths.add(start.leg.edge.section)
        if order.auto:
            self._trips[order.name] = self._box.expect(order, ready_s)
            self.dispatcher.admit(order.name, regardless=True)  # nobody can hold a real one back

    def wait(self, seconds: float, until: Callable[[], object] | None = None) -> bool:
        end_s = self.time_s + seconds
        if not self._begun:
            self._begun = True
            self.step()
            if self.real.hardware.empty:
                self._box.confirm_start_up(self.cycle.now_ns)
        while not (until and until()):
            if self.time_s >= end_s:
                return False
            self.step()
        return True

    def finish(self) -> list[str]:
        def over() -> bool:
            return not self._trips or self.time_s > self._active_s + _PATIENCE_S

        self.wait(float("inf"), over)
        return list(self._trips)

    def step(self) -> None:
        """One cycle."""
        now_ns, self._polled = self.real.tick(), False
        stirred, self._stirred = self._stirred, False
        self._box.work(now_ns, stirred)
        while self._pressed:
            self._box.give(now_ns, self._pressed.pop(0), "button")
            self._stirred = True
        if self._active_s >= self.time_s:
            self._see_trains_off()
        for time_s, text in self.cycle.alarms[self._told :]:
            news.info("%s  alarm: %s", clock(time_s), text)
        self._told = len(self.cycle.alarms)
        self.recorder.flush()
        for observer in self.observers:
            observer()

    def read(self) -> Mapping[str, int]:
        """The inputs that changed. Buttons become commands, and link faults alarms."""
        changed, self._polled = dict(self._bridge.read()), True
        for device, fault in self._bridge.link_changes:
            state = "down" if fault else "up"
            self.recorder.add(self.cycle.now_ns, "link", device, state, detail=fault or "")
            if fault:
                self._alarm(device, f"is down, so its inputs count as restrictive: {fault}")
        for device, lacking in self._bridge.doubts:
            self._alarm(device, f"has nothing fresh for these, which count as 0: {lacking}")
        self._bridge.link_changes.clear()
        self._bridge.doubts.clear()
        for bit in [bit for bit in changed if bit in self._buttons]:
            if changed.pop(bit) and self._bridge.window(bit):  # not one held down at connection
                self._pressed.append(self._buttons[bit])
        return changed

    def _alarm(self, device: str, what: str) -> None:
        text = f"device {device} {what}"
        self.recorder.add(self.cycle.now_ns, "alarm", f"device:{device}", text)
        self.cycle.alarms.append(Notice(self.time_s, text))

    def _has_news(self) -> bool:
        return not self._polled or self._bridge.behind

    def _window(self, wire: str) -> tuple[int, int] | None:
        window = self._bridge.window(wire)
        return window and (self.real.railway_ns(window[0]), self.real.railway_ns(window[1]))

    def _noticed(self, machine: Machine, state: str, now_ns: int) -> None:
        self._active_s = max(self._active_s, now_ns / 1e9)

    def _see_trains_off(self) -> None:
        """A train has finished once it has entered its last route and cleared what it can."""
        for name, trip in list(self._trips.items()):
            last = trip.ways[-1]
            sections = last.sections[:-1] if trip.goal.station else last.sections
            clear = (self.cycle.scan.value(wires.name("section", s, "clear")) for s in sections)
            if trip.done == len(trip.ways) and all(clear):
                del self._trips[name]
                self.dispatcher.forget(name)


class _Inputs:
    """The bridge as the cycle sees it."""

    def __init__(self, bench: LiveBench) -> None:
        self.read, self.write, self.close = bench.read, bench.real.bridge.write, bench.real.close
