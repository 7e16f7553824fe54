"""Station names, each on a bracket that spans the station's signals and points."""

from collections import defaultdict

from hradlo.bench.diagram.graph import Vertex
from hradlo.bench.diagram.shapes import XY, Box, Figure, Label, Stroke
from hradlo.logic.layout.model import Layout

TIER_PX = 32
CLEAR_PX = 10


def draw_titles(layout: Layout, at: dict[Vertex, XY], picture: Box) -> list[Figure]:
    """Above the picture, or below it for a station on a branch under the main line."""
    places: defaultdict[str | None, list[XY]] = defaultdict(list)
    for vertex, xy in at.items():
        if node := vertex.node:
            owners = [layout.points[point].station for point in node.points]
            signals = [s.station for leg in node.legs if (s := leg.signal or leg.shunt_signal)]
            for station in (*owners, *signals, *(leg.edge.track.station for leg in node.legs)):
                places[station].append(xy)
            for leg in node.legs:
                places[leg.reference or leg.stop].append(xy)
    titles = []
    for name in layout.spec.stations:
        span = Box.around(Box(*xy, *xy) for xy in places[name] or [(picture.left, 0)])
        side = 1 if span.top > 0 else -1
        y = picture.bottom + 14 if side > 0 else picture.top - 14
        tick = y - 5 * side
        bracket = ((span.left, tick), (span.left, y), (span.right, y), (span.right, tick))
        label = Label("station-name", name, (span.left + span.right) / 2, y + 12 * side, 14)
        titles.append((Figure("station", [Stroke("limits", bracket), label], name), side))
    tiers: dict[tuple[int, int], float] = {}
    figures = []
    for figure, side in sorted(titles, key=lambda title: title[0].box.left):
        tier, box = 0, figure.box
        while (side, tier) in tiers and tiers[side, tier] + CLEAR_PX > box.left:
            tier += 1
        tiers[side, tier] = box.right
        figures.append(figure.moved(0, side * tier * TIER_PX))
    return figures
