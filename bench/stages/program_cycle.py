"""The cycle for a user's program, which may need many scans for an answer, or never rest."""

from collections.abc import Callable

from hradlo.bench.stages.cycle import Cycle
from hradlo.hw.image import Driver
from hradlo.logic.engine.expr import Reason
from hradlo.logic.engine.program import Command
from hradlo.logic.engine.scan import nanoseconds
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.plc.trial import ProgramExplainer
from hradlo.logic.plc.wiring import RUNNING, WiredProgram
from hradlo.timing.records.record import Recorder

_GLANCE_NS = nanoseconds(1)
"""The operators cannot see what goes on in the program, so they try again this often."""


class ProgramCycle(Cycle):
    """News is scanned at once. What follows from it takes a cycle of the PLC for each scan."""

    def __init__(
        self,
        logic: Interlocking,
        plc: WiredProgram,
        driver: Driver,
        recorder: Recorder,
        has_news: Callable[[], object],
    ) -> None:
        super().__init__(logic, driver, recorder, has_news)
        self.explainer = ProgramExplainer(self.scan, plc)
        self._plc, self._unmet = plc, dict(plc.faults)
        self._next_ns: int | None = None
        self._glance_ns: int | None = None

    @property
    def deadline_ns(self) -> int | None:
        times = (super().deadline_ns, self._next_ns, self._glance_ns)
        return min((time_ns for time_ns in times if time_ns is not None), default=None)

    def settle(self, now_ns: int, command: Command | None = None) -> bool:
        """A command takes two scans, for the press and the release."""
        self.now_ns, inputs, stepped = now_ns, self._read(), False
        if self._glance_ns is not None and self._glance_ns <= now_ns:
            self._glance_ns, stepped = None, True
        deadline_ns = self.deadline_ns
        due = deadline_ns is not None and deadline_ns <= now_ns
        if not (command or inputs or due or (self._next_ns is None and not self.scan.settled)):
            return stepped
        for given in (command, None) if command else (None,):
            outputs, steps = self._scan(inputs, given)
            inputs, stepped = {}, stepped or steps
            if outputs:
                self._driver.write(outputs)
            for bit in [bit for bit in self._unmet if self.scan.value(bit)]:
                place, text = self._unmet.pop(bit)
                self.violation(now_ns, RUNNING, f"in {place} {text}", "program")
        at_rest = self.scan.settled and self.monitor.scan.settled and not self._has_news()
        self._next_ns = None if at_rest else now_ns + nanoseconds(self._plc.cycle_s)
        if self._glance_ns is None:
            self._glance_ns = now_ns + _GLANCE_NS
        return stepped

    def command(self, now_ns: int, command: Command, by: str) -> list[Reason]:
        """A program need not wait for a word at start-up, but the indications do."""
        reasons = self.explainer.refusal(command)
        if not (reasons and by == "start-up"):
            self.note_command(now_ns, command, by, reasons)
        self.settle(now_ns, None if reasons and by != "start-up" else command)
        return reasons
