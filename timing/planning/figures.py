"""What analyses give a planner: runs and intervals, by whether each train stops or passes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product

from hradlo.timing.analysis import Analysis
from hradlo.timing.headways.blocking_times import LineRun, headway_s
from hradlo.timing.intervals.interval import Interval, Side
from hradlo.timing.intervals.rounding import exact, minutes_of, rounded_headway

Stops = tuple[bool, bool]


class Figures:
    """Where two analyses show the same, the earlier counts."""

    def __init__(self, analyses: Sequence[Analysis]) -> None:
        own = analyses[0]
        self._rules, self._tolerance = own.layout.traffic.rounding, own.tolerance_min
        self.usual = {(run.type, *run.stations): run for run in _by_track(own, own.usual_runs)}
        self._runs = {
            (run.type, *run.stations, run.stops): run
            for analysis in reversed(analyses)
            for run in _by_track(own, analysis.line_runs)
        }
        self._by_formula = {
            (h.line, h.place, h.first, h.second): exact(h.rounded)
            for h in (own.headways if self._rules.headways_by == "formula" else ())
        }
        # Which tracks the trains take is not known, so an interval of one track alone is left out.
        found = [
            interval
            for analysis in reversed(analyses)
            for interval in sorted(
                analysis.intervals_by(lambda i: i.pair.stops), key=lambda i: -i.seconds
            )
            if interval.sides and interval.kind != "departure then arrival"
        ]
        self._intervals = {
            (i.sides, i.first, i.second, i.pair.stops): i for i in (*_put_together(found), *found)
        }

    def run(self, train_type: str, here: str, there: str, stops: Stops) -> LineRun | None:
        return self._runs.get((train_type, here, there, stops))

    def interval(
        self, sides: tuple[str, Side, Side], first: str, second: str, stops: Stops
    ) -> Interval | None:
        return self._intervals.get((sides, first, second, stops))

    def occupied(self, first: LineRun, second: LineRun, paces: tuple[float, float]) -> Fraction:
        """Unrounded. A train that comes the other way also needs its interval at the station."""
        minutes, (here, there) = minutes_of(headway_s(first, second, paces)[0]), first.stations
        sides, stops = (
            (there, Side(True, here), Side(False, here)),
            (first.stops[1], second.stops[0]),
        )
        meeting = self.interval(sides, first.type, second.type, stops)
        if meeting and first.end.id != second.end.id:
            return max(minutes, minutes_of(first.running_s * paces[0]) + exact(meeting.minutes))
        return minutes

    def in_a_mix(self, first: LineRun, second: LineRun) -> Fraction:
        if first.end.id == second.end.id:
            return self.headway(first, second, (1, 1))
        minutes = self.occupied(first, second, (1, 1))
        return rounded_headway(minutes, self._rules.headways, self._tolerance)

    def headway(self, first: LineRun, second: LineRun, paces: tuple[float, float]) -> Fraction:
        """Rounded. The formula's figure holds only for runs as their types make them."""
        key = first.end.line.id, " → ".join(first.stations), first.type, second.type
        usual = first.is_usual and second.is_usual and all(abs(pace - 1) < 0.01 for pace in paces)
        if usual and first.end.id == second.end.id and key in self._by_formula:
            return self._by_formula[key]
        minutes = minutes_of(headway_s(first, second, paces)[0])
        return rounded_headway(minutes, self._rules.headways, self._tolerance)


def _by_track(analysis: Analysis, runs: Sequence[LineRun]) -> list[LineRun]:
    """Of two tracks, down trains take the first in the layout, and up trains the last."""
    lines = [*analysis.layout.lines]
    return sorted(
        runs, key=lambda r: lines.index(r.end.line.id) * (1 if r.stairs[0].way.legs[0].up else -1)
    )


def _put_together(intervals: Sequence[Interval]) -> Iterator[Interval]:
    """At the end of a line, one pair's first train with another's second. One must stop."""
    places: dict[object, list[Interval]] = defaultdict(list)
    for interval in (each for each in intervals if each.kind in ("crossing", "opposing")):
        places[interval.place, interval.sides].append(interval)
    for own in places.values():
        firsts = {(i.first, i.pair.stops[0]): i for i in own}
        seconds = {(i.second, i.pair.stops[1]): i for i in own}
        both_pass = any(not any(interval.pair.stops) for interval in own)
        for one, other in product(firsts.values(), seconds.values()):
            stops = one.pair.stops[0], other.pair.stops[1]
            if any(stops) or both_pass:
                parts = {**other.parts, "j1": one.parts["j1"], "r": one.parts["r"]}
                pair = other.pair._replace(stops=stops)
                yield replace(other, first=one.first, parts=parts, pair=pair)
