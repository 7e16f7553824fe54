"""The scenario that a layout runs when none is named."""

from itertools import islice
from os import PathLike
from pathlib import Path

from hradlo.bench.dispatching.itinerary import Goal, find_ways
from hradlo.bench.dispatching.orders import through_runs
from hradlo.bench.examples import example_text
from hradlo.bench.scenarios.schema import Scenario, TrainSpec, load_scenario, parse_scenario
from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import Layout, Signal
from hradlo.logic.layout.walk import plain_track
from hradlo.timing.motion.running_times import SHORT_M


def own_scenario(layout: str | PathLike[str]) -> Scenario | None:
    """An example's scenario, or the file NAME.scenario.toml beside a layout NAME.toml."""
    path = Path(layout)
    if path.is_file():
        beside = path.with_suffix(".scenario.toml")
        return load_scenario(beside) if beside.is_file() else None
    return parse_scenario(example_text(str(layout), scenario=True), f"scenario of {layout}")


def simple_scenario(layout: Layout) -> Scenario:
    """One train of each type from each open end, ten minutes apart.

    With no open end, one train makes the longest run from a signal to a buffer stop.
    """
    runs = [(name, run.start.id) for name in layout.trains for run in through_runs(layout)]
    if not any(node.end == "open" for node in layout.nodes):
        shortest = min(layout.trains, key=lambda name: layout.trains[name].length_m)
        needed_m = layout.trains[shortest].length_m + SHORT_M
        starts = (s for s in layout.signals.values() if s.station and _room_m(s) > needed_m)
        ways = filter(
            None, (find_ways(start, Goal(buffer_stop=True)) for start in islice(starts, 50))
        )
        runs = [(shortest, own[0].start.id) for own in sorted(ways, key=len)[-1:]]
    if not runs:
        problem = "no signalled way leads from one end of it to another"
        raise InputError(layout.name, problem, "Give a --scenario, or see what 'check' finds.")
    trains = [TrainSpec(type=name, start=start, at=600 * n) for n, (name, start) in enumerate(runs)]
    return Scenario(trains=trains)


def _room_m(signal: Signal) -> float:
    behind = plain_track(signal.leg.back)
    return sum(leg.edge.length_m for leg in behind if leg.edge.section == signal.leg.edge.section)


def scenario_for(name: str, layout: Layout, file: Path | None) -> Scenario:
    """The one in the file, or else the layout's own, or else a simple one."""
    return (load_scenario(file) if file else own_scenario(name)) or simple_scenario(layout)
