"""The rule on routes that exclude each other although their trains could never meet."""

from collections.abc import Iterator
from itertools import pairwise

from hradlo.logic.design.distances import LEAST_FOULING_M
from hradlo.logic.design.finding import Finding
from hradlo.logic.layout.model import Edge, Layout, Node
from hradlo.logic.routes.derive import derive_routes
from hradlo.logic.routes.route import Route


def missing_boundaries(layout: Layout) -> Iterator[Finding]:
    """One note for each set of boundaries, with the first two routes that it would part."""
    routes = {route.name: route for route in derive_routes(layout) if route.kind == "train"}
    named: set[frozenset[Edge]] = set()
    for route in list(routes.values()):
        del routes[route.name]
        for other in (routes[name] for name in route.conflicts if name in routes):
            shared = [section for section in route.locked if section in other.locked]
            cuts = _cuts(route, other, shared) if shared and _apart(route, other) else []
            if cuts and frozenset(cuts) not in named:
                named.add(frozenset(cuts))
                places = (
                    f"{(edge.low_km + edge.high_km) / 2:.3f} under 'boundaries' of track "
                    f"{edge.track.id}"
                    for edge in cuts
                )
                text = (
                    f"routes {route.name} and {other.name} share no track, but lock each other "
                    f"out, since both run through it. Put {' and '.join(places)}. That adds a "
                    "section, and its wires."
                )
                yield Finding("missing-boundary", shared[0], text, "note")


def _nodes(route: Route) -> set[Node]:
    return {leg.node for leg in (route.way.start.leg, *route.way.legs)}


def _apart(route: Route, other: Route) -> bool:
    near = {edge for leg in route.way.legs for edge in leg.edge.fouls}
    touched = {each for node in _nodes(route) for each in (node, *node.crosses)}
    return (
        touched.isdisjoint(_nodes(other))
        and near.isdisjoint(leg.edge for leg in other.way.legs)
        and not any(setting.opposite in other.settings for setting in route.settings)
        and not any(a.start in b.flank_signals for a, b in pairwise((route, other, route)))
    )


def _cuts(route: Route, other: Route, sections: list[str]) -> list[Edge]:
    """The longest edge of each track that joins the two, if all have room for a boundary."""
    cuts: list[Edge] = []
    while path := _joining(_nodes(route), _nodes(other), sections, cuts):
        cuts.append(max(path, key=lambda edge: edge.length_m))
        if cuts[-1].length_m < 2 * LEAST_FOULING_M:
            return []
    return sorted(cuts, key=lambda edge: (edge.track.id, edge.low_km))


def _joining(one: set[Node], other: set[Node], sections: list[str], cut: list[Edge]) -> list[Edge]:
    paths: list[tuple[Node, list[Edge]]] = [(n, []) for n in sorted(one, key=lambda n: n.place)]
    seen = set(one)
    for node, path in paths:
        if node in other:
            return path
        for leg in (leg.back for leg in node.legs):
            if leg.edge.section in sections and leg.edge not in cut and leg.node not in seen:
                seen.add(leg.node)
                paths.append((leg.node, [*path, leg.edge]))
    return []


def own_overlaps(layout: Layout) -> Iterator[Finding]:
    """On a short ring a route can need the section in which its own train waits."""
    for route in derive_routes(layout):
        signal, behind = route.way.start, route.way.start.leg.edge.section
        if route.kind == "train" and behind in route.overlap:
            yield Finding(
                "own-overlap",
                route.name,
                f"its overlap reaches into {behind}, where its train waits at {signal.id}, so it "
                f"could never be set. Put a boundary beyond the overlap of {route.end}.",
            )


def crossed_lines(layout: Layout) -> Iterator[Finding]:
    """A route locks nothing on a line, since it counts on the block there."""
    for route in derive_routes(layout):
        own = route.line_end and route.line_end.line.id
        lines = dict.fromkeys(layout.sections[name].line for name in route.sections)
        for line in (line for line in lines if line not in (None, own)):
            yield Finding(
                "crossed-line",
                route.name,
                f"it crosses line {line}, whose block knows nothing of it. Give that track home "
                "signals on both sides of the crossing, and end the line at them.",
            )
