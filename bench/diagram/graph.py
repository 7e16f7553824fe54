"""The track graph laid from west to east.

A reversing loop, a triangle or an oval cannot run one way throughout. One of its edges is cut,
and the two loose ends get the same letter, as on a plan that continues on another sheet.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from string import ascii_uppercase

from hradlo.logic.layout.model import Edge, Layout, Leg, Node


@dataclass(eq=False, repr=False)
class Vertex:
    """A node, or the lettered end of a cut edge."""

    node: Node | None
    letter: str = ""
    west: list[Piece] = field(default_factory=list)
    east: list[Piece] = field(default_factory=list)

    @property
    def is_junction(self) -> bool:
        return len(self.west) + len(self.east) > 2

    @property
    def has_stubs(self) -> bool:
        """It is a junction or a derailer."""
        return self.is_junction or bool(self.node and self.node.points)


@dataclass(eq=False, repr=False)
class Piece:
    """An edge, or half of a cut one. `eastward` is the leg that runs from `west` to `east`."""

    eastward: Leg
    west: Vertex
    east: Vertex

    @property
    def edge(self) -> Edge:
        return self.eastward.edge


def lay_out(layout: Layout) -> list[Vertex]:
    """Every vertex, each after all those from which track runs east to it."""
    edges = [edge for track in layout.tracks.values() for edge in track.edges]
    runs_east = _headings(layout, edges)
    cut = {edge for edge in edges if runs_east[edge.up] == runs_east[edge.down]}
    nodes = _west_to_east(edges, runs_east, cut)
    vertices = {node: Vertex(node) for node in nodes}
    first: list[Vertex] = []
    last: list[Vertex] = []
    numbers = count()
    for edge in edges:
        if edge not in cut:
            leg = edge.up if runs_east[edge.up] else edge.down
            _connect(leg, vertices[leg.back.node], vertices[leg.node])
            continue
        lap, index = divmod(next(numbers), len(ascii_uppercase))
        for leg in (edge.up, edge.down):
            loose = Vertex(None, f"{ascii_uppercase[index]}{lap or ''}")
            if runs_east[leg]:
                _connect(leg, loose, vertices[leg.node])
                first.append(loose)
            else:
                _connect(leg.back, vertices[leg.node], loose)
                last.append(loose)
    return [*first, *vertices.values(), *last]


def _connect(eastward: Leg, west: Vertex, east: Vertex) -> None:
    piece = Piece(eastward, west, east)
    west.east.append(piece)
    east.west.append(piece)


def _headings(layout: Layout, edges: list[Edge]) -> dict[Leg, bool]:
    """Whether each leg arrives at its node running east. The first track's kilometres rise east.

    The firmest ties are followed first, so that a contradiction falls on a long edge of a late
    track. The two lines of a diamond are tied by their kilometres only if nothing else joins them.
    """
    rank = {track: number for number, track in enumerate(layout.tracks.values())}
    runs_east: dict[Leg, bool] = {}
    order = count()
    for edge in edges:
        ties = [((0, 0.0), next(order), edge.up, True)]
        while ties:
            _, _, leg, east = heappop(ties)
            if leg in runs_east:
                continue
            runs_east[leg] = east
            for passage in leg.onward:
                heappush(ties, ((-1, 0.0), next(order), passage.to.back, not east))
            slack = rank[leg.edge.track], leg.edge.length_m
            heappush(ties, (slack, next(order), leg.back, not east))
            for other in leg.node.legs:
                heappush(ties, ((len(rank), 0.0), next(order), other, east == (other.up == leg.up)))
    return runs_east


def _west_to_east(edges: list[Edge], runs_east: dict[Leg, bool], cut: set[Edge]) -> list[Node]:
    """Sort the nodes by a depth-first walk, adding to `cut` each edge that closes an oval."""
    finished: dict[Node, None] = {}
    entered: set[Node] = set()
    for start in (leg.node for edge in edges for leg in (edge.down, edge.up)):
        if start in entered:
            continue
        entered.add(start)
        path = [(start, iter(start.legs))]
        while path:
            node, legs = path[-1]
            leg = next(legs, None)
            if leg is None:
                finished[node] = None
                path.pop()
            elif not runs_east[leg] and leg.edge not in cut:
                ahead = leg.back.node
                if ahead not in entered:
                    entered.add(ahead)
                    path.append((ahead, iter(ahead.legs)))
                elif ahead not in finished:
                    cut.add(leg.edge)
    return list(reversed(finished))
