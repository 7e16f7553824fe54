"""The line that each piece of track is drawn as."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from hradlo.bench.diagram.graph import Piece, Vertex
from hradlo.bench.diagram.lineside import THROAT_M
from hradlo.bench.diagram.marks import Mark
from hradlo.bench.diagram.shapes import XY, Box
from hradlo.bench.diagram.spacing import CLEAR_PX, LEVEL_PX, Spacing, lanes_between, rail_lane
from hradlo.bench.diagram.strands import Column, Plan, Strand

SLANT_PX = 18
"""How far a slanted leg runs east in one level."""
STUB_PX = 12
"""The part of a point's leg that shows how the point lies."""
BRIDGE_PX = 7


class Rails:
    """Claims room for the track; then, once `settle` has given each column its x, draws it."""

    def __init__(self, plan: Plan, levels: dict[Strand, int], spacing: Spacing) -> None:
        self._plan, self._levels = plan, levels
        self.lines: dict[Piece, list[XY]] = {}
        self._flat: defaultdict[int, list[tuple[float, float]]] = defaultdict(list)
        for strand in plan.strands:
            for stretch in _stretches(strand):
                length_m = sum(piece.edge.length_m for piece in stretch)
                # Length shows only faintly, so that kilometres of plain line take little room.
                elastic = min(math.sqrt(length_m), 45)
                at_point = stretch[0].west.has_stubs or stretch[-1].east.has_stubs
                if at_point and (strand in plan.crossovers or length_m < THROAT_M):
                    elastic = 0
                for piece in stretch:
                    self._claim(strand, piece, spacing, elastic * piece.edge.length_m / length_m)

    def _level(self, vertex: Vertex) -> int:
        return self._levels[self._plan.host[vertex]]

    def _corners(self, strand: Strand, piece: Piece) -> list[tuple[Column, int]]:
        """Its ends, and a bend beside each end that lies on another strand."""
        level = self._levels[strand]
        west, east = ((self._plan.column[v], self._level(v)) for v in (piece.west, piece.east))
        bends = [
            (column.beside(way), level)
            for (column, end_level), way in ((west, 1), (east, -1))
            if end_level != level
        ]
        return [west, *bends, east]

    def _claim(self, strand: Strand, piece: Piece, spacing: Spacing, elastic: float) -> None:
        corners = self._corners(strand, piece)
        crossover = strand in self._plan.crossovers
        stubs = piece.west.has_stubs + piece.east.has_stubs
        spacing.apart(corners[0][0], corners[-1][0], 6 + STUB_PX * stubs, elastic)
        for column, level in () if crossover else corners:
            spacing.claim(rail_lane(level), column)
        for (west, level), (east, other) in pairwise(corners):
            if level == other:
                spacing.apart(west, east, 0 if crossover else SLANT_PX)
                continue
            spacing.apart(west, east, SLANT_PX * abs(level - other))
            # A crossover may be pulled straight, and so needs its whole height at both ends.
            heights = map(self._level, strand.ends) if crossover else (level, other)
            for lane in lanes_between(*heights):
                if not crossover or lane % 4 != 2:
                    spacing.claim(lane, west)
                    spacing.claim(lane, east)

    def settle(self, x: dict[Column, float], marks: list[Mark]) -> None:
        marked: defaultdict[int, list[Mark]] = defaultdict(list)
        for mark in sorted(marks, key=lambda mark: mark.column):
            for lane in () if mark.is_road else mark.lanes:
                marked[lane].append(mark)
        for strand in self._plan.strands:
            for piece in strand.pieces:
                corners = ((x[c], level * LEVEL_PX) for c, level in self._corners(strand, piece))
                self.lines[piece] = list(dict.fromkeys(corners))
        crossovers = [strand for strand in self._plan.strands if strand in self._plan.crossovers]
        self._note_flat([s for s in self._plan.strands if s not in self._plan.crossovers])
        for crossover in crossovers:
            if self._has_clear_run(crossover, x, marked):
                self._straighten(crossover)
        self._note_flat(crossovers)

    def _note_flat(self, strands: list[Strand]) -> None:
        for piece in (piece for strand in strands for piece in strand.pieces):
            for (west, y), (east, other) in pairwise(self.lines[piece]):
                if y == other:
                    self._flat[round(y / LEVEL_PX)].append((west, east))
        for runs in self._flat.values():
            runs.sort()

    def _has_track(self, level: int, west: float, east: float) -> bool:
        runs = self._flat[level]
        before = bisect_right(runs, (east, math.inf))
        return before > 0 and runs[before - 1][1] >= west

    def _has_clear_run(
        self, crossover: Strand, x: dict[Column, float], marked: dict[int, list[Mark]]
    ) -> bool:
        """Whether no track and no symbol is in the way of a straight line between its points."""
        west, east = (self._plan.column[end] for end in crossover.ends)
        top, bottom = sorted(map(self._level, crossover.ends))
        if any(self._has_track(level, x[west], x[east]) for level in range(top + 1, bottom)):
            return False
        line = self.lines[crossover.pieces[0]][0], self.lines[crossover.pieces[-1]][-1]
        for lane in lanes_between(top, bottom):
            first, last = (
                bisect_right(marked[lane], column, key=lambda mark: mark.column)
                for column in (west, east.beside(-1))
            )
            for mark in marked[lane][first:last]:
                if _grazes(*line, mark.figure.moved(x[mark.column], mark.level * LEVEL_PX).box):
                    return False
        return True

    def _straighten(self, crossover: Strand) -> None:
        pieces = crossover.pieces
        west, east = self.lines[pieces[0]][0], self.lines[pieces[-1]][-1]
        step = math.dist(west, east) / len(pieces)
        for number, piece in enumerate(pieces):
            self.lines[piece] = [towards(west, east, step * n) for n in (number, number + 1)]

    def bridged(self, line: list[XY]) -> Iterator[list[XY]]:
        """The line, broken where it passes a track that it does not meet, unlike a diamond."""
        part = line[:1]
        for a, b in pairwise(line):
            top, bottom = sorted((a[1], b[1]))
            levels = range(
                math.floor(top / LEVEL_PX + 0.01) + 1, math.ceil(bottom / LEVEL_PX - 0.01)
            )
            for level in levels if a[1] < b[1] else reversed(levels):
                share = (level * LEVEL_PX - a[1]) / (b[1] - a[1])
                at = a[0] + (b[0] - a[0]) * share, level * LEVEL_PX
                if self._has_track(level, at[0], at[0]):
                    yield [*part, towards(at, a, BRIDGE_PX)]
                    part = [towards(at, b, BRIDGE_PX)]
            part.append(b)
        yield part


def _stretches(strand: Strand) -> Iterator[list[Piece]]:
    """Its pieces from one point or signal to the next. More joints do not make that longer."""
    stretch: list[Piece] = []
    for piece in strand.pieces:
        stretch.append(piece)
        legs = piece.east.node.legs if piece.east.node else []
        signalled = any(leg.signal or leg.distant for leg in legs)
        if signalled or piece.east.has_stubs or piece is strand.pieces[-1]:
            yield stretch
            stretch = []


def _grazes(a: XY, b: XY, box: Box) -> bool:
    """Whether the slanted line through two places comes near the box."""
    run = (b[0] - a[0]) / (b[1] - a[1])
    xs = [a[0] + (y - a[1]) * run for y in (box.top - CLEAR_PX, box.bottom + CLEAR_PX)]
    return min(xs) < box.right + CLEAR_PX and box.left - CLEAR_PX < max(xs)


def towards(start: XY, goal: XY, distance: float) -> XY:
    share = distance / math.dist(start, goal)
    return start[0] + (goal[0] - start[0]) * share, start[1] + (goal[1] - start[1]) * share
