"""The time-distance graph, laid out as a timetable sheet: time across, kilometres down."""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from hradlo.bench.report.digest import STRETCH_S, Digest, Trace
from hradlo.bench.report.places import Place, places
from hradlo.bench.report.scale import Scale
from hradlo.logic.layout.model import Layout
from hradlo.timing.headways.blocking_times import Stair, stairs
from hradlo.timing.intervals.movements import Movements

_LEFT_PX, _RIGHT_PX, _TOP_PX = 150, 1025, 26
_LEAST_HEIGHT_PX = 440
_LABEL_PX = 13


class Label(NamedTuple):
    x: float
    y: float
    degrees: float


class TrainLine(NamedTuple):
    name: str
    freight: bool
    points: str
    label: Label


class Graph(NamedTuple):
    time: Scale
    km: Scale
    places: list[tuple[Place, float]]
    """Each with the height of its name, which gives way to the name above."""
    trains: list[TrainLine]
    stairs: list[tuple[float, float, float, float]]
    """Each blocking time's left, top, width and height."""


def draw_graph(moves: Movements, run: Digest) -> Graph | None:
    """None if the record places no train."""
    layout, traces = moves.layout, [trace for trace in run.traces if trace.points]
    if not traces:
        return None
    last_s = max(trace.points[-1][0] for trace in traces)
    span_s = min(((last_s - run.from_s) // 300 + 1) * 300, STRETCH_S)
    time = Scale(run.from_s, run.from_s + (STRETCH_S if run.cut else span_s), _LEFT_PX, _RIGHT_PX)
    marked, kms = places(layout), [node.km for node in layout.nodes]
    height = max(_LEAST_HEIGHT_PX, 2 * _LABEL_PX * len(marked))
    km = Scale(min(kms), max(kms), _TOP_PX, _TOP_PX + height)
    freight = {name for name, kind in layout.trains.items() if kind.kind == "freight"}
    trains: list[TrainLine] = []
    for trace in traces:
        trains.append(_line(trace, trace.type in freight, time, km, [t.label for t in trains]))
    journeys = filter(None, (moves.history.journeys.get(trace.name) for trace in traces))
    boxes = [
        box
        for j in journeys
        for stair in stairs(moves, moves.taken[j])
        for box in _boxes(layout, stair, time, km)
    ]
    heights = _spread([km.px(place.km) for place in marked], km.to_px)
    return Graph(time, km, list(zip(marked, heights, strict=True)), trains, boxes)


def _boxes(
    layout: Layout, stair: Stair, time: Scale, km: Scale
) -> Iterator[tuple[float, float, float, float]]:
    """A route gives back each section by itself, and a block section is freed as one."""
    for _, group in groupby(stair.until_s, key=lambda name: layout.sections[name].line or name):
        sections = list(group)
        edges = [leg.edge for leg in stair.way.legs if leg.edge.section in sections]
        until_s = max(stair.until_s[section] for section in sections)
        top, bottom = km.px(min(e.low_km for e in edges)), km.px(max(e.high_km for e in edges))
        left = time.px(stair.from_s)
        yield left, top, round(time.px(until_s) - left, 1), round(bottom - top, 1)


def _spread(heights: list[float], bottom: float) -> list[float]:
    spread: list[float] = []
    for y in heights:
        spread.append(max(y, spread[-1] + _LABEL_PX) if spread else y)
    return [
        round(min(y, bottom - _LABEL_PX * (len(spread) - n)), 1) for n, y in enumerate(spread, 1)
    ]


def _line(trace: Trace, freight: bool, time: Scale, km: Scale, taken: list[Label]) -> TrainLine:
    points = list(dict.fromkeys((time.px(t), km.px(at)) for t, at in trace.points))
    shown = [point for point in points if point[0] <= time.to_px] or points[:1]
    text = " ".join(f"{x:g},{y:g}" for x, y in points)
    return TrainLine(trace.name, freight, text, _label(shown, taken))


def _label(points: list[tuple[float, float]], taken: list[Label]) -> Label:
    """The name lies along the longest straight piece where no other name is."""
    pieces = sorted(pairwise(points), key=lambda piece: -math.dist(*piece))
    labels = [
        Label((x1 + x2) / 2, (y1 + y2) / 2, math.degrees(math.atan2(y2 - y1, x2 - x1)))
        for (x1, y1), (x2, y2) in pieces
    ] or [Label(points[0][0] + 2 * _LABEL_PX, points[0][1], 0)]
    free = (a for a in labels if all(math.dist(a[:2], b[:2]) > 3 * _LABEL_PX for b in taken))
    return next(free, labels[0])
