"""The intervals that limit the traffic, and how each could be shortened."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby, product
from typing import Any, NamedTuple

from hradlo.timing.headways.blocking_times import LineRun
from hradlo.timing.headways.formulas import as_booked, following_by_pair, section_terms
from hradlo.timing.intervals.interval import Interval
from hradlo.timing.intervals.movements import Movements
from hradlo.timing.intervals.rounding import (
    Minutes,
    exact,
    minutes_of,
    rounded_headway,
    up_to_half_minute,
)

_HALF = Fraction(1, 2)
_STOPPING = "stopping"
"""A step that is the train's running, and no operator's to shorten."""


class Limit(NamedTuple):
    interval: Interval
    part: str
    step: str | None
    """The longest step of that part."""
    by_min: float
    """The least cut that makes the interval round lower."""
    gain_min: float
    most_min: float
    """What the interval gains if the part takes no time at all."""
    headway_min: float | None = None
    """For a following interval: the longest headway that it decides, by the formula."""
    headway_gain_min: float | None = None

    def as_json(self) -> dict[str, Any]:
        keys = ("kind", "place", "first", "second", "minutes", "rounded")
        own = {key: value for key, value in self._asdict().items() if key != "interval"}
        return {key: getattr(self.interval, key) for key in keys} | own


def shortening(interval: Interval) -> Limit:
    """r and p come first, since they can be changed with the track left as it is."""
    minutes, rounded = exact(interval.minutes), exact(interval.rounded)
    by = minutes - exact(interval.tolerance_min) - (rounded - _HALF)
    fixed = {
        name: sum(s.seconds for s in part.steps if s.name == _STOPPING)
        for name, part in interval.parts.items()
    }
    sizes = {name: minutes_of(part.seconds - fixed[name]) for name, part in interval.parts.items()}
    enough = ([name for name in names if sizes[name] >= by] for names in (("r", "p"), ("j2", "j1")))
    part = max(next(filter(None, enough), ["j1"]), key=sizes.__getitem__)
    steps = [step for step in interval.parts[part].steps if step.counted and step.name != _STOPPING]
    step = max(steps, key=lambda step: step.seconds).name if steps else None
    most = rounded - up_to_half_minute(minutes - max(sizes[part], by), interval.tolerance_min)
    return Limit(interval, part, step, float(by), float(_HALF), float(most))


def limits(
    moves: Movements, runs: Sequence[LineRun], intervals: Sequence[Interval], tolerance: Minutes
) -> list[Limit]:
    """Those that decide a headway, and the longest of each other kind at each station."""
    deciding = sorted(
        _deciding(moves, runs, intervals, tolerance), key=lambda x: x.headway_min or 0
    )
    by_place = {limit.interval.place: limit for limit in deciding}
    longest: dict[object, Interval] = {}
    for interval in sorted(intervals, key=lambda interval: interval.minutes):
        # Two that leave for one line are held apart by its headway.
        if interval.sides and not (
            interval.sides[1] == interval.sides[2] and not interval.sides[1].arriving
        ):
            longest[interval.sides[0], interval.kind] = interval
    others = sorted(longest.values(), key=lambda interval: -interval.minutes)
    first = sorted(by_place.values(), key=lambda limit: -(limit.headway_min or 0))
    return [*first, *map(shortening, others)]


def _deciding(
    moves: Movements, runs: Sequence[LineRun], intervals: Sequence[Interval], tolerance: Minutes
) -> Iterator[Limit]:
    following = following_by_pair(intervals)
    rule = moves.layout.traffic.rounding.headways
    for _, own in groupby(runs, key=lambda run: run.end):
        for first, second in product([as_booked(moves, run) for run in own], repeat=2):
            if terms := sorted(section_terms(first, second, following), key=lambda term: term[0]):
                *others, (most, interval) = terms
                then = max([most - _HALF, *(term for term, _ in others)])
                before, after = (rounded_headway(each, rule, tolerance) for each in (most, then))
                yield shortening(interval)._replace(
                    headway_min=float(before), headway_gain_min=float(before - after)
                )
