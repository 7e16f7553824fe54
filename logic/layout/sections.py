"""Detection sections: the track between boundaries, with a name and its counting heads."""

from collections import Counter
from collections.abc import Iterable
from itertools import chain, count

from hradlo.logic.layout.model import Edge, Layout, Leg, Section
from hradlo.logic.layout.names import ByName, full_name
from hradlo.logic.layout.walk import Way, plain_track


def derive_sections(layout: Layout, line_of: dict[Edge, str]) -> None:
    for node in layout.nodes:
        if len(node.legs) == 2 and len({leg.edge.detection for leg in node.legs}) == 2:
            node.boundary = True
    numbers: Counter[str] = Counter()
    for track in layout.tracks.values():
        for edge in track.edges:
            if edge.section:
                continue
            edges = _connected(edge)
            line = next((line_of[each] for each in edges if each in line_of), None)
            section = Section("", edge.detection, edges, line=line)
            stem, numbered = _name(layout, section)
            while not section.id or section.id in layout.sections:
                numbers[stem] += 1
                section.id = f"{stem}{numbers[stem]}" if numbered or numbers[stem] > 1 else stem
            for member in section.edges:
                member.section = section.id
            layout.sections[section.id] = section
            if section.detection == "axle-counters":
                _fit_heads(section)


def _connected(first: Edge) -> list[Edge]:
    edges, seen = [first], {first}
    for edge in edges:
        for node in (edge.up.node, edge.down.node):
            for leg in () if node.boundary else node.legs:
                if leg.edge not in seen:
                    seen.add(leg.edge)
                    edges.append(leg.edge)
    return edges


def _name(layout: Layout, section: Section) -> tuple[str, bool]:
    """Czech habit: V for a section with points, K for a station track, T on the line."""
    if section.line:
        return f"{section.line}/T", True
    nodes = dict.fromkeys(leg.node for edge in section.edges for leg in (edge.up, edge.down))
    points = [node for node in nodes if node.label and len(node.legs) > 2]
    if points:
        section.station = points[0].owner
        labels = sorted((node.label for node in points), key=lambda label: (len(label), label))
        span = labels[0] if len(labels) == 1 else f"{labels[0]}-{labels[-1]}"
        return full_name(section.station, f"V{span}"), False
    edge = section.edges[0]
    above, below = _station_ahead(layout, edge.up), _station_ahead(layout, edge.down)
    section.station = edge.track.station or (above if above == below else None)
    if section.station:
        return full_name(section.station, f"{edge.track.name}K"), False
    return "T", True


def _station_ahead(layout: Layout, first: Leg) -> str | None:
    """The station that owns the next signal or point this way."""
    for leg in plain_track(first):
        for signal in (other.signal or other.shunt_signal for other in leg.node.legs):
            if signal:
                return signal.station
        if leg.node.owner in layout.spec.stations:
            return leg.node.owner
    return None


def _fit_heads(section: Section) -> None:
    for edge in section.edges:
        for leg in (edge.up, edge.down):
            node = leg.node
            if node.boundary or node.end == "open":
                node.head = node.place
                counted_up = next((other for other in node.legs if other.up), None)
                first = counted_up or (node.legs[0] if len(node.legs) == 2 else None)
                for other in node.legs:
                    other.head_sign = 1 if other is first else -1
                section.heads[node.head] = section.heads.get(node.head, 0) - leg.head_sign


def name_platforms(layout: Layout, stubs: Iterable[Way]) -> None:
    """The plain track before a station's buffer stop is a station track.

    It is numbered with the track outside the stations first, which leaves those numbers as they are
    in stored files.
    """
    sections, former = layout.sections, layout.former_sections
    for way in stubs:
        for section in (sections[name] for name in way.sections):
            if not (section.station or section.line):
                section.station = way.start.station
                stem = full_name(section.station, f"{section.edges[0].track.name}K")
                names = chain([stem], (f"{stem}{number}" for number in count(2)))
                taken = {*sections, *former.values()}
                former[section.id] = next(name for name in names if name not in taken)
    for old, new in former.items():
        sections[old].id = new
        for edge in sections[old].edges:
            edge.section = new
    layout.sections = ByName({section.id: section for section in sections.values()}, former)
