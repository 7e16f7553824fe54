"""Headways by the formulas for AH and AB, beside those from blocking times. Times are minutes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from hradlo.logic.layout.model import Layout, LineEnd
from hradlo.timing.headways.blocking_times import LineRun, headway_s
from hradlo.timing.intervals.interval import Interval
from hradlo.timing.intervals.line_intervals import following_place
from hradlo.timing.intervals.rounding import Minutes, exact, hundredths, up_to_half_minute


def running_min(metres: float, speed_kmh: float) -> Fraction:
    return exact(metres) / exact(speed_kmh) * Fraction(6, 100)


def by_sections(
    first_to_end: Iterable[Minutes],
    following: Iterable[Minutes],
    second_to_start: Iterable[Minutes],
) -> Fraction:
    """For each block section: the first train's time to its end, plus the following interval at
    its start, less the second train's time to its start. The headway is the largest.
    """
    sections = zip(first_to_end, following, second_to_start, strict=True)
    return max(exact(end) + exact(interval) - exact(start) for end, interval, start in sections)


def on_three_aspects(
    section_m: float,
    first_m: float,
    first_kmh: float,
    slower_by: Minutes = 0,
    dispatch: Minutes = 0,
) -> Fraction:
    """`slower_by` is the second train's running time less the first's."""
    if exact(slower_by) > 0:
        return running_min(2 * section_m + first_m, first_kmh) + exact(dispatch)
    return running_min(3 * section_m + first_m, first_kmh) - exact(slower_by)


class AhPlaces(NamedTuple):
    """Kilometres, to the metre."""

    middle_km: Fraction
    up_km: Fraction
    down_km: Fraction
    lead_min: Fraction
    """The traffic's mean j2 + d."""


def ah_places(
    homes_km: Sequence[float], speed_kmh: float, traffic: Sequence[tuple[int, float]]
) -> AhPlaces:
    """Each direction's signal stands back from the middle by the run of the mean j2 + d."""
    lead = hundredths(
        sum((n * exact(each) for n, each in traffic), Fraction()) / sum(n for n, _ in traffic)
    )
    middle = hundredths(sum(map(exact, homes_km), Fraction()) * 5) / 10
    back = hundredths(lead * exact(speed_kmh) / 6) / 10
    return AhPlaces(middle, middle - back, middle + back, lead)


class Headway(NamedTuple):
    line: str
    place: str
    first: str
    second: str
    minutes: float
    """From blocking times."""
    rounded: float
    limited_at: str
    formula: float | None
    """None if the record lacks a following interval that the formula needs."""


def headways(
    layout: Layout, runs: Sequence[LineRun], intervals: Iterable[Interval]
) -> list[Headway]:
    following = {
        (i.place, i.first, i.second): i.rounded for i in intervals if i.kind == "following"
    }
    by_end: dict[LineEnd, list[LineRun]] = defaultdict(list)
    order = [*layout.trains, *(run.type for run in runs)]
    for run in sorted(runs, key=lambda run: order.index(run.type)):
        by_end[run.end].append(run)
    found = []
    for end, own in by_end.items():
        for first, second in ((first, second) for first in own for second in own):
            seconds, signal = headway_s(first, second)
            minutes, formula = (
                hundredths(round(seconds, 3) / 60),
                _formula(layout, first, second, following),
            )
            found.append(
                Headway(
                    end.line.id,
                    " → ".join(first.stations),
                    first.type,
                    second.type,
                    float(minutes),
                    float(up_to_half_minute(minutes)),
                    signal,
                    None if formula is None else float(hundredths(formula)),
                )
            )
    return found


def _formula(
    layout: Layout, first: LineRun, second: LineRun, following: Mapping[tuple[str, str, str], float]
) -> Fraction | None:
    ways = [stair.way for stair in first.stairs]
    kinds = [layout.trains.get(run.type) for run in (first, second)]
    if first.end.line.block == "AB" and kinds[0] and kinds[1]:
        line_kmh = max(leg.edge.speed_kmh for leg in first.end.legs)
        return on_three_aspects(
            max(way.length_m for way in ways),
            kinds[0].length_m,
            min(kinds[0].speed_kmh, line_kmh),
            hundredths(round(second.running_s - first.running_s, 3) / 60),
            kinds[1].dispatch_s / 60,
        )
    keys = [(following_place(w.start, w.end), first.type, second.type) for w in ways if w.end]
    if any(key not in following for key in keys):
        return None
    return by_sections(
        (hundredths(round(seconds, 3) / 60) for seconds in first.to_signal_s),
        (following[key] for key in keys),
        (hundredths(round(seconds, 3) / 60) for seconds in second.from_signal_s),
    )
