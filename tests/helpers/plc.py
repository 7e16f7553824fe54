"""Running a PLC program on variables that a test names."""

from hradlo.logic.engine.expr import Bit, evaluate
from hradlo.logic.engine.program import Program
from hradlo.logic.engine.scan import Scan
from hradlo.logic.plc.rungs import rungs_of
from hradlo.logic.plc.sources import project_of
from hradlo.logic.plc.translation import Plc


class Running:
    """Each call is one scan, 10 ms after the last unless it says otherwise."""

    def __init__(self, text, inputs=(), outputs=(), file="plc.st"):
        plc = Plc(project_of(text if isinstance(text, dict) else {file: text}), file)
        self._inputs = {name: plc.terminals(name) for name in inputs}
        self._outputs = {name: plc.terminals(name) for name in outputs}
        feeds = {t: Bit(f"{n} {t.bit}") for n, own in self._inputs.items() for t in own}
        taps = [tap for own in self._outputs.values() for tap in own]
        self.rungs = rungs_of(plc.scan(feeds, taps), plc.cycle_s)
        self.scan = Scan(Program([bit.name for bit in feeds.values()], [], self.rungs.rungs))
        self.ms = -10

    def __call__(self, *values, ms=10):
        self.ms += ms
        given = zip(self._inputs.items(), values, strict=True)
        bits = {f"{n} {t.bit}": value >> t.bit & 1 for (n, own), value in given for t in own}
        self.scan.run(self.ms * 10**6, bits)
        return [
            own[0].cell.type.wrapped(
                sum(self._is(self.rungs.outputs[t]) << at for at, t in enumerate(own))
            )
            for own in self._outputs.values()
        ]

    def _is(self, expr):
        return evaluate(expr, self.scan.value)

    @property
    def faults(self):
        return [
            f"{place}: {text}" for (place, text), bit in self.rungs.faults.items() if self._is(bit)
        ]
