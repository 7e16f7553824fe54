"""The failures of which a controller cannot learn, since its map has no wire for them."""

from collections.abc import Collection

from hradlo.bench.stages.commands import Fault
from hradlo.logic import wires
from hradlo.logic.layout.model import Layout

_REPORTED_BY = {
    "stop not proved": ("signal", "at_stop"),
    "point stuck": ("point", "detected_normal"),
    "point trailed": ("point", "detected_normal"),
    "detection lost": ("point", "detected_normal"),
    "head fault": ("head", "healthy"),
    "barrier stuck": ("crossing", "barriers_down"),
    "lights out": ("crossing", "lights_proved"),
}


def unseen(fault: Fault, layout: Layout, assumed: Collection[str]) -> str | None:
    """The wire that would report it, if that is only assumed."""
    failure, element = fault
    own = []
    if failure == "lamp out":
        signal, _, lamp = element.rpartition(" ")
        own = [wires.name("signal", signal, f"{lamp}_proved")]
    elif failure.startswith("link "):
        own = [wires.sending(e.id) for e in layout.line_ends.values() if e.line.id == element]
    elif failure in _REPORTED_BY:
        kind, part = _REPORTED_BY[failure]
        own = [wires.name(kind, element, part)]
    return next((wire for wire in own if wire in assumed), None)
