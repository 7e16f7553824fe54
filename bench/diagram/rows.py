"""Which strand lies above which.

The layout file does not say to which hand a point turns. Strands are stacked, longest first,
where they cross least. Czech numbering settles the rest: looking towards rising kilometres, odd
tracks lie to the left and even ones to the right, with the higher numbers further out.
"""

import re
from collections import defaultdict
from fractions import Fraction
from heapq import heappop, heappush
from itertools import pairwise
from typing import NamedTuple

from hradlo.bench.diagram.graph import Vertex
from hradlo.bench.diagram.strands import Plan, Strand


class _Tie(NamedTuple):
    """A slanted leg or a crossover from the junction `at`, which lies on `host`."""

    at: Vertex
    host: Strand
    far: Strand


def levels_of(plan: Plan) -> dict[Strand, int]:
    """Half rows down from the longest strand. Only crossovers lie on odd levels."""
    stack = _Stack(plan)
    order = {strand: number for number, strand in enumerate(plan.strands)}
    for root in plan.strands:
        waiting = [] if root in plan.crossovers else [order[root]]
        while waiting:
            strand = plan.strands[heappop(waiting)]
            if strand not in stack.depth:
                stack.insert(strand)
                for other in stack.tied_to(strand):
                    heappush(waiting, order[other])
    levels = {strand: 2 * row for strand, row in stack.rows().items()}
    for crossover in plan.crossovers:
        west, east = (levels[plan.host[end]] for end in crossover.ends)
        levels[crossover] = west + (1 if east > west else -1)
    return levels


class _Stack:
    """Strands at fractional depths, so that there is always room between two."""

    def __init__(self, plan: Plan) -> None:
        self.depth: dict[Strand, Fraction] = {}
        self._hand = {strand: _hand(strand) for strand in plan.strands}
        ends = sorted({plan.column[end] for strand in plan.strands for end in strand.ends})
        index = {column: number for number, column in enumerate(ends)}
        self._slot = {end: index[plan.column[end]] for s in plan.strands for end in s.ends}
        self._passing: list[list[Strand]] = [[] for _ in ends]
        self._ties_at: list[list[_Tie]] = [[] for _ in ends]
        self._ties: defaultdict[Strand, list[_Tie]] = defaultdict(list)
        for strand in plan.strands:
            for end, other in (strand.ends, strand.ends[::-1]):
                if plan.host[end] is not strand:
                    far = plan.host[other] if strand in plan.crossovers else strand
                    tie = _Tie(end, plan.host[end], far)
                    self._ties_at[self._slot[end]].append(tie)
                    self._ties[tie.host].append(tie)
                    self._ties[tie.far].append(tie)

    def tied_to(self, strand: Strand) -> list[Strand]:
        return [tie.far if tie.host is strand else tie.host for tie in self._ties[strand]]

    def _slots(self, strand: Strand) -> range:
        west, east = strand.ends
        return range(self._slot[west], self._slot[east] + 1)

    def _beside(self, strand: Strand) -> set[Strand]:
        """The stacked strands that cannot share its row."""
        beside = {other for slot in self._slots(strand) for other in self._passing[slot]}
        beside.update(other for other in self.tied_to(strand) if other in self.depth)
        return beside - {strand}

    def insert(self, strand: Strand) -> None:
        beside = self._beside(strand)
        taken = sorted({self.depth[other] for other in beside})
        gaps = [Fraction(0)]
        if taken:
            gaps = [taken[-1] + 1, taken[0] - 1, *((a + b) / 2 for a, b in pairwise(taken))]

        def cost(depth: Fraction) -> tuple[int, int]:
            self.depth[strand] = depth
            misnumbered = sum(
                (self._hand[strand] < self._hand[other]) != (depth < self.depth[other])
                for other in beside
                if self._hand[strand] and self._hand[other] not in (0, self._hand[strand])
            )
            return self._crossings(strand), misnumbered

        self.depth[strand] = min(gaps, key=cost)
        for slot in self._slots(strand):
            self._passing[slot].append(strand)

    def _crossings(self, strand: Strand) -> int:
        depth = self.depth

        def spans(tie: _Tie, other: Strand) -> bool:
            if tie.host not in depth or tie.far not in depth:
                return False
            top, bottom = sorted((depth[tie.host], depth[tie.far]))
            return top < depth[other] < bottom

        found = sum(spans(t, strand) for slot in self._slots(strand) for t in self._ties_at[slot])
        for tie in self._ties[strand]:
            slot = self._slot[tie.at]
            found += sum(spans(tie, other) for other in self._passing[slot])
            # The second line of a diamond or slip comes in on one side and leaves on the other.
            fars = [other.far for other in self._ties_at[slot] if other.far in depth]
            if len(fars) == 2 and tie.host in depth:
                found += (depth[fars[0]] < depth[tie.host]) == (depth[fars[1]] < depth[tie.host])
        return found

    def rows(self) -> dict[Strand, int]:
        """Close the stack up towards row 0 from both sides."""
        rows: dict[Strand, int] = {}
        for strand in sorted(self.depth, key=lambda strand: abs(self.depth[strand])):
            side = (self.depth[strand] > 0) - (self.depth[strand] < 0)
            inner = (rows[other] * side for other in self._beside(strand) if other in rows)
            rows[strand] = side * (max([0, *inner]) + 1)
        return rows


def _hand(strand: Strand) -> int:
    """Where its number puts the track: negative above, positive below, 0 if it has none."""
    piece = max(strand.pieces, key=lambda piece: piece.edge.length_m)
    digits = re.match(r"[0-9]{1,4}", piece.edge.track.name)
    number = int(digits[0]) if digits else 0
    return -number if number % 2 else number
