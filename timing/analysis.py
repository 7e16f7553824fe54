"""All that a record says of intervals and headways."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from hradlo.logic.layout.names import resolve
from hradlo.timing.headways.blocking_times import LineRun, line_runs
from hradlo.timing.headways.formulas import Headway, headways
from hradlo.timing.headways.limits import Limit, limits
from hradlo.timing.headways.running_times import RunningTime, running_times
from hradlo.timing.intervals.interval import PARTS, Interval
from hradlo.timing.intervals.line_intervals import line_intervals
from hradlo.timing.intervals.movements import Movements
from hradlo.timing.intervals.station_intervals import station_intervals
from hradlo.timing.phrases import Phrase
from hradlo.timing.records.history import History
from hradlo.timing.records.record import Record
from hradlo.timing.statistics import PERCENTS, Statistic, rank

_LINE_KINDS = ("following", "crossing", "opposing")


class Analysis:
    """Of the runs of each pair of trains, `statistic` picks the one that gives the interval.

    With a tolerance of 0, that of the record's traffic holds.
    """

    def __init__(
        self, record: Record, tolerance_min: float = 0, statistic: Statistic = "max"
    ) -> None:
        resolve(statistic, PERCENTS, "statistic", "analysis")
        history = History(record)
        self.record, self.layout, self.set_aside = history.record, history.layout, history.set_aside
        tolerance_min = tolerance_min or self.layout.traffic.rounding.tolerance_min
        self.moves, self.tolerance_min = Movements(history), tolerance_min
        self.statistic = statistic

    @cached_property
    def _runs(self) -> list[tuple[int, Interval]]:
        """Each pair of trains that the record shows, with its round of trials."""
        return [*line_intervals(self.moves), *station_intervals(self.moves)]

    @cached_property
    def intervals(self) -> list[Interval]:
        found = self.intervals_by(lambda run: None)
        types = [
            *self.layout.trains,
            *sorted({name for i in found for name in (i.first, i.second)}),
        ]
        return sorted(
            found, key=lambda i: (i.kind, i.place, *map(types.index, (i.first, i.second)))
        )

    def intervals_by(self, apart: Callable[[Interval], Hashable]) -> list[Interval]:
        """One for each pair of types at each place, and for each value of `apart`."""
        runs: dict[object, dict[int, list[Interval]]] = defaultdict(dict)
        for number, run in self._runs:
            key = run.kind, run.place, run.first, run.second, apart(run)
            runs[key].setdefault(number, []).append(run)
        return [interval for rounds in runs.values() for interval in self._of_rounds(rounds)]

    def _of_rounds(self, rounds: dict[int, list[Interval]]) -> Iterator[Interval]:
        """The usual tracks give the interval. Trains that follow by others do so only by chance."""
        usual, *later = (self._chosen(rounds[number]) for number in sorted(rounds))
        yield usual
        other = max(later, key=lambda interval: interval.seconds, default=usual)
        if other.rounded > usual.rounded and other.kind not in _LINE_KINDS:
            yield replace(other, place=Phrase("{}, by other tracks", other.place), sides=None)

    def _chosen(self, runs: list[Interval]) -> Interval:
        runs.sort(key=lambda run: round(run.seconds, 3))
        return replace(
            runs[rank(len(runs), self.statistic)],
            tolerance_min=self.tolerance_min,
            runs=[tuple(run.parts[name].seconds for name in PARTS) for run in runs],
        )

    @cached_property
    def line_runs(self) -> list[LineRun]:
        return line_runs(self.moves)

    @cached_property
    def usual_runs(self) -> list[LineRun]:
        """One for each type at each end of a line: with the type's own stops, if it made those."""
        types, ends = [*self.layout.trains], [*self.layout.line_ends.values()]
        found: dict[object, LineRun] = {}
        for run in sorted(self.line_runs, key=lambda run: not run.is_usual):
            found.setdefault((run.end, run.type), run)
        types += sorted({run.type for run in found.values()})
        return sorted(found.values(), key=lambda r: (ends.index(r.end), types.index(r.type)))

    @cached_property
    def running_times(self) -> list[RunningTime]:
        return [time for run in self.usual_runs for time in running_times(self.moves, run)]

    @cached_property
    def headways(self) -> list[Headway]:
        return headways(self.moves, self.usual_runs, self.intervals, self.tolerance_min)

    @cached_property
    def limits(self) -> list[Limit]:
        return limits(self.moves, self.usual_runs, self.intervals, self.tolerance_min)

    def as_json(self) -> dict[str, Any]:
        return {
            "intervals": [interval.as_json() for interval in self.intervals],
            "headways": [headway._asdict() for headway in self.headways],
            "running_times": [time._asdict() for time in self.running_times],
            "limits": [limit.as_json() for limit in self.limits],
            "set_aside": [doubt._asdict() for doubt in self.set_aside],
        }
