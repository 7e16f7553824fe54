"""The scenario that a layout runs when none is named."""

import math
from itertools import islice, product
from os import PathLike
from pathlib import Path

from hradlo.bench.dispatching.itinerary import Goal, find_ways, has_room
from hradlo.bench.dispatching.orders import Order, through_runs
from hradlo.bench.examples import example_text
from hradlo.bench.scenarios.schema import Scenario, TrainSpec, load_scenario, parse_scenario
from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import Layout, Signal
from hradlo.logic.layout.walk import plain_track
from hradlo.timing.motion import running_times

_GAP_S = 600


def own_scenario(layout: str | PathLike[str]) -> Scenario | None:
    """An example's scenario, or the file NAME.scenario.toml beside a layout NAME.toml."""
    path = Path(layout)
    if path.is_file():
        beside = path.with_suffix(".scenario.toml")
        return load_scenario(beside) if beside.is_file() else None
    return parse_scenario(example_text(str(layout), scenario=True), f"scenario of {layout}")


def simple_scenario(layout: Layout) -> Scenario:
    """One train of each type from each open end, ten minutes apart.

    They wait for each other if one is too long to be passed on its way. With no open end,
    one train makes the longest run from a signal to a buffer stop.
    """
    through = through_runs(layout)
    runs = [(name, run.start.id) for name in layout.trains for run in through]
    if not any(node.end == "open" for node in layout.nodes):
        shortest = min(layout.trains, key=lambda name: layout.trains[name].length_m)
        needed_m = layout.trains[shortest].length_m + running_times.SHORT_M
        starts = (s for s in layout.signals.values() if s.station and _room_m(s) > needed_m)
        ways = filter(
            None, (find_ways(start, Goal(buffer_stop=True)) for start in islice(starts, 50))
        )
        runs = [(shortest, own[0].start.id) for own in sorted(ways, key=len)[-1:]]
    if not runs:
        problem = "no signalled way leads from one end of it to another"
        raise InputError(layout.name, problem, "Give a --scenario, or see what 'check' finds.")
    gap_s = _gap_s(layout, through)
    trains = [
        TrainSpec(type=name, start=start, at=gap_s * n) for n, (name, start) in enumerate(runs)
    ]
    return Scenario(trains=trains)


def _gap_s(layout: Layout, runs: list[Order]) -> int:
    pairs = list(product(layout.trains.values(), runs))
    if all(
        has_room(layout, way, kind)
        for kind, run in pairs
        for way in run.ways
        if way.ends_in_station
    ):
        return _GAP_S
    longest_s = 0.0
    for kind, run in pairs:
        path = running_times.Path(
            [*layout.entries[run.start.id].legs, *(leg for way in run.ways for leg in way.legs)]
        )
        stops_m = path.stopping_places(kind).values() if kind.stops else ()
        profile = path.run(kind, stops_m, dwell_s=kind.dwell_s)
        longest_s = max(longest_s, profile.time_at(path.ends_m[-1] + kind.length_m))
    return _GAP_S * (math.ceil(longest_s / _GAP_S) + 1)


def _room_m(signal: Signal) -> float:
    behind = plain_track(signal.leg.back)
    return sum(leg.edge.length_m for leg in behind if leg.edge.section == signal.leg.edge.section)


def scenario_for(name: str, layout: Layout, file: Path | None) -> Scenario:
    """The one in the file, or else the layout's own, or else a simple one."""
    return (load_scenario(file) if file else own_scenario(name)) or simple_scenario(layout)
