"""The cycle: read the inputs, scan, let the monitor judge, write the outputs, record it all."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from hradlo.hw.image import Driver
from hradlo.logic.engine.explain import Explainer
from hradlo.logic.engine.expr import Reason
from hradlo.logic.engine.program import Command, Machine
from hradlo.logic.engine.scan import Scan
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.safety.monitor import Monitor
from hradlo.logic.safety.watch import Watch
from hradlo.timing.records.record import Recorder

_MOST_SCANS = 1000


class Violation(NamedTuple):
    """A broken safety property, or an accident."""

    time_s: float
    rule: str
    text: str


class Notice(NamedTuple):
    """An alarm, or a command that was refused."""

    time_s: float
    text: str


class Cycle:
    def __init__(
        self,
        logic: Interlocking,
        driver: Driver,
        recorder: Recorder,
        has_news: Callable[[], object],
        window: Callable[[str], tuple[int, int] | None] | None = None,
        watch: Watch | None = None,
    ) -> None:
        """`has_news` spares a poll where it is known that no input changed.

        `window` gives the span in which an input's edge really happened.
        """
        self._has_news, self._window = has_news, window
        self.logic, self._driver, self._recorder = logic, driver, recorder
        self.scan = Scan(logic.program)
        self.explainer = Explainer(self.scan)
        self.monitor = Monitor(logic.layout, watch or logic.watch)
        self._invariants = {name: self.scan.compiled(e) for name, e in logic.invariants.items()}
        self._broken_invariants: set[str] = set()
        self.violations: list[Violation] = []
        self.alarms: list[Notice] = []
        self.refusals: list[Notice] = []
        self.listeners: list[Callable[[Machine, str, int], None]] = []
        self.now_ns = 0

    @property
    def deadline_ns(self) -> int | None:
        """When a timer of the logic or of the monitor next runs out."""
        own, watched = self.scan.deadline_ns, self.monitor.deadline_ns
        return own if watched is None or (own is not None and own < watched) else watched

    def settle(self, now_ns: int, command: Command | None = None) -> bool:
        """Scan at this time until nothing changes. True if any machine stepped."""
        self.now_ns = now_ns
        inputs, stepped = self._read(), False
        deadline_ns = self.deadline_ns
        due = command is not None or (deadline_ns is not None and deadline_ns <= now_ns)
        for _ in range(_MOST_SCANS):
            if not (due or inputs) and self.scan.settled and self.monitor.scan.settled:
                return stepped
            outputs, steps = self._scan(inputs, command)
            due, command, inputs, stepped = False, None, {}, stepped or steps
            if outputs:
                self._driver.write(outputs)
            if outputs or self._window:
                inputs = self._read()
        raise RuntimeError(f"The logic did not settle in {_MOST_SCANS} scans.")

    def _read(self) -> Mapping[str, int]:
        while self._has_news():
            if (inputs := self._driver.read()) or not self._window:
                return inputs
        return {}

    def command(self, now_ns: int, command: Command, by: str) -> list[Reason]:
        """Give a command, and return the reasons if it is refused."""
        reasons = [] if self.explainer.takes(command) else self.explainer.refusal(command)
        self.note_command(now_ns, command, by, reasons)
        self.settle(now_ns, command)
        return reasons

    def note_command(self, now_ns: int, command: Command, by: str, reasons: list[Reason]) -> None:
        detail = "; ".join(map(str, reasons))
        self._recorder.add(
            now_ns, "command", str(command), "refused" if reasons else "taken", by, detail
        )
        if reasons:
            self.refusals.append(Notice(now_ns / 1e9, f"{command} refused: {detail}"))

    def train_crosses(self, now_ns: int, train: str, crossing: str, on_sight: bool) -> None:
        """A driver on sight is ready to stop for the road."""
        warning_s = self.monitor.warning_s(now_ns, crossing)
        self._recorder.add(now_ns, "warning", crossing, f"{warning_s:.3f}", train)
        broken = None if on_sight else self.monitor.judge_train(train, crossing, warning_s)
        if broken:
            self.violation(now_ns, broken.rule, broken.text, broken.element)

    def violation(self, now_ns: int, rule: str, text: str, at: str) -> None:
        self.violations.append(Violation(now_ns / 1e9, rule, text))
        self._recorder.add(now_ns, "violation", rule, text, at)

    def restart(self, alarms: bool = True) -> None:
        """Start the logic afresh. Its outputs fall, and it knows only what the inputs say."""
        scan, program = self.scan, self.logic.program
        fallen = {name: 0 for name in self.logic.wires.outputs if scan.value(name)}
        inputs = {name: scan.value(name) for name in program.inputs}
        moved = [m for m in program.machines if scan.state(m.kind, m.element) != m.initial]
        self._recorder.add(self.now_ns, "logic", "logic", "restarts")
        self._driver.write(fallen)
        for name in fallen:
            self._recorder.add(self.now_ns, "output", name, 0)
        scan.restart(self.logic.plc.retained if self.logic.plc else ())
        self.monitor.restart(self.now_ns, fallen)
        for machine in moved:
            self._stepped(machine, machine.initial, alarms)
        self._driver.write(self._scan(inputs, None)[0])
        self.settle(self.now_ns)

    def _scan(
        self, inputs: Mapping[str, int], command: Command | None
    ) -> tuple[dict[str, int], bool]:
        now_ns, add = self.now_ns, self._recorder.add
        given = [command.bit] if command else []
        states, outputs, tallies = self.scan.run(now_ns, inputs, given)
        for name, value in inputs.items():
            add(now_ns, "input", name, value, window=self._window and self._window(name))
        for machine, state in states:
            self._stepped(machine, state)
        for name, value in outputs.items():
            add(now_ns, "output", name, value)
        for broken in self.monitor.judge(now_ns, {**inputs, **tallies, **outputs}, given):
            self.violation(now_ns, broken.rule, broken.text, broken.element)
        self._judge_invariants()
        return outputs, bool(states)

    def _judge_invariants(self) -> None:
        """One that stays broken is reported once."""
        for name, holds in self._invariants.items():
            if holds():
                self._broken_invariants.discard(name)
            elif name not in self._broken_invariants:
                self._broken_invariants.add(name)
                self.violation(self.now_ns, "invariant", f"invariant {name} does not hold", name)

    def _stepped(self, machine: Machine, state: str, alarms: bool = True) -> None:
        self._recorder.add(self.now_ns, "state", machine.name, state)
        if alarms and state in machine.table.alarms:
            text = f"{machine.kind} {machine.element}: {machine.table.alarms[state]}."
            self._recorder.add(self.now_ns, "alarm", machine.name, text)
            self.alarms.append(Notice(self.now_ns / 1e9, text))
        for listener in self.listeners:
            listener(machine, state, self.now_ns)
