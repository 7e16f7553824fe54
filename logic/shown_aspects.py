"""Reading aspects off the wires, as a driver would read them off the lamps."""

from collections.abc import Callable

from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.layout.model import Layout


class Pictures:
    def __init__(self, layout: Layout) -> None:
        self._lamps = wires.signal_lamps(layout)
        self._masts = {signal.id: signal.mast for signal in layout.signals.values()}

    def lit(self, mast: str, value: Callable[[str], int]) -> set[str]:
        """The lamps that are fed and whole, and the rate of flashing."""
        return {
            lamp
            for lamp in self._lamps[mast]
            if value(wires.lamp(mast, lamp))
            and (lamp in aspects.FLASHES or value(wires.proved(mast, lamp)))
        }

    def aspect(self, signal: str, value: Callable[[str], int]) -> aspects.Aspect:
        mast = self._masts.get(signal, signal)
        if mast != signal and aspects.INDICATOR not in self.lit(signal, value):
            return aspects.STOP
        return aspects.read_aspect(self.lit(mast, value))
