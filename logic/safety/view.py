"""The railway as an onlooker sees it on the wires. No machine's state is used here."""

from collections.abc import Collection

from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import FALSE, TRUE, Bit, Expr, all_of, any_of
from hradlo.logic.engine.program import Command
from hradlo.logic.layout.model import Layout, Setting, Signal
from hradlo.logic.layout.walk import approach_to

TALLY_PARTS = ("even", "negative", "moved", "zeroed")


def counted(section: str, part: str) -> Bit:
    """What the section's axle counter says."""
    return Bit(f"{wires.tally(section)}.{part}")


class View:
    def __init__(self, layout: Layout, commands: Collection[Command]) -> None:
        self.layout, self._commands = layout, set(commands)
        self.lamps = wires.signal_lamps(layout)

    @property
    def bits(self) -> list[str]:
        """All that can be seen besides the commands: the wires, and what the axle counters say."""
        every = wires.wires_of(self.layout)
        sections = [s.id for s in self.layout.sections.values() if s.detection == "axle-counters"]
        tallies = (counted(section, part).name for section in sections for part in TALLY_PARTS)
        return [*every.inputs, *every.outputs, *tallies]

    def given(self, verb: str, kind: str, *elements: str) -> Expr:
        """The operator gives this command for one of the elements."""
        commands = (Command(verb, kind, element) for element in elements)
        return any_of(Bit(command.bit) for command in commands if command in self._commands)

    def clear(self, *sections: str) -> Expr:
        terms: list[Expr] = []
        for section in (self.layout.sections[name] for name in sections):
            if section.detection == "track-circuits":
                terms.append(Bit(wires.energised(section.id)))
            elif section.detection == "none":
                terms.append(FALSE)
            else:
                terms.append(counted(section.id, "even"))
                terms += [Bit(wires.healthy(head)) for head in section.heads]
                terms += [Bit(wires.no_wheel(head)) for head in section.heads]
        return all_of(terms)

    def lie(self, *settings: Setting) -> Expr:
        keys = (self.layout.points[setting.point].key for setting in settings)
        held = all_of(Bit(wires.key_in(key)) & ~Bit(wires.key_release(key)) for key in keys if key)
        return held & all_of(
            Bit(wires.detected(*s)) & ~Bit(wires.detected(*s.opposite)) for s in settings
        )

    def fed(self, signal: str, lamp: str) -> Expr:
        """The lamp is switched on for this signal, whole or not."""
        member = self.layout.signals.get(signal)
        if member and member.mast != signal and lamp != aspects.INDICATOR:
            return self.fed(member.mast, lamp) & self.fed(signal, aspects.INDICATOR)
        return Bit(wires.lamp(signal, lamp)) if lamp in self.lamps[signal] else FALSE

    def lit(self, signal: str, lamp: str) -> Expr:
        member = self.layout.signals.get(signal)
        if member and member.mast != signal and lamp != aspects.INDICATOR:
            return self.lit(member.mast, lamp) & self.lit(signal, aspects.INDICATOR)
        whole = TRUE if lamp in aspects.FLASHES else Bit(wires.proved(signal, lamp))
        return self.fed(signal, lamp) & whole

    def lets_pass(self, signal: str) -> Expr:
        return self.proceeds(signal) | self.lit(signal, aspects.WHITE)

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

    def approaching(self, signal: Signal, shunt: bool = False) -> Expr:
        """A train can have seen the signal, or what announces it."""
        entries = {entry.leg: entry.id for entry in self.layout.entries.values()}
        parts: dict[object, Expr] = {}
        for leg, _, settings, rear in approach_to(signal, shunt):
            can_come = self.lie(*settings) & all_of(self.proceeds(s.id) for s in rear)
            parts[leg.edge.section, settings, rear] = ~self.clear(leg.edge.section) & can_come
            if leg in entries:  # the approach reaches beyond the drawing
                parts[leg] = Bit(wires.accept(entries[leg])) & can_come
        return any_of(parts.values())
