"""Lamps, and the aspects that a driver reads from them."""

from collections.abc import Callable

from hradlo.hw.sim.world import World
from hradlo.logic import wires
from hradlo.logic.czech import aspects


class Signals:
    def __init__(self, world: World, on_change: Callable[[str], None]) -> None:
        self._world, self._on_change = world, on_change
        lamps = wires.signal_lamps(world.layout)
        self.aspect = dict.fromkeys(lamps, aspects.DARK)
        self._fed: dict[str, set[str]] = {signal: set() for signal in lamps}
        for signal, colours in lamps.items():
            for colour in colours:
                if colour not in aspects.FLASHES:
                    world.set(wires.proved(signal, colour), 1)
        for signal in world.layout.signals:
            world.set(wires.at_stop(signal), 1)

    def feed(self, signal: str, lamps: dict[str, int]) -> None:
        fed = self._fed[signal]
        for lamp, on in lamps.items():
            (fed.add if on else fed.discard)(lamp)
        picture = frozenset(fed)
        self._world.after(self._world.equipment.signal_change, lambda: self._show(signal, picture))

    def _show(self, signal: str, fed: frozenset[str]) -> None:
        aspect = aspects.read_aspect(fed)
        if aspect != self.aspect[signal]:
            self.aspect[signal] = aspect
            if signal in self._world.layout.signals:
                self._world.set(wires.at_stop(signal), int(not aspect.proceed))
            self._on_change(signal)
