"""A user's PLC program as the controller under test, on virtual time."""

from collections.abc import Mapping

from hradlo.bench.acceptance.controllers import Answer, Controller
from hradlo.bench.acceptance.verdicts import UNSAFE, Failure
from hradlo.logic import wires
from hradlo.logic.engine.program import Program
from hradlo.logic.engine.scan import Scan, nanoseconds
from hradlo.logic.plc.wiring import WiredProgram, button


class UsersProgram(Controller):
    """Scans that could change nothing are passed over, and no others."""

    link = "program"

    def __init__(self, plc: WiredProgram, every: wires.Wires) -> None:
        self._plc, self.cycle_ns = plc, nanoseconds(plc.cycle_s)
        self._buttons = {command.bit: button(command).name for command in plc.commands}
        self.wires, self.assumed = {*self._buttons, wires.RESET}, plc.wiring.assumed
        inputs = [*every.inputs, *every.words, *self._buttons.values()]
        self._scan = Scan(Program(inputs, [], [*plc.feeders(every.words), *plc.rungs]))
        self._inputs: dict[str, int] = {}
        self._outputs: dict[str, int] = {}

    def exchange(self, inputs: Mapping[str, int], until_ns: int) -> Answer:
        levels = {self._buttons.get(w, w): value for w, value in inputs.items() if w != wires.RESET}
        self._inputs |= levels
        outputs: dict[str, int] = {}
        if inputs.get(wires.RESET):
            self._scan.restart()  # a cold start, so that no test depends on an earlier one
            levels, outputs = self._inputs, dict.fromkeys(self._outputs, 0)
        outputs |= self._scanned(levels, self.now_ns if inputs else until_ns)
        while not (inputs or outputs) and self.now_ns < until_ns:
            outputs = self._scanned({}, until_ns)
        changed = {wire: v for wire, v in outputs.items() if self._outputs.get(wire, 0) != v}
        self._outputs |= changed
        return Answer(self.now_ns, changed, self.now_ns)

    def _scanned(self, levels: Mapping[str, int], until_ns: int) -> dict[str, int]:
        scan, self.now_ns = self._scan, self.now_ns + self.cycle_ns
        if scan.settled:
            self.now_ns = max(self.now_ns, min(until_ns, scan.deadline_ns or until_ns))
        outputs = scan.run(self.now_ns, levels).outputs
        for bit, (place, text) in self._plc.faults.items():
            if scan.value(bit):
                self._outputs |= outputs
                raise Failure(UNSAFE, "the program to keep running", f"in {place} {text}")
        return outputs
