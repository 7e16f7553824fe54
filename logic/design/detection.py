"""Rules on whether the logic can see the trains that it must protect."""

import math
from collections.abc import Iterator

from hradlo.logic.design.finding import Finding
from hradlo.logic.layout.approaches import approaches_of
from hradlo.logic.layout.model import Layout, Node


def no_signals(layout: Layout) -> Iterator[Finding]:
    if not layout.signals:
        yield Finding(
            "no-signals",
            layout.name,
            "it has no signal, so no route can be set and no train can run. "
            "Add a station with signals; 'hradlo examples loop' prints one.",
        )


def short_approaches(layout: Layout) -> Iterator[Finding]:
    for crossing in layout.crossings.values():
        short = {
            start.legs[-1].leg.back.node: start
            for approach in approaches_of(crossing)
            for start in sorted(approach.starts, key=lambda start: start.needed_m - start.length_m)
            if start.too_short
        }
        for end, start in short.items():
            yield Finding(
                "crossing-approach",
                crossing.id,
                f"its approach from the open end at {end.place} is {start.length_m:g} m long, "
                f"and the full warning needs {start.needed_m} m. Lengthen the track by "
                f"{math.ceil(round(start.needed_m - start.length_m, 3))} m, or lower the speed.",
            )


def undetected_points(layout: Layout) -> Iterator[Finding]:
    """Only detection keeps a drive from moving under a vehicle. Hand points have their key."""
    divided = any(node.boundary for node in layout.nodes)
    for point in layout.points.values():
        if point.key:
            continue
        if not divided:
            problem = "the layout has no detection boundary to give it a section of its own"
            cure = "Put signals or boundaries round it."
        elif not all(_detected(layout, node) for node in point.nodes):
            problem = "it lies in a section with no detection, so it could move under a vehicle"
            cure = "Give the section detection, or make it a hand point with a 'key'."
        else:
            continue
        yield Finding("undetected-point", point.id, f"it is power-worked, but {problem}. {cure}")


def _detected(layout: Layout, node: Node) -> bool:
    """Detection may end at a derailer, so one detected side is enough."""
    return any(layout.sections[leg.edge.section].detection != "none" for leg in node.legs)
