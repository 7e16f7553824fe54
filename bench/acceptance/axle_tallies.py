"""What each section's axle counter says, which the monitor needs to be told."""

from hradlo.hw.sim.field import Field
from hradlo.logic import wires


class Tallies:
    def __init__(self, field: Field) -> None:
        self._field, self._layout = field, field.world.layout
        self._counted = [section for section in self._layout.sections.values() if section.heads]
        self._words = [wires.count(head) for head in self._layout.heads]
        self._counts: list[int | None] = []
        self._stirred = False
        self._sums: dict[str, list[int]] = {}
        self.values: dict[str, int] = {}

    def changed(self) -> dict[str, int]:
        """These counters are never zeroed, and have `moved` only until their heads are still."""
        inputs, now = self._field.world.inputs, dict[str, int]()
        before, self._counts = self._counts, list(map(inputs.get, self._words))
        for section in self._counted if before != self._counts or self._stirred else ():
            counts = [s * inputs.get(wires.count(head), 0) for head, s in section.heads.items()]
            axles, moved = (
                sum(counts) % wires.WORD_SIZE,
                counts != self._sums.get(section.id, counts),
            )
            self._sums[section.id] = counts
            parts = {"even": axles == 0, "negative": axles >= wires.WORD_SIZE // 2, "moved": moved}
            now |= {f"{wires.tally(section.id)}.{part}": int(on) for part, on in parts.items()}
        self._stirred = before != self._counts
        changed = dict(now.items() - self.values.items())
        self.values |= changed
        return changed
