"""Rules on key locks."""

from collections.abc import Iterator

from hradlo.logic.design.finding import Finding
from hradlo.logic.layout.model import Layout, Leg, Point, Signal


def _is_derailer(point: Point) -> bool:
    return all(len(node.legs) == 2 for node in point.nodes)


def _signal_ahead(leg: Leg) -> Signal | None:
    """The main signal that this leg leads to with no point between."""
    while not leg.signal and len(leg.onward) == 1 and not leg.node.points:
        leg = leg.onward[0].to
    return leg.signal


def misplaced_derailers(layout: Layout) -> Iterator[Finding]:
    for point in (p for p in layout.points.values() if p.key and _is_derailer(p)):
        legs = (leg for node in point.nodes for leg in node.legs)
        for signal in [*filter(None, (_signal_ahead(leg.back) for leg in legs))][:1]:
            yield Finding(
                "misplaced-derailer",
                point.id,
                f"it lies on track {point.nodes[0].track.id} before signal {signal.id}, and no "
                "route leads over a key-locked derailer. Name its siding with 'on'.",
            )


def lone_keys(layout: Layout) -> Iterator[Finding]:
    for key, points in layout.keys.items():
        if all(map(_is_derailer, points)):
            text = f"it frees {points[0].id} but no point. Check its spelling against the point's."
            yield Finding("lone-key", key, text, "note")
