"""Headways by the formulas for AH and AB, beside those from blocking times. Times are minutes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from operator import add
from typing import NamedTuple

from hradlo.logic.layout import operators
from hradlo.logic.layout.model import Layout, LineEnd
from hradlo.timing.headways.blocking_times import LineRun, headway_s
from hradlo.timing.headways.running_times import mean_kmh, running_times
from hradlo.timing.intervals.interval import Interval
from hradlo.timing.intervals.line_intervals import following_place
from hradlo.timing.intervals.movements import Movements
from hradlo.timing.intervals.rounding import Minutes, exact, hundredths, minutes_of, rounded_headway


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
    second_kmh: float | None = None,
) -> Fraction:
    """`slower_by` is the second train's running time less the first's.

    A faster one is three sections behind when the first arrives, and runs those at its own speed.
    """
    if exact(slower_by) > 0:
        return running_min(2 * section_m + first_m, first_kmh) + exact(dispatch)
    return running_min(3 * section_m + first_m, second_kmh or first_kmh) - exact(slower_by)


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
    moves: Movements, runs: Sequence[LineRun], intervals: Iterable[Interval], tolerance: Minutes
) -> list[Headway]:
    """`runs` has one for each type at each end of a line."""
    following = following_by_pair(intervals)
    by_end: dict[LineEnd, list[LineRun]] = defaultdict(list)
    for run in runs:
        by_end[run.end].append(run)
    rules, found = moves.layout.traffic.rounding, []
    for end, own in by_end.items():
        booked = {run.type: as_booked(moves, run) for run in own}
        is_ab = end.line.block == "AB"
        means_kmh = {name: mean_kmh(moves, run) for name, run in booked.items() if is_ab}
        for first, second in product(own, repeat=2):
            seconds, signal = headway_s(first, second)
            minutes, pair = minutes_of(seconds), (booked[first.type], booked[second.type])
            if is_ab:
                formula = _on_automatic_block(moves.layout, *pair, means_kmh)
            else:
                formula = max((term for term, _ in section_terms(*pair, following)), default=None)
            chosen = formula if formula is not None and rules.headways_by == "formula" else minutes
            found.append(
                Headway(
                    end.line.id,
                    " → ".join(first.stations),
                    first.type,
                    second.type,
                    float(minutes),
                    float(rounded_headway(chosen, rules.headways, tolerance)),
                    signal,
                    None if formula is None else float(hundredths(formula)),
                )
            )
    return found


def following_by_pair(intervals: Iterable[Interval]) -> dict[tuple[str, str, str], Interval]:
    return {(i.place, i.first, i.second): i for i in intervals if i.kind == "following"}


def as_booked(moves: Movements, run: LineRun) -> LineRun:
    """The formulas take a given time even where the train could not keep it."""
    more_s = {
        time.to: (time.given_min - time.minutes) * 60
        for time in running_times(moves, run)
        if time.given_min is not None and time.source == "simulated"
    }
    ends = [stair.way.end for stair in run.stairs if stair.way.end]
    own_s = [
        more_s.get(
            end.station or end.id, more_s.get(operators.timed_at(moves.layout, end) or "", 0)
        )
        for end in ends
    ]
    return replace(
        run,
        to_signal_s=[*map(add, run.to_signal_s, own_s)],
        from_signal_s=[*map(add, run.from_signal_s, [0, *own_s])],
    )


def section_terms(
    first: LineRun, second: LineRun, following: Mapping[tuple[str, str, str], Interval]
) -> list[tuple[Fraction, Interval]]:
    """What each block section asks for, with its following interval. Empty if one is missing."""
    ways = [stair.way for stair in first.stairs]
    keys = [(following_place(w.start, w.end), first.type, second.type) for w in ways if w.end]
    if any(key not in following for key in keys):
        return []
    sections = zip(first.to_signal_s, keys, second.from_signal_s, strict=True)
    return [
        (
            by_sections([minutes_of(end_s)], [following[key].rounded], [minutes_of(start_s)]),
            following[key],
        )
        for end_s, key, start_s in sections
    ]


def _on_automatic_block(
    layout: Layout, first: LineRun, second: LineRun, means_kmh: Mapping[str, float | None]
) -> Fraction | None:
    """A train's speed is its highest, or its mean if it runs to a timetable."""
    kinds = [layout.trains.get(run.type) for run in (first, second)]
    if not (kinds[0] and kinds[1]):
        return None
    line_kmh = max(leg.edge.speed_kmh for leg in first.end.legs)
    first_kmh, second_kmh = (
        means_kmh[name] or min(layout.trains[name].speed_kmh, line_kmh)
        for name in (first.type, second.type)
    )
    slower_by = minutes_of(second.running_s - first.running_s)
    return on_three_aspects(
        max(stair.way.length_m for stair in first.stairs),
        kinds[0].length_m,
        first_kmh,
        slower_by,
        kinds[1].dispatch_s / 60,
        second_kmh if slower_by else None,
    )
