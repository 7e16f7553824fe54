"""The monitor, which judges every scan of a run against the safety properties."""

from collections.abc import Mapping

from hradlo.logic.engine.scan import Scan
from hradlo.logic.safety.properties import Property, Watch


class Monitor:
    def __init__(self, watch: Watch) -> None:
        self._properties = watch.properties
        self._visible = frozenset(watch.program.inputs)
        self.scan = Scan(watch.program)

    def judge(self, now_ns: int, changed: Mapping[str, int]) -> list[Property]:
        """Take in the wires that one scan read and wrote, and give the newly broken properties."""
        seen = {name: value for name, value in changed.items() if name in self._visible}
        outputs = self.scan.run(now_ns, seen).outputs
        return [self._properties[n] for n, on in outputs.items() if on and n in self._properties]
