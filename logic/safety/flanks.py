"""What must stand between a way and each track that runs into its side."""

from collections.abc import Iterator
from typing import NamedTuple

from hradlo.logic import wires
from hradlo.logic.engine.expr import TRUE, Bit, Expr, all_of
from hradlo.logic.layout.model import Leg, Setting, Signal
from hradlo.logic.layout.walk import Way, backing, diverting
from hradlo.logic.safety.view import View


class Guard(NamedTuple):
    """A point or a signal that a section of the way cannot do without."""

    section: str
    by: Setting | Signal


class Flanks:
    """`fixed` are the settings that the way and its overlap need, and so cannot turn otherwise."""

    def __init__(self, way: Way, fixed: set[Setting]) -> None:
        self._fixed, self._legs = fixed, list(way.flanks())
        self._wanted: set[Setting] = set()
        """Two flanks may want one point both ways. Then either may do without it."""
        while more := {s for _, leg in self._legs for s in self._wishes(leg)} - self._wanted:
            self._wanted |= more

    def _at(self, leg: Leg) -> tuple[Signal | None, Setting | None]:
        signal = leg.back.signal or leg.back.shunt_signal
        setting = backing(leg) if signal else diverting(leg)
        return signal, setting if setting and setting.opposite not in self._fixed else None

    def _contested(self, setting: Setting) -> bool:
        return setting.opposite in self._wanted and setting not in self._fixed

    def _search(self, first: Leg, past_contested: bool) -> Iterator[Setting | Signal]:
        legs = [first]
        for leg in legs:
            signal, setting = self._at(leg)
            if leg.only_away and not signal:
                continue
            yield from filter(None, (signal, setting))
            if not signal and (not setting or (past_contested and self._contested(setting))):
                legs += [passage.to for passage in leg.onward if passage.to not in legs]

    def _wishes(self, leg: Leg) -> list[Setting]:
        return [by for by in self._search(leg, True) if isinstance(by, Setting)]

    @property
    def points(self) -> set[str]:
        """All that might be used."""
        return {setting.point for setting in self._wanted}

    @property
    def guards(self) -> list[Guard]:
        return [
            Guard(section, by)
            for section, leg in self._legs
            for by in self._search(leg, False)
            if not (isinstance(by, Setting) and self._contested(by))
        ]

    def shielded(self, view: View) -> Expr:
        return all_of(self._shielded(view, leg, ()) for _, leg in self._legs)

    def _shielded(self, view: View, leg: Leg, passed: tuple[Leg, ...]) -> Expr:
        """Nothing can come back along this leg."""
        if leg in passed:
            return TRUE
        signal, setting = self._at(leg)
        if signal:
            backed = view.lie(setting) if setting and not self._contested(setting) else TRUE
            return ~view.lets_pass(signal.id) & Bit(wires.at_stop(signal.id)) & backed
        if leg.only_away:
            return TRUE
        if setting and not self._contested(setting):
            return view.lie(setting)
        passed = (*passed, leg)
        further = all_of(self._shielded(view, passage.to, passed) for passage in leg.onward)
        if not leg.onward:  # an end stops nothing that stands before it
            further = view.clear(*(each.edge.section for each in passed))
        return view.lie(setting) | further if setting else further
