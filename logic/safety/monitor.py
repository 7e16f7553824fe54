"""The monitor, which judges every scan of a run against the safety properties."""

import math
from collections.abc import Iterable, Mapping

from hradlo.logic import wires
from hradlo.logic.czech.crossing import REACTION_S
from hradlo.logic.engine.scan import Scan
from hradlo.logic.layout.approaches import times_of
from hradlo.logic.layout.model import Layout
from hradlo.logic.safety.watch import Property, Watch


class Monitor:
    def __init__(self, layout: Layout, watch: Watch) -> None:
        self._layout = layout
        self._warning_since_ns: dict[str, int] = {}
        self._quiet = {wires.quiet(crossing): crossing for crossing in layout.crossings}
        self._properties = watch.properties
        self._visible = frozenset(watch.program.inputs)
        self._pending: dict[str, int] = {}
        self.scan = Scan(watch.program)

    @property
    def deadline_ns(self) -> int | None:
        """When to look again. Only a crossing's rules can be broken by time alone."""
        return self.scan.deadline_ns if self._layout.crossings else None

    def restart(self, now_ns: int, fallen: Mapping[str, int]) -> None:
        """With the logic, whose outputs fall. The rule on restarts covers what both forget."""
        wired = (name for name in self._visible if wires.split(name)[0] != "tally")
        self._pending = {name: self.scan.value(name) for name in wired} | dict(fallen)
        self._warning_since_ns |= {
            self._quiet[name]: now_ns for name in fallen.keys() & self._quiet
        }
        self.scan.restart()

    def judge(
        self, now_ns: int, changed: Mapping[str, int], commands: Iterable[str] = ()
    ) -> list[Property]:
        """Take in the wires that one scan read and wrote, and give the newly broken properties."""
        seen = {name: value for name, value in changed.items() if name in self._visible}
        for name in self._quiet.keys() & seen.keys():
            self._warning_since_ns[self._quiet[name]] = now_ns
        seen, self._pending = self._pending | seen, {}
        outputs = self.scan.run(now_ns, seen, commands).outputs
        return [self._properties[n] for n, on in outputs.items() if on and n in self._properties]

    def warning_s(self, now_ns: int, crossing: str) -> float:
        """How long the crossing has been warning. Before its first opening, for ever."""
        if self.scan.value(wires.quiet(crossing)):
            return 0
        since_ns = self._warning_since_ns.get(crossing)
        return math.inf if since_ns is None else (now_ns - since_ns) / 1e9

    def judge_train(self, train: str, crossing: str, warning_s: float) -> Property | None:
        """A train reaches a crossing. Its approach time includes the equipment's reaction."""
        needed_s = float(times_of(self._layout.crossings[crossing]).approach_time_s - REACTION_S)
        text = f"train {train} reached crossing {crossing} after {warning_s:.1f} s of warning"
        return (
            Property("crossing", crossing, f"{text}, not {needed_s:.1f} s")
            if warning_s < needed_s
            else None
        )
