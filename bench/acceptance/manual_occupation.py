"""Occupying sections by hand, as a commissioning engineer does with a shunt strap."""

from hradlo.hw.sim.field import Field
from hradlo.logic import wires
from hradlo.logic.layout.counting_heads import outlets

_AXLES = 4


class Phantoms:
    def __init__(self, field: Field) -> None:
        self._field, self._layout = field, field.world.layout
        self._outlets = outlets(self._layout)
        self.occupied: dict[str, None] = {}
        self._counted = [section for section in self._layout.sections.values() if section.heads]
        self._words = [wires.count(head) for head in self._layout.heads]
        self._counts: list[int | None] = []
        self._stirred = False
        self._sums: dict[str, list[int]] = {}
        self.tallies: dict[str, int] = {}
        """What each section's axle counter says, which the monitor needs to be told."""

    def set(self, section: str, occupied: bool) -> None:
        """Axles come in from outside at one instant, so the sections between see none."""
        if occupied == (section in self.occupied):
            return
        detectors, counts = self._field.detectors, []
        if occupied:
            self.occupied[section] = None
            detectors.enter(section)
        else:
            del self.occupied[section]
            detectors.leave(section)
        name: str | None = section
        while name in self._outlets:
            head, beyond = self._outlets[name]
            sign = self._layout.sections[name].heads[head]
            counts.append((head, sign * (_AXLES if occupied else -_AXLES)))
            name = beyond
        detectors.count(counts)

    def changed_tallies(self) -> dict[str, int]:
        """These counters are never zeroed, and have `moved` only until their heads are still."""
        inputs, now = self._field.world.inputs, {}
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
        changed = dict(now.items() - self.tallies.items())
        self.tallies |= changed
        return changed
