"""The safety rules, and the program that watches the wires for them."""

from dataclasses import dataclass, field
from typing import NamedTuple

from hradlo.logic import wires
from hradlo.logic.engine.expr import Expr
from hradlo.logic.engine.program import Program

RULES = {
    "way": "A proceed aspect has its way clear and its points detected.",
    "flank": "A proceed aspect has its flanks protected.",
    "overlap": "A proceed aspect has its overlap clear, set and free of other movements.",
    "conflict": "No two signals lead into conflict.",
    "point": "No point starts to move while it is occupied or a signal leads over it.",
    "consent": "Consent is never at both ends, and no signal leads on to a line without it.",
    "aspect": "No aspect promises more than the points and the next signal allow.",
    "approach": "No way is given up ahead of an approaching train before its delay.",
    "crossing": "An occupied approach means a warning at the crossing, apart from its set delay, "
    "and a signal inside it clears late enough.",
}


class Property(NamedTuple):
    rule: str
    element: str
    text: str
    """What has happened when the property is broken."""


@dataclass
class Watch:
    """A program that watches the wires. Each property has an output that is 1 while broken."""

    program: Program
    properties: dict[str, Property] = field(default_factory=dict)

    def forbid(self, rule: str, element: str, text: str, broken: Expr) -> None:
        name = wires.name("broken", rule, str(len(self.properties)))
        self.properties[name] = Property(rule, element, text)
        self.program.output(name, broken)
