"""An analysis as plain tables, for a spreadsheet."""

from hradlo.timing.analysis import Analysis
from hradlo.timing.headways.formulas import Headway
from hradlo.timing.headways.running_times import RunningTime
from hradlo.timing.intervals.interval import PARTS, Step
from hradlo.timing.records.history import Doubt

Rows = list[list[object]]
_PAIR = ("kind", "place", "first", "second")
_SUMS = (
    "minutes",
    "rounded",
    "norm_rounded",
    "count",
    "median_s",
    "p95_s",
    "max_s",
    "uncertainty_s",
)
_OF_A_PART = {"seconds": "s", "source": "source", "norm_s": "norm_s"}


def tables(analysis: Analysis) -> dict[str, Rows]:
    """Each has its header first."""
    intervals: Rows = [[*_PAIR, *(f"{p}_{c}" for p in PARTS for c in _OF_A_PART.values()), *_SUMS]]
    steps: Rows = [[*_PAIR, "part", "step", *Step._fields[1:]]]
    for interval in analysis.intervals:
        data = interval.as_json()
        pair = [data[key] for key in _PAIR]
        parts = [data["parts"][name][key] for name in PARTS for key in _OF_A_PART]
        intervals.append([*pair, *parts, *(data[key] for key in _SUMS)])
        steps += [[*pair, name, *step] for name in PARTS for step in interval.parts[name].steps]
    return {
        "intervals": intervals,
        "steps": steps,
        "headways": [list(row) for row in (Headway._fields, *analysis.headways)],
        "running_times": [list(row) for row in (RunningTime._fields, *analysis.running_times)],
        "set_aside": [list(row) for row in (Doubt._fields, *analysis.set_aside)],
    }
