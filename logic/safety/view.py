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
            elif section.detection == "none":
                terms.append(FALSE)
            else:
                terms.append(Bit(f"{wires.tally(section.id)}.even"))
                terms += [Bit(wires.healthy(head)) for head in section.heads]
                terms += [Bit(wires.no_wheel(head)) for head in section.heads]
        return all_of(terms)

    def lie(self, *settings: Setting) -> Expr:
        keys = (self.layout.points[setting.point].key for setting in settings)
        held = all_of(Bit(wires.key_in(key)) & ~Bit(wires.key_release(key)) for key in keys if key)
        return held & all_of(
            Bit(wires.detected(*s)) & ~Bit(wires.detected(*s.opposite)) for s in settings
        )

    def lit(self, signal: str, lamp: str) -> Expr:
        member = self.layout.signals.get(signal)
        if member and member.mast != signal and lamp != aspects.INDICATOR:
            return self.lit(member.mast, lamp) & self.lit(signal, aspects.INDICATOR)
        if lamp not in self._lamps[signal]:
            return FALSE
        whole = TRUE if lamp in aspects.FLASHES else Bit(wires.proved(signal, lamp))
        return Bit(wires.lamp(signal, lamp)) & whole

    def proceeds(self, signal: str) -> Expr:
        return self.lit(signal, aspects.GREEN) | self.lit(signal, aspects.YELLOW)

    def calls_on(self, signal: str) -> Expr:
        return self.lit(signal, aspects.WHITE) & self.lit(signal, aspects.SLOW_FLASH)

    def shunts(self, signal: str) -> Expr:
        return self.lit(signal, aspects.WHITE) & ~self.lit(signal, aspects.SLOW_FLASH)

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
        while not (signal := leg.back.signal or leg.back.shunt_signal):
            if len(leg.onward) != 1 or leg.onward[0].settings:
                break
            leg = leg.onward[0].to
        if signal:
            return ~self.proceeds(signal.id) & ~self.lit(signal.id, aspects.WHITE)
        if leg in passed:
            return TRUE
        further = all_of(self.shielded(passage.to, passed | {leg}) for passage in leg.onward)
        setting = diverting(leg)
        return (self.lie(setting) if setting else FALSE) | further

    def approaching(self, signal: Signal, shunt: bool = False) -> Expr:
        """A train can have seen the signal, or what announces it."""
        parts = {
            (b.leg.edge.section, b.settings, b.signals): None for b in approach_to(signal, shunt)
        }
        return any_of(
            ~self.clear(section) & self.lie(*settings) & all_of(self.proceeds(s.id) for s in rear)
            for section, settings, rear in parts
        )
