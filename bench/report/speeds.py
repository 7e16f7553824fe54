"""Speed against distance for each type of train, with the limits, gradients and signals."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise, takewhile
from typing import NamedTuple

from hradlo.bench.report.scale import Scale
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.schema import TrainType
from hradlo.logic.layout.walk import Way
from hradlo.timing.intervals.movements import Movements
from hradlo.timing.motion.bookings import marks_on
from hradlo.timing.motion.pacing import pace_of
from hradlo.timing.motion.running_times import SHORT_M, Path
from hradlo.timing.motion.speed_profile import Profile
from hradlo.timing.records.history import Journey

_LEFT_PX, _RIGHT_PX, _TOP_PX, _BOTTOM_PX = 40, 1045, 18, 128
_LETTER_PX = 6.0
_MOST_CHARTS = 24
_CURVE_PX = 3


class Label(NamedTuple):
    x: float
    text: str
    """Empty where it has no room."""


class Chart(NamedTuple):
    type: str
    ends: tuple[str, str]
    speed: Scale
    left: float
    right: float
    curve: str
    limits: str
    kms: list[tuple[float, float]]
    gradients: list[tuple[float, float, float]]
    """From, to, and the rise in per mille."""
    signals: list[Label]
    distants: list[float]
    places: list[Label]


def draw_speeds(moves: Movements) -> list[Chart]:
    """Each type's longest and straightest run in each direction."""
    runs: dict[tuple[str, bool], list[tuple[Journey, list[Way]]]] = {}
    for journey, taken in moves.taken.items():
        ways = [each.way for each in taken]
        onward = takewhile(lambda pair: pair[0].end is pair[1].start, pairwise(ways))
        if ways and journey.type in moves.layout.trains:
            own = [ways[0], *(way for _, way in onward)]
            runs.setdefault((journey.type, own[0].legs[0].up), []).append((journey, own))
    types = [*moves.layout.trains]
    keys = sorted(runs, key=lambda key: (types.index(key[0]), not key[1]))[:_MOST_CHARTS]
    return [_chart(moves.layout, *max(runs[key], key=lambda run: _merit(run[1]))) for key in keys]


def _merit(ways: Sequence[Way]) -> tuple[int, int]:
    stations = {way.start.station for way in ways}
    return len(stations), (ways[-1].legs[-1].node.end == "open") * 99 - sum(
        w.speed_kmh < math.inf for w in ways
    )


def _chart(layout: Layout, journey: Journey, ways: list[Way]) -> Chart:
    entry, kind = layout.entries.get(ways[0].start.id), layout.trains[journey.type]
    first = entry.legs if entry else [ways[0].start.leg]
    path = Path([*first, *(leg for way in ways for leg in way.legs)])
    rest_m = None if entry else max(path.ends_m[0] - SHORT_M, 0)
    stops = {place for what, place in journey.times if what in ("arrives", "departs")}
    marks = [m for m in marks_on(layout, path, kind, stops) if m.name not in layout.signals]
    stops_m = [mark.at_m for mark in marks if mark.stops]
    if path.legs[-1].node.end == "buffer":
        stops_m.append(path.ends_m[-1] - SHORT_M)
    profile = path.run(kind, {*stops_m}, rest_m, pace=pace_of(layout, path, kind, stops, rest_m))
    along = Scale(0, path.ends_m[-1], _LEFT_PX, _RIGHT_PX)
    limits = [*_limits(path)]
    top = math.ceil(max(kmh for _, kmh in limits) / 20 + 0.01) * 20
    speed = Scale(0, top, _BOTTOM_PX, _TOP_PX)
    spans = [*zip(path.legs, path.ends_m, strict=True)]
    by_rank = sorted(marks, key=lambda mark: mark.name not in layout.spec.stations)
    places = _labels([(along.px(mark.at_m), mark.name) for mark in by_rank])
    stations = [m.name for m in marks if m.name in layout.spec.stations] or [ways[0].start.id]
    return Chart(
        journey.type,
        (stations[0], stations[-1]) if stations[1:] else (ways[0].start.id, ways[-1].start.id),
        speed,
        _LEFT_PX,
        _RIGHT_PX,
        _points(_curve(profile, along, rest_m or 0), along, speed),
        _points(iter(limits), along, speed),
        [(along.px(m), path.km(m)) for m in _round_kms(path, along)],
        [(along.px(a), along.px(b), rise) for a, b, rise in _gradients(path)],
        _labels([(along.px(m), leg.signal.name) for leg, m in spans if leg.signal]),
        [along.px(m) for leg, m in spans if leg.distant],
        places,
    )


def _points(points: Iterator[tuple[float, float]], along: Scale, speed: Scale) -> str:
    pixels = groupby((along.px(at_m), speed.px(kmh)) for at_m, kmh in points)
    return " ".join(f"{x:g},{y:g}" for (x, y), _ in pixels)


def _curve(profile: Profile, along: Scale, from_m: float) -> Iterator[tuple[float, float]]:
    """Where the speed changes, it is a parabola over distance."""
    for (_, start_m, speed, accel), after in pairwise(profile.phases):
        end_m = min(after.start_m, along.high)
        if from_m <= start_m <= end_m:
            count = math.ceil((along.px(end_m) - along.px(start_m)) / _CURVE_PX) if accel else 1
            for run_m in ((end_m - start_m) * n / max(count, 1) for n in range(max(count, 1) + 1)):
                yield start_m + run_m, math.sqrt(max(speed**2 + 2 * accel * run_m, 0)) * 3.6


def _limits(path: Path) -> Iterator[tuple[float, float]]:
    """Of the track and its points, whatever the train."""
    limits = path.limits(TrainType(length_m=1e-3, speed_kmh=500))
    cuts = {min(max(m, 0), path.ends_m[-1]) for limit in limits for m in limit[:2]}
    pieces = [
        (min(s for low, high, s in limits if low <= (a + b) / 2 <= high), a, b)
        for a, b in pairwise(sorted(cuts))
        if b - a > 0.01
    ]
    for speed_ms, group in groupby(pieces, key=lambda piece: piece[0]):
        own = [*group]
        yield from ((own[0][1], speed_ms * 3.6), (own[-1][2], speed_ms * 3.6))


def _gradients(path: Path) -> Iterator[tuple[float, float, float]]:
    spans = zip(path.legs, path.ends_m, strict=True)
    from_m = 0.0
    for rise, group in groupby(spans, lambda s: s[0].edge.rise_permille * (1 if s[0].up else -1)):
        *_, (_, to_m) = group
        yield from_m, to_m, rise
        from_m = to_m


def _round_kms(path: Path, along: Scale) -> Iterator[float]:
    step = next((km for km in (0.1, 0.2, 0.5, 1, 2, 5) if along.high / 1000 / km <= 22), 10)
    for leg, end_m in zip(path.legs, path.ends_m, strict=True):
        low, high = leg.edge.low_km, leg.edge.high_km
        for number in range(math.ceil(round(low / step, 6)), math.ceil(round(high / step, 6))):
            yield end_m - 1000 * (high - number * step if leg.up else number * step - low)


def _labels(named: Sequence[tuple[float, str]]) -> list[Label]:
    """Where two would touch, the earlier keeps its text."""
    labels: list[Label] = []
    for x, text in named:
        widths = ((o.x, len(o.text) + len(text) + 1) for o in labels if o.text)
        fits = all(abs(x - at) > letters * _LETTER_PX / 2 for at, letters in widths)
        labels.append(Label(x, text * fits))
    return labels
