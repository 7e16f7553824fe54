"""Intervals arranged by kind and place, with a matrix and a bar for each."""

from itertools import accumulate, pairwise
from typing import NamedTuple

from hradlo.bench.report.scale import Scale
from hradlo.timing.headways.formulas import Headway
from hradlo.timing.headways.running_times import RunningTime
from hradlo.timing.intervals.interval import PARTS, Interval

_BAR_PX = 250
_MARGIN_PX = 10


class Piece(NamedTuple):
    part: str
    x: float
    width: float
    backwards: bool


class Row(NamedTuple):
    interval: Interval
    pieces: list[Piece]


class Group(NamedTuple):
    kind: str
    place: str
    firsts: list[str]
    seconds: list[str]
    matrix: dict[tuple[str, str], float]
    """Rounded minutes by first and second train."""
    rows: list[Row]
    longest: Interval
    scale: Scale


def group_intervals(intervals: list[Interval]) -> list[Group]:
    """All bars share one scale, so that places can be compared by eye."""
    edges = [edge for interval in intervals for edge in _edges(interval)]
    scale = Scale(min([0, *edges]), max([60, *edges]), _MARGIN_PX, _BAR_PX - _MARGIN_PX)
    grouped: dict[tuple[str, str], list[Interval]] = {}
    for interval in intervals:
        grouped.setdefault((interval.kind, interval.place), []).append(interval)
    return [_group(kind, place, members, scale) for (kind, place), members in grouped.items()]


def _group(kind: str, place: str, intervals: list[Interval], scale: Scale) -> Group:
    by_length = sorted(intervals, key=lambda interval: interval.minutes)
    firsts = list(dict.fromkeys(interval.first for interval in intervals))
    seconds = dict.fromkeys(interval.second for interval in intervals)
    return Group(
        kind,
        place,
        firsts,
        [name for name in dict.fromkeys([*firsts, *seconds]) if name in seconds],
        {(interval.first, interval.second): interval.rounded for interval in by_length},
        [Row(interval, _pieces(interval, scale)) for interval in intervals],
        by_length[-1],
        scale,
    )


def _edges(interval: Interval) -> list[float]:
    """Each part starts where the one before it ends, so a negative one moves the rest left."""
    return [0, *accumulate(interval.parts[name].seconds for name in PARTS)]


def _pieces(interval: Interval, scale: Scale) -> list[Piece]:
    spans = pairwise(map(scale.px, _edges(interval)))
    return [
        Piece(name, min(start, end), round(abs(end - start), 1), end < start)
        for name, (start, end) in zip(PARTS, spans, strict=True)
        if start != end
    ]


def group_headways(headways: list[Headway]) -> dict[tuple[str, str], dict[str, dict[str, Headway]]]:
    """By line and direction, and then by the first and the second type."""
    groups: dict[tuple[str, str], dict[str, dict[str, Headway]]] = {}
    for headway in headways:
        rows = groups.setdefault((headway.line, headway.place), {})
        rows.setdefault(headway.first, {})[headway.second] = headway
    return groups


def group_running_times(
    times: list[RunningTime],
) -> dict[tuple[str, str], dict[str, dict[str, RunningTime]]]:
    """By line and first station, and then by type and place."""
    groups: dict[tuple[str, str], dict[str, dict[str, RunningTime]]] = {}
    for time in times:
        groups.setdefault((time.line, time.start), {}).setdefault(time.type, {})[time.to] = time
    return groups
