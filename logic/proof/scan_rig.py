"""The real scan on a test rig, for replaying traces and showing that routes work."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from hradlo.logic import wires
from hradlo.logic.engine.expr import evaluate
from hradlo.logic.engine.program import Tally
from hradlo.logic.engine.scan import Changes, Scan, nanoseconds
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.counting_heads import outlets

_OFF_AT_REST = ("detected_reverse", "offered", "barriers_down")


def input_at_rest(name: str) -> int:
    """What an input reads on a sound and empty layout."""
    kind, _, part = wires.split(name)
    return int(kind != "choice" and part not in (*_OFF_AT_REST, "negative", "moved"))


class Scanned(NamedTuple):
    """One scan: what went in and what came out."""

    time_s: float
    inputs: Mapping[str, int]
    commands: tuple[str, ...]
    changes: Changes


class Rig:
    def __init__(self, logic: Interlocking) -> None:
        self.scan, self.time_s = Scan(logic.program), 0.0
        self._outputs = logic.wires.outputs
        self._tallies = {r.name: r for r in logic.program.rungs if isinstance(r, Tally)}
        self._sums = dict.fromkeys(self._tallies, 0)
        self._counts = dict.fromkeys(logic.wires.words, 0)
        self._layout = logic.layout
        self.borrow_from(None)

    def borrow_from(self, depot: str | None) -> None:
        """Where no axle can come in from outside, take them from this section."""
        self._outlet = {
            wires.tally(section): (wires.count(head), beyond and wires.tally(beyond))
            for section, (head, beyond) in outlets(self._layout, depot).items()
        }

    def run(
        self, inputs: Mapping[str, int], commands: Iterable[str] = (), sums: Mapping[str, int] = {}
    ) -> Scanned:
        """One scan. `sums` says how many axles some tallies are to hold."""
        for name, wanted in sums.items():
            self._count(name, wanted - self._sums[name])
        for name, tally in self._tallies.items():
            if evaluate(tally.zero, self.scan.value):
                self._sums[name] = 0
        changed = {n: v for n, v in {**inputs, **self._counts}.items() if self.scan.value(n) != v}
        given = tuple(commands)
        return Scanned(
            self.time_s, changed, given, self.scan.run(nanoseconds(self.time_s), changed, given)
        )

    def restart(self) -> Scanned:
        """Every output falls. The next `run` is the first scan of a fresh logic."""
        fallen = {name: 0 for name in self._outputs if self.scan.value(name)}
        machines = self.scan.program.machines
        moved = [
            (m, m.initial) for m in machines if self.scan.state(m.kind, m.element) != m.initial
        ]
        self.scan.restart()
        for name, tally in self._tallies.items():
            self._sums[name] = sum(sign * self._counts[word] for word, sign in tally.signs.items())
        return Scanned(self.time_s, {}, (), Changes(moved, fallen, {}))

    def stir_heads(self) -> None:
        """Add an axle at every head. The next `run` evens the sums out again."""
        self._counts = {word: count + 1 for word, count in self._counts.items()}
        for name, tally in self._tallies.items():
            self._sums[name] += sum(tally.signs.values())

    def _count(self, name: str | None, axles: int) -> None:
        """Bring axles in from outside, through as many sections as lie between."""
        if name is not None:
            self._sums[name] += axles
        while name in self._outlet and axles:
            word, beyond = self._outlet[name]
            self._counts[word] = (
                self._counts[word] + axles * self._tallies[name].signs[word]
            ) % wires.WORD_SIZE
            name = beyond
