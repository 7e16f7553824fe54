"""Lamps, and the aspects that a driver reads from them."""

from collections.abc import Callable

from hradlo.hw.sim.world import World
from hradlo.logic import wires
from hradlo.logic.czech import aspects


class Signals:
    def __init__(self, world: World, on_change: Callable[[str], None]) -> None:
        self._world, self._on_change = world, on_change
        lamps = wires.signal_lamps(world.layout)
        signals = world.layout.signals.values()
        self.aspect = dict.fromkeys(
            [*(s.id for s in signals), *(s.distant for s in signals if s.distant)], aspects.DARK
        )
        self._fed: dict[str, frozenset[str]] = dict.fromkeys(lamps, frozenset())
        self._shown = dict(self._fed)
        self._out: dict[str, set[str]] = {name: set() for name in lamps}
        self._mast = {signal.id: signal.mast for signal in signals}
        self._read_from = {name: [name] if name in self.aspect else [] for name in lamps}
        for signal in signals:
            world.set(wires.at_stop(signal.id), 1)
            if signal.mast != signal.id:
                self._read_from[signal.mast].append(signal.id)
        for name, colours in lamps.items():
            for colour in sorted(set(colours) - aspects.FLASHES):
                world.set(wires.proved(name, colour), 1)

    def feed(self, mast: str, lamps: dict[str, int]) -> None:
        on = {lamp for lamp, value in lamps.items() if value}
        picture = self._fed[mast] = self._fed[mast].difference(lamps) | on
        self._world.after(self._world.equipment.signal_change, lambda: self._show(mast, picture))

    def burn_out(self, mast: str, lamp: str, out: bool) -> None:
        (self._out[mast].add if out else self._out[mast].discard)(lamp)
        self._world.set(wires.proved(mast, lamp), int(not out))
        self.feed(mast, {})

    def _show(self, mast: str, fed: frozenset[str]) -> None:
        self._shown[mast] = fed - self._out[mast]
        for name in self._read_from[mast]:
            own = self._mast.get(name, name)
            aspect = aspects.read_aspect(self._shown[own])
            if own != name and aspects.INDICATOR not in self._shown[name]:
                aspect = aspects.STOP
            if aspect != self.aspect[name]:
                self.aspect[name] = aspect
                if name in self._mast:
                    self._world.set(
                        wires.at_stop(name), int(aspect in (aspects.STOP, aspects.DARK))
                    )
                self._on_change(name)
