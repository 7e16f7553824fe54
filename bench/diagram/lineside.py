"""Which symbols stand where beside the track."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from hradlo.bench.diagram import symbols
from hradlo.bench.diagram.graph import Piece, Vertex
from hradlo.bench.diagram.marks import NUMBER_TURN, PLATFORM_TURN, SPARE_TURN, Mark
from hradlo.bench.diagram.shapes import Figure
from hradlo.bench.diagram.spacing import Spacing
from hradlo.bench.diagram.strands import Column, Plan, Strand
from hradlo.logic.layout.model import Layout, Leg, Signal, Track

STANDING_PX = 45
"""Half of a station track: room for its number, and for the name of a train."""
THROAT_M = 400
"""Shorter track beside a point is part of the throat: it is drawn short, and not numbered."""


class Lineside:
    def __init__(self, layout: Layout, plan: Plan, levels: dict[Strand, int]) -> None:
        self._layout, self._plan, self._levels = layout, plan, levels
        self._line_ends = {end.home: end for end in layout.consent_ends.values()}
        self._strand = {piece: strand for strand in plan.strands for piece in strand.pieces}
        self._masts: defaultdict[Leg, dict[str, Signal]] = defaultdict(dict)
        for signal in filter(_in_group, layout.signals.values()):
            self._masts[signal.mast_leg][signal.mast] = signal

    def marks(self, spacing: Spacing) -> list[Mark]:
        """Every symbol. Station tracks are given their room on the way."""
        marks = [*self._platforms(), *self._track_numbers(spacing)]
        for vertex in self._plan.vertices:
            marks += [*self._signals(vertex), *self._end(vertex), *self._point_number(vertex)]
        return marks

    def _at(self, vertex: Vertex, figure: Figure, turn: int | None = None) -> Mark:
        column = self._plan.column[vertex]
        column = column if turn is None else Column(column.along_mm, turn)
        return Mark(figure, column, self._levels[self._plan.host[vertex]], vertex)

    def _signals(self, vertex: Vertex) -> Iterator[Mark]:
        for leg, ahead in _arriving(vertex):
            for number, figure in enumerate(self._facing(leg, ahead)):
                # Signals that share a place are drawn one beyond the other.
                yield self._at(vertex, figure, (SPARE_TURN + number) * ahead if number else None)
            if leg.signal and (end := self._line_ends.get(leg.signal)):
                yield self._at(vertex, symbols.consent_arrow(end.id, -ahead, -ahead), -ahead)

    def _facing(self, leg: Leg, ahead: int) -> Iterator[Figure]:
        """What a driver sees at the end of this leg."""
        if signal := leg.signal or leg.shunt_signal:
            if _in_group(signal):
                yield symbols.stopping_mark(signal.id, ahead)
            else:
                km = leg.node.km if signal.main and self._is_home_or_block(signal) else None
                yield symbols.signal(signal.id, signal.name, ahead, _kind(signal), km)
        for mast, member in self._masts[leg].items():
            name = mast.removeprefix(f"{member.station}/")
            yield symbols.signal(mast, name, ahead, _kind(member))
        if leg.distant and leg.distant.distant:
            yield symbols.signal(leg.distant.distant, f"Př{leg.distant.name}", ahead, "distant")

    def _is_home_or_block(self, signal: Signal) -> bool:
        in_rear = self._layout.sections[signal.leg.edge.section]
        return bool(signal.line) or in_rear.station != signal.station

    def _end(self, vertex: Vertex) -> Iterator[Mark]:
        ahead = 1 if vertex.west else -1
        if vertex.node is None:
            yield self._at(vertex, symbols.continuation(vertex.letter, ahead))
        elif vertex.node.end:
            symbol = symbols.buffer_stop if vertex.node.end == "buffer" else symbols.open_end
            yield self._at(vertex, symbol(ahead))

    def _point_number(self, vertex: Vertex) -> Iterator[Mark]:
        """The number goes on the side that no leg leaves by, or else in a free corner.

        A coupled point has its partners' numbers after its own.
        """
        if not (vertex.node and vertex.node.label):
            return
        level = self._levels[self._plan.host[vertex]]
        taken: dict[int, int] = {}
        for way, pieces in ((-1, vertex.west), (1, vertex.east)):
            for piece in pieces:
                if drop := self._levels[self._strand[piece]] - level:
                    taken[1 if drop > 0 else -1] = way
        side = 1 if set(taken) == {-1} else -1
        node, name, key = vertex.node, vertex.node.label, None
        for drive in (self._layout.points[point] for point in node.points):
            key = drive.key
            name += "".join(f"/{other.label}" for other in drive.nodes if other is not node)
        yield self._at(vertex, symbols.point_number(name, side, -taken.get(side, 0), key))

    def _platforms(self) -> Iterator[Mark]:
        """One for each track of a stop. A halt's lie outside double track, and share one name."""
        stops: dict[tuple[Track, str], Vertex] = {}
        for vertex in self._plan.vertices:
            leg = next((leg for leg, _ in _arriving(vertex) if leg.stop), None)
            if leg and leg.stop and self._plan.host[vertex] not in self._plan.crossovers:
                stops.setdefault((leg.edge.track, leg.stop), vertex)
        abreast: defaultdict[tuple[str, int], list[Vertex]] = defaultdict(list)
        for (_, name), vertex in stops.items():
            abreast[name, self._plan.column[vertex].along_mm].append(vertex)
        for (name, _), vertices in abreast.items():
            halt = name in self._layout.spec.halts
            vertices.sort(key=lambda vertex: self._levels[self._plan.host[vertex]])
            for vertex in vertices:
                lowest = vertex is vertices[-1]
                side = -1 if halt and not lowest else 1
                figure = symbols.platform(side, name if halt and lowest else None)
                yield self._at(vertex, figure, PLATFORM_TURN)

    def _track_numbers(self, spacing: Spacing) -> Iterator[Mark]:
        """On a track's chief run in each station, and on the line where another lies beside."""
        column = self._plan.column
        along: defaultdict[Track, list[int]] = defaultdict(list)
        for piece in self._strand:
            if not piece.edge.track.station:
                along[piece.edge.track] += column[piece.west].along_mm, column[piece.east].along_mm
        spans = [(min(mm), max(mm)) for mm in along.values()]
        for (track, _), runs in self._runs().items():
            run = max(runs, key=_prominence)
            west, east = column[run[0].west], column[run[-1].east]
            middle = Column((west.along_mm + east.along_mm) // 2, NUMBER_TURN)
            if self._layout.sections[run[0].edge.section].station:
                spacing.apart(west, middle, STANDING_PX, 15)
                spacing.apart(middle, east, STANDING_PX, 15)
            elif sum(low < middle.along_mm < high for low, high in spans) < 2:
                continue
            yield Mark(symbols.track_number(track.name), middle, self._levels[self._strand[run[0]]])

    def _runs(self) -> dict[tuple[Track, str | None], list[list[Piece]]]:
        """Each track's sections without points, by station or line; failing that, its edges."""
        plain: dict[tuple[Track, str | None], list[list[Piece]]] = {}
        edges: dict[tuple[Track, str | None], list[list[Piece]]] = {}
        with_points = {s for point in self._layout.points.values() for s in point.sections}
        for strand in self._plan.strands:
            for (track, name), pieces in groupby(
                () if strand in self._plan.crossovers else strand.pieces,
                lambda piece: (piece.edge.track, piece.edge.section),
            ):
                section = self._layout.sections[name]
                key = track, track.station or section.station or section.line
                if name not in with_points:
                    plain.setdefault(key, []).append(list(pieces))
                    continue
                for piece in pieces:
                    if track.station or piece.edge.length_m > THROAT_M:
                        edges.setdefault(key, []).append([piece])
        return edges | plain


def _in_group(signal: Signal) -> bool:
    return signal.mast != signal.id


def _kind(signal: Signal) -> symbols.SignalKind:
    return "shunt" if not signal.main else "main shunts" if signal.shunts else "main"


def _prominence(run: list[Piece]) -> tuple[bool, float]:
    """Track that ends at a station's exit signal goes before a longer piece of its throat."""
    signals = run[0].eastward.back.signal, run[-1].eastward.signal
    return any(s and s.exit for s in signals), sum(piece.edge.length_m for piece in run)


def _arriving(vertex: Vertex) -> list[tuple[Leg, int]]:
    """The legs that end at the vertex's node, with 1 for those that run east and -1 for west."""
    if vertex.node is None:
        return []
    return [(p.eastward, 1) for p in vertex.west] + [(p.eastward.back, -1) for p in vertex.east]
