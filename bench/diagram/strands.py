"""Strands, the runs of track that are drawn as one straight line, and their order along it."""

from __future__ import annotations

from collections import defaultdict, deque
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from hradlo.bench.diagram.graph import Piece, Vertex
from hradlo.logic.layout.model import Leg

LONGEST_CROSSOVER_M = 400


class Column(NamedTuple):
    """A place in the order from west to east. Whatever shares a column is drawn in line."""

    along_mm: int
    turn: int = 0
    """Orders the things at one distance."""
    bend: int = 0
    """-1 and 1 are the far ends of the slanted legs west and east of a junction."""

    def beside(self, bend: int) -> Column:
        return self._replace(bend=bend)


FIRST_JUNCTION_TURN = 10
"""Lower turns are free for what stands beside the track."""


@dataclass(eq=False, repr=False)
class Strand:
    """Pieces from west to east, over the normal side of every point."""

    pieces: list[Piece]

    @cached_property
    def vertices(self) -> list[Vertex]:
        return [self.pieces[0].west, *(piece.east for piece in self.pieces)]

    @property
    def ends(self) -> tuple[Vertex, Vertex]:
        return self.pieces[0].west, self.pieces[-1].east

    @cached_property
    def length_m(self) -> float:
        return sum(piece.edge.length_m for piece in self.pieces)


class Plan:
    """The strands of a layout, which of them each vertex lies on, and its column."""

    def __init__(self, vertices: list[Vertex], masts: set[Leg]) -> None:
        self.vertices, self._masts = vertices, masts
        self.strands = sorted(_strands(vertices), key=lambda strand: -strand.length_m)
        self.host = {v: strand for strand in self.strands for v in strand.ends}
        self.host.update({v: strand for strand in self.strands for v in strand.vertices[1:-1]})
        self.crossovers = {strand for strand in self.strands if self._is_crossover(strand)}
        along = _distances(self.strands)
        self.column: dict[Vertex, Column] = {}
        for turn, vertex in enumerate(vertices, FIRST_JUNCTION_TURN):
            # Tracks that disagree about a distance must still run east, with room for a mark.
            along[vertex] = max([along[vertex], *(along[piece.west] + 2 for piece in vertex.west)])
            self.column[vertex] = Column(along[vertex], turn if vertex.is_junction else 0)

    def _is_crossover(self, strand: Strand) -> bool:
        """Short, bare track between two other strands, which needs no row of its own."""
        legs = [leg for piece in strand.pieces for leg in (piece.edge.up, piece.edge.down)]
        return (
            len({strand, *(self.host[end] for end in strand.ends)}) == 3
            and strand.length_m <= LONGEST_CROSSOVER_M
            and not any(vertex.has_stubs for vertex in strand.vertices[1:-1])
            and not any(leg.signal or leg.shunt_signal or leg.distant for leg in legs)
            and self._masts.isdisjoint(legs)
        )


def _strands(vertices: list[Vertex]) -> list[Strand]:
    """One way across each vertex is straight: it keeps to the longer track and lies normal."""
    following: dict[Piece, Piece] = {}
    for vertex in vertices:
        ways = [
            (
                before.edge.track is not after.edge.track,
                before.edge.track.low_km - before.edge.track.high_km,
                sum(setting.position == "reverse" for setting in passage.settings),
                before.edge.track is not before.eastward.node.track,
                before,
                after,
            )
            for before in vertex.west
            for passage in before.eastward.onward
            for after in vertex.east
            if after.eastward is passage.to
        ]
        if ways:
            *_, before, after = min(ways, key=lambda way: way[:4])
            following[before] = after
    continued = set(following.values())
    strands = []
    for first in (piece for vertex in vertices for piece in vertex.east if piece not in continued):
        pieces = [first]
        while pieces[-1] in following:
            pieces.append(following[pieces[-1]])
        strands.append(Strand(pieces))
    return strands


def _distances(strands: list[Strand]) -> dict[Vertex, int]:
    """Millimetres east, measured along the track, since kilometres need not agree.

    Only tracks that never meet are set beside each other by their kilometres.
    """
    meeting: defaultdict[Vertex, list[Strand]] = defaultdict(list)
    for strand in strands:
        for vertex in strand.vertices:
            meeting[vertex].append(strand)
    along: dict[Vertex, int] = {}
    seen: set[Strand] = set()
    for root in strands:
        if root in seen:
            continue
        seen.add(root)
        first = root.pieces[0].eastward
        along[root.vertices[0]] = round(first.back.node.km * (1e6 if first.up else -1e6))
        waiting = deque([root])
        while waiting:
            strand = waiting.popleft()
            _measure(strand, along)
            for other in (other for vertex in strand.vertices for other in meeting[vertex]):
                if other not in seen:
                    seen.add(other)
                    waiting.append(other)
    return along


def _measure(strand: Strand, along: dict[Vertex, int]) -> None:
    """Stretch the strand between its outermost vertices that have a distance already."""
    lengths = (max(1, round(piece.edge.length_m * 1000)) for piece in strand.pieces)
    own = dict(zip(strand.vertices, accumulate(lengths, initial=0), strict=True))
    known = [vertex for vertex in strand.vertices if vertex in along]
    west, east = known[0], known[-1]
    room = along[east] - along[west]
    scale = room / (own[east] - own[west]) if room > 0 else 1
    for vertex, mm in own.items():
        along.setdefault(vertex, along[west] + round((mm - own[west]) * scale))
