"""Track circuits and counting heads."""

from collections import Counter
from collections.abc import Iterable
from functools import partial

from hradlo.hw.sim.world import World
from hradlo.logic import wires
from hradlo.logic.layout.counting_heads import outlets

_BOUNCE_S = 0.03
_AXLES = 4
"""Of a vehicle that is only pretended."""


class Detectors:
    def __init__(self, world: World) -> None:
        self._world = world
        self.trains_in: Counter[str] = Counter()
        self.bouncing: set[str] = set()
        self.by_hand: dict[str, None] = {}
        """The sections that show occupied with no train, as under a shunt strap."""
        self._outlets = outlets(world.layout)
        self._entries: Counter[str] = Counter()
        self._counts: Counter[str] = Counter()
        sections = world.layout.sections.values()
        self._circuits = {s.id for s in sections if s.detection == "track-circuits"}
        for section in sections:
            if section.id in self._circuits:
                world.set(wires.energised(section.id), 1)
        for head in world.layout.heads:
            world.set(wires.healthy(head), 1)
            world.set(wires.no_wheel(head), 1)

    def enter(self, section: str, at_once: bool = False) -> None:
        self.trains_in[section] += 1
        self._entries[section] += 1
        world, wire = self._world, wires.energised(section)
        if section in self._circuits and at_once:
            world.set(wire, 0)
        elif section in self._circuits:
            world.after(world.equipment.track_drop, lambda: self._switch(section, 0))

    def leave(self, section: str) -> None:
        self.trains_in[section] -= 1
        if self.trains_in[section] or section not in self._circuits:
            return
        world, entries = self._world, self._entries[section]

        def pick_up() -> None:
            if self._entries[section] == entries:
                self._switch(section, 1)

        world.after(max(world.equipment.track_pick_up, world.equipment.track_drop), pick_up)

    def take_axles_from(self, depot: str | None) -> None:
        """Where none can come in from outside, those of a pretended vehicle leave this section."""
        self._outlets = outlets(self._world.layout, depot)

    def occupy_by_hand(self, section: str, occupied: bool) -> None:
        """Axles come in from outside at one instant, so the sections between see none."""
        if occupied == (section in self.by_hand):
            return
        if occupied:
            self.by_hand[section] = None
            self.enter(section)
        else:
            del self.by_hand[section]
            self.leave(section)
        name: str | None = section
        counts = []
        while name in self._outlets:
            head, beyond = self._outlets[name]
            sign = self._world.layout.sections[name].heads[head]
            counts.append((head, sign * (_AXLES if occupied else -_AXLES)))
            name = beyond
        self.count(counts)

    def _switch(self, section: str, value: int) -> None:
        self._world.set(wires.energised(section), value)
        if section in self.bouncing:
            self.bounce(section)

    def bounce(self, section: str) -> None:
        """The relay's contact opens and closes twice more."""
        world, wire = self._world, wires.energised(section)
        for number, value in enumerate([1 - world.inputs[wire], None] * 2, 1):
            world.after(number * _BOUNCE_S, partial(world.force, wire, value))

    def count(self, axles: Iterable[tuple[str, int]]) -> None:
        """Add axles at some heads. Their counters show it together, as in one poll."""
        shown = {}
        for head, number in axles:
            self._counts[head] += number
            shown[wires.count(head)] = self._counts[head] % wires.WORD_SIZE

        def show() -> None:
            for wire, value in shown.items():
                self._world.set(wire, value)

        self._world.after(self._world.equipment.axle_count, show)

    def at_rest(self, section: str) -> bool:
        """The section is empty, and its heads show all that they have counted."""
        return not self.trains_in[section] and all(
            self._world.inputs.get(wires.count(head), 0) == self._counts[head] % wires.WORD_SIZE
            for head in self._world.layout.sections[section].heads
        )

    def wheel(self, head: str, standing: bool) -> None:
        self._world.set(wires.no_wheel(head), int(not standing))
