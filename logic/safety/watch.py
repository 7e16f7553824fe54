"""The program that watches the wires, and the few forms in which its properties are written."""

from dataclasses import dataclass, field
from typing import NamedTuple

from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, Bit, Expr
from hradlo.logic.engine.program import Program


class Property(NamedTuple):
    rule: str
    element: str
    text: str
    """What has happened when the property is broken."""


def memory(kind: str, element: str, part: str) -> Bit:
    """One of the watch's own bits. A rung before the one that writes it reads the last scan's."""
    return Bit(wires.name(kind, element, part))


def earlier(bit: Bit) -> Bit:
    """What the bit was in the last scan, once `Watch.before` has been asked for it."""
    return Bit(f"{bit.name}_before")


@dataclass
class Watch:
    """Each property has an output that is 1 while it is broken.

    `grace_s` is how late a controller may respond. It is 0 for the logic's own scans.
    """

    program: Program
    grace_s: float = 0
    properties: dict[str, Property] = field(default_factory=dict)
    premises: dict[str, Expr] = field(default_factory=dict)
    """For each property, the situation that it speaks of."""
    acts: set[str] = field(default_factory=set)
    """The properties that a single scan breaks for good."""
    _remembered: dict[str, Bit] = field(default_factory=dict)

    def forbid(
        self,
        rule: str,
        element: str,
        text: str,
        when: Expr,
        wrong: Expr,
        premise: Expr | None = None,
    ) -> None:
        """A state that must not last. One that cannot arise on this layout is no case."""
        if (broken := when & wrong) is not FALSE:
            name = wires.name("broken", rule, str(len(self.properties)))
            self.properties[name] = Property(rule, element, text)
            self.premises[name] = when if premise is None else premise
            self.program.output(name, broken)

    def forbid_act(
        self, rule: str, element: str, text: str, when: Expr, act: Expr, premise: Expr | None = None
    ) -> None:
        """Something that must not begin. A controller cannot know what has only just come about."""
        if (when & act) is not FALSE:
            known = self.lasting(memory("forbidden", rule, str(len(self.properties))), when)
            self.forbid(rule, element, text, known, act, when if premise is None else premise)
            self.acts.add(self.program.rungs[-1].writes[0])

    def forbid_opening(
        self,
        rule: str,
        element: str,
        text: str,
        opens: Expr,
        wrong: Expr,
        premise: Expr | None = None,
    ) -> None:
        """A signal gets time to drop, but none to clear for a moment when it must have known."""
        self.forbid(rule, element, text, opens, wrong, premise)
        if self.grace_s and (opens & wrong) is not FALSE:
            shown = self.term(memory("opens", rule, str(len(self.properties))), opens)
            self.forbid_act(rule, element, text, wrong, self.rises(shown))

    def term(self, bit: Bit, value: Expr) -> Bit:
        self.program.term(bit.name, value)
        return bit

    def latch(self, bit: Bit, on: Expr, off: Expr) -> Bit:
        """It goes on with `on`, and stays on until `off`."""
        return self.term(bit, on | (bit & ~off))

    def before(self, bit: Bit) -> Bit:
        """The bit as it was in the last scan."""
        self._remembered[bit.name] = bit
        return earlier(bit)

    def rises(self, bit: Bit) -> Expr:
        return bit & ~self.before(bit)

    def waited(self, bit: Bit, running: Expr, seconds: float) -> Bit:
        """A delay that the controller must wait out. The watch may see it begin late."""
        self.program.timer(*wires.split(bit.name), running, max(seconds - self.grace_s, 0))
        return bit

    def overdue(self, bit: Bit, running: Expr, seconds: float) -> Bit:
        """A time by which the controller must act. It may itself have seen it begin late."""
        self.program.timer(*wires.split(bit.name), running, seconds + self.grace_s)
        return bit

    def lasting(self, bit: Bit, value: Expr) -> Expr:
        """True once a controller must have noticed."""
        return self.overdue(bit, value, 0) if self.grace_s and value is not FALSE else value

    def finish(self) -> None:
        """What is remembered is written last, so that every rung reads the last scan's."""
        for bit in self._remembered.values():
            self.term(earlier(bit), bit)
