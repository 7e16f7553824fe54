"""The few figures that a planner asks for first: what limits the line, and how many trains fit."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from hradlo.logic.layout.model import Layout
from hradlo.timing.analysis import Analysis
from hradlo.timing.headways.formulas import Headway
from hradlo.timing.planning.capacity import Capacity, Day
from hradlo.timing.planning.planner import Planner


class Bottleneck(NamedTuple):
    line: str
    headway: Headway
    """The longest on it."""
    capacity: Capacity
    mix: Mapping[str, int]
    counted: bool
    """False if nobody gave the mix, so that each type counts as often as any other."""

    def as_json(self) -> dict[str, Any]:
        figures = self.capacity.as_json()
        if not self.counted:
            figures |= dict.fromkeys(("occupied_min", "occupancy", "use_percent"))
        return {"line": self.line, "headway": self.headway._asdict(), "mix": self.mix, **figures}


def counts_of(layout: Layout) -> dict[str, int]:
    """The traffic file's trains of each type, each way."""
    return {name: spec.count for name, spec in layout.traffic.trains.items() if spec.count}


def bottleneck(
    analysis: Analysis, mix: Mapping[str, int] | None = None, day: Day | None = None
) -> Bottleneck | None:
    """None if no type of train has run each way over a line."""
    given = mix or counts_of(analysis.layout)
    shown = {(run.type, *run.stations) for run in analysis.usual_runs}
    ends = [(e.home.station, e.far.home.station) for e in analysis.layout.line_ends.values()]
    everywhere = [
        name
        for name in dict.fromkeys(run.type for run in analysis.usual_runs)
        if all((name, *end) in shown for end in ends)
    ]
    counted = bool(mix) or (bool(given) and given.keys() <= {*everywhere})
    if not (own := given if counted else dict.fromkeys(everywhere, 1)):
        return None
    lines = Planner(analysis).with_mix(own, day or Day())
    if not lines:
        return None
    line = max(lines, key=lambda line: lines[line].occupancy)
    headways = [h for h in analysis.headways if h.line == line]
    used = [h for h in headways if own.get(h.first) and own.get(h.second)] or headways
    return Bottleneck(
        line, max(used, key=lambda h: (h.rounded, h.minutes)), lines[line], own, counted
    )
