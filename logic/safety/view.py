"""The railway as an onlooker sees it on the wires. No machine's state is used here."""

from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import FALSE, TRUE, Bit, Expr, all_of, any_of
from hradlo.logic.layout.model import Layout, Leg, Setting, Signal
from hradlo.logic.layout.walk import approach_to, diverting


class View:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._lamps = wires.signal_lamps(layout)

    @property
    def bits(self) -> list[str]:
        """All that can be seen: the wires, and whether each axle count is even."""
        every = wires.wires_of(self.layout)
        counted = [s.id for s in self.layout.sections.values() if s.detection == "axle-counters"]
        return [*every.inputs, *every.outputs, *(f"{wires.tally(s)}.even" for s in counted)]

    def clear(self, *sections: str) -> Expr:
        terms: list[Expr] = []
        for section in (self.layout.sections[name] for name in sections):
            if section.detection == "track-circuits":
                terms.append(Bit(wires.energised(section.id)))
            else:
                terms.append(Bit(f"{wires.tally(section.id)}.even"))
                terms += [Bit(wires.healthy(head)) for head in section.heads]
                terms += [Bit(wires.no_wheel(head)) for head in section.heads]
        return all_of(terms)

    def lie(self, *settings: Setting) -> Expr:
        return all_of(Bit(wires.detected(*s)) & ~Bit(wires.detected(*s.opposite)) for s in settings)

    def lit(self, signal: str, lamp: str) -> Expr:
        if lamp not in self._lamps[signal]:
            return FALSE
        whole = TRUE if lamp in aspects.FLASHES else Bit(wires.proved(signal, lamp))
        return Bit(wires.lamp(signal, lamp)) & whole

    def proceeds(self, signal: str) -> Expr:
        return self.lit(signal, aspects.GREEN) | self.lit(signal, aspects.YELLOW)

    def shows_speed(self, signal: str, speed: float) -> Expr:
        return self._picture(signal, aspects.SPEED_LAMPS[speed], aspects.LOWER_LAMPS)

    def shows_expect(self, signal: str, speed: float) -> Expr:
        return self._picture(signal, aspects.EXPECT_LAMPS[speed], aspects.UPPER_LAMPS)

    def _picture(self, signal: str, on: frozenset[str], among: frozenset[str]) -> Expr:
        return all_of(
            self.lit(signal, lamp) if lamp in on else ~self.lit(signal, lamp)
            for lamp in sorted(among)
        )

    def shielded(self, leg: Leg, passed: frozenset[Leg] = frozenset()) -> Expr:
        """Nothing can come back along this leg: a signal stops it, or a point turns it away."""
        while not leg.back.signal and len(leg.onward) == 1 and not leg.onward[0].settings:
            leg = leg.onward[0].to
        if leg.back.signal:
            return ~self.proceeds(leg.back.signal.id)
        if leg in passed:
            return TRUE
        further = all_of(self.shielded(passage.to, passed | {leg}) for passage in leg.onward)
        setting = diverting(leg)
        return (self.lie(setting) if setting else FALSE) | further

    def approaching(self, signal: Signal) -> Expr:
        """A train can have seen the signal, or what announces it."""
        parts = {(b.leg.edge.section, b.settings, b.signals): None for b in approach_to(signal)}
        return any_of(
            ~self.clear(section) & self.lie(*settings) & all_of(self.proceeds(s.id) for s in rear)
            for section, settings, rear in parts
        )
