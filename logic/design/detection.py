"""Rules on whether the logic can see the trains that it must protect."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import takewhile

from hradlo.logic.design.finding import Finding
from hradlo.logic.layout.approaches import approaches_of
from hradlo.logic.layout.lines import CLEAR_KM
from hradlo.logic.layout.model import Layout, Leg, Node
from hradlo.logic.layout.walk import plain_track
from hradlo.logic.routes.derive import derive_routes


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


def split_sections(layout: Layout) -> Iterator[Finding]:
    """A boundary with one section on both sides cannot tell that a train has passed it."""
    done = set()
    for node in (node for node in layout.nodes if node.boundary and len(node.legs) == 2):
        section, other = (leg.edge.section for leg in node.legs)
        signals = [(leg, s) for leg in node.legs if (s := leg.signal or leg.shunt_signal)]
        leg, signal = signals[0] if signals else (node.legs[0], None)
        if section == other and (section, leg.edge.track) not in done:
            done.add((section, leg.edge.track))
            yield Finding(
                "same-section",
                signal.id if signal else node.place,
                f"section {section} lies on both sides of it, since the track comes round with no "
                f"other boundary. Add one: {_boundary_behind(leg)}.",
            )


def _boundary_behind(first: Leg) -> str:
    """Near the far end of the plain track before a node, and clear of the point there."""
    legs = list(takewhile(lambda leg: leg.edge.track is first.edge.track, plain_track(first.back)))
    far = legs[-1]
    near_km = first.edge.high_km if first.up else first.edge.low_km
    far_km = far.edge.high_km if far.up else far.edge.low_km
    km = far_km + math.copysign(min(CLEAR_KM, abs(near_km - far_km) / 2), near_km - far_km)
    return f"put {km:.3f} under 'boundaries' of track {first.edge.track.id}"


def undetected_sections(layout: Layout) -> Iterator[Finding]:
    """Such a section never counts as clear."""
    users: list[tuple[str, Sequence[str]]] = [
        (f"route {r.name} can never be set", r.must_be_clear) for r in derive_routes(layout)
    ]
    users += [
        (f"line {name} can never be used", line.sections) for name, line in layout.lines.items()
    ]
    users += [
        (f"no train can be accepted towards {name}", e.sections)
        for name, e in layout.entries.items()
    ]
    users += [
        (
            f"crossing {name} can never open",
            [*crossing.sections, *(z.section for a in approaches_of(crossing) for z in a.near)],
        )
        for name, crossing in layout.crossings.items()
    ]
    blind: dict[str, list[str]] = defaultdict(list)
    for effect, sections in users:
        for section in dict.fromkeys(s for s in sections if layout.sections[s].detection == "none"):
            blind[section].append(effect)
    for section, effects in blind.items():
        edge, more = layout.sections[section].edges[0], len(effects) - 1
        yield Finding(
            "undetected-section",
            section,
            f"it has no detection, so {effects[0]}{f', nor can {more} more' * bool(more)}. "
            f"Give track {edge.track.id} detection from km {edge.low_km:.3f}, or end the routes "
            "short of it.",
        )
