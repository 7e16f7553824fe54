"""Level crossings: a road across the tracks, with a warning post on each side."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from hradlo.bench.diagram import symbols
from hradlo.bench.diagram.marks import ROAD_TURN, Mark
from hradlo.bench.diagram.shapes import Figure
from hradlo.bench.diagram.spacing import LEVEL_PX
from hradlo.bench.diagram.strands import Column, Plan, Strand
from hradlo.logic.layout.model import Crossing, Edge, Layout


class _Span(NamedTuple):
    """The part of one strand that lies under the road."""

    west_mm: int
    east_mm: int
    strand: Strand


def road_marks(layout: Layout, plan: Plan, levels: dict[Strand, int]) -> Iterator[Mark]:
    spans: defaultdict[Edge, list[_Span]] = defaultdict(list)
    on_level: defaultdict[int, list[Strand]] = defaultdict(list)
    for strand in plan.strands:
        if strand not in plan.crossovers:
            on_level[levels[strand]].append(strand)
        for piece in strand.pieces:
            west, east = plan.column[piece.west], plan.column[piece.east]
            spans[piece.edge].append(_Span(west.along_mm, east.along_mm, strand))

    def has_track(level: int, column: Column) -> bool:
        ends = (strand.ends for strand in on_level[level])
        return any(plan.column[west] < column < plan.column[east] for west, east in ends)

    for crossing in layout.crossings.values():
        for abreast in _abreast(span for edge in crossing.edges for span in spans[edge]):
            middle = (abreast[0].west_mm + max(span.east_mm for span in abreast)) // 2
            column = Column(middle, ROAD_TURN)
            top, *lower = sorted({levels[span.strand] for span in abreast})
            bottom = top
            for level in lower:
                # The road is broken at a track that it passes on a bridge.
                if any(has_track(between, column) for between in range(bottom + 1, level)):
                    yield from _road(crossing, column, top, bottom)
                    top = level
                bottom = level
            yield from _road(crossing, column, top, bottom)


def _abreast(spans: Iterable[_Span]) -> list[list[_Span]]:
    """Tracks that the diagram draws at different distances each get a piece of the road."""
    groups: list[list[_Span]] = []
    for span in sorted(spans, key=lambda span: span.west_mm):
        if not groups or all(other.east_mm < span.west_mm for other in groups[-1]):
            groups.append([])
        groups[-1].append(span)
    return groups


def _road(crossing: Crossing, column: Column, top: int, bottom: int) -> Iterator[Mark]:
    name, barriers = crossing.id, crossing.spec.barriers
    yield Mark(symbols.road(name, (bottom - top) * LEVEL_PX), column, top)
    yield Mark(symbols.warning_post(name, -1, barriers, named=True), column, top)
    yield Mark(symbols.warning_post(name, 1, barriers, named=False), column, bottom)


def join_roads(parts: list[Figure]) -> list[Figure]:
    """One figure for each crossing."""
    crossings: dict[str | None, Figure] = {}
    for part in parts:
        whole = crossings.setdefault(part.element, Figure("crossing", element=part.element))
        whole.shapes += part.shapes
    return list(crossings.values())
