"""All that a record says of intervals and headways."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Any

from hradlo.logic.layout.names import resolve
from hradlo.timing.headways.blocking_times import LineRun, line_runs
from hradlo.timing.headways.formulas import Headway, headways
from hradlo.timing.intervals.interval import PARTS, Interval
from hradlo.timing.intervals.line_intervals import line_intervals
from hradlo.timing.intervals.movements import Movements
from hradlo.timing.intervals.station_intervals import station_intervals
from hradlo.timing.records.history import History
from hradlo.timing.records.record import Record
from hradlo.timing.statistics import PERCENTS, Statistic, rank

_LINE_KINDS = ("following", "crossing", "opposing")


class Analysis:
    """Of the runs of each pair of trains, `statistic` picks the one that gives the interval."""

    def __init__(
        self, record: Record, tolerance_min: float = 0, statistic: Statistic = "max"
    ) -> None:
        resolve(statistic, PERCENTS, "statistic", "analysis")
        history = History(record)
        self.record, self.layout, self.set_aside = history.record, history.layout, history.set_aside
        self.moves, self.tolerance_min, self.statistic = (
            Movements(history),
            tolerance_min,
            statistic,
        )

    @cached_property
    def intervals(self) -> list[Interval]:
        runs: dict[tuple[str, ...], dict[int, list[Interval]]] = defaultdict(dict)
        for number, run in chain(line_intervals(self.moves), station_intervals(self.moves)):
            runs[run.kind, run.place, run.first, run.second].setdefault(number, []).append(run)
        found = [interval for rounds in runs.values() for interval in self._of_rounds(rounds)]
        types = [*self.layout.trains, *sorted({name for key in runs for name in key[2:]})]
        return sorted(
            found, key=lambda i: (i.kind, i.place, *map(types.index, (i.first, i.second)))
        )

    def _of_rounds(self, rounds: dict[int, list[Interval]]) -> Iterator[Interval]:
        """The usual tracks give the interval. Trains that follow by others do so only by chance."""
        usual, *later = (self._chosen(rounds[number]) for number in sorted(rounds))
        yield usual
        other = max(later, key=lambda interval: interval.seconds, default=usual)
        if other.rounded > usual.rounded and other.kind not in _LINE_KINDS:
            yield replace(other, place=f"{other.place}, by other tracks", sides=None)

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
    def headways(self) -> list[Headway]:
        return headways(self.layout, self.line_runs, self.intervals)

    def as_json(self) -> dict[str, Any]:
        return {
            "intervals": [interval.as_json() for interval in self.intervals],
            "headways": [headway._asdict() for headway in self.headways],
            "set_aside": [doubt._asdict() for doubt in self.set_aside],
        }
