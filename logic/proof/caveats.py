"""What a proof of this layout takes for granted, and what it says nothing about."""

from collections.abc import Iterable, Iterator

from hradlo.logic.czech import aspects
from hradlo.logic.czech.delays import LOSS_OF_SHUNT_S
from hradlo.logic.design.distances import slow_points
from hradlo.logic.layout.model import Layout, Node
from hradlo.logic.safety.trains import ASSUMPTIONS, LEFT_OUT


def _listed(names: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(names))


def _unmarked(node: Node) -> bool:
    return len(node.legs) > 2 and not any(leg.edge.fouls for leg in node.legs)


def assumptions(layout: Layout) -> Iterator[str]:
    yield from (f"Among trains: {text[0].lower()}{text[1:]}" for text in ASSUMPTIONS)
    yield (
        f"No train brakes or starts worse than the layout's own: {_listed(layout.trains)}. "
        "Each runs as fast as it may, a driver who has stopped no longer counts on a signal seen "
        "earlier, and one who cannot stop in the braking distance runs slower."
    )
    if any(section.detection == "track-circuits" for section in layout.sections.values()):
        loss_s = min(LOSS_OF_SHUNT_S, layout.spec.delays.track_clear_s)
        yield (
            f"A loss of shunt that is longer than {loss_s:g} s does not befall a train that has "
            "another beside it, is at an open end, or was already there at a restart."
        )
    if levers := _listed(filter(layout.has_levers, layout.spec.stations)):
        yield (
            "At a lever frame the signalman releases an overlap only when its train stands: "
            f"{levers}."
        )
    if slow := _listed(f"{name} ({kmh:g} km/h)" for name, kmh in slow_points(layout).items()):
        yield (
            f"Drivers obey a speed board at these points, since no aspect gives less than "
            f"{min(aspects.SPEED_LAMPS):g} km/h: {slow}."
        )
    if points := _listed(f"{n.owner}/{n.label}" for n in layout.nodes if _unmarked(n)):
        yield (
            "These points have no fouling mark, so a vehicle outside a point's section is taken "
            f"to be clear of its other leg: {points}."
        )


def left_out(layout: Layout) -> Iterator[str]:
    yield from (f"Among trains: {text}." for text in LEFT_OUT)
    yield "A restart forgets trailed points, vanished trains and block faults."
    if layout.keys:
        yield "The trailing of a hand point."
