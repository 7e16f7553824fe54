"""The scenario that a layout runs when none is named."""

import math
from contextlib import suppress
from itertools import islice, product
from os import PathLike
from pathlib import Path

from hradlo.bench.dispatching.itinerary import Goal, find_ways
from hradlo.bench.dispatching.orders import Order, order_train, through_runs
from hradlo.bench.dispatching.standing import can_start, has_room, meets_own_tail, runs_of
from hradlo.bench.examples import example_text
from hradlo.bench.scenarios.schema import Scenario, TrainSpec, load_scenario, parse_scenario
from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.schema import TrainType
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

    They wait for each other if one is too long to be passed on its way. Where no way leads out
    again, those that fit turn back. With no open end, one train runs two laps, or else makes the
    longest run from a signal to a buffer stop.
    """
    through = through_runs(layout)
    dead_ends = [name for name in layout.entries if all(run.entry != name for run in through)]
    trains = [
        TrainSpec(type=name, start=run.start.id)
        for (name, kind), run in product(_kinds(layout).items(), through)
        if not meets_own_tail(layout, run.ways, kind)
    ]
    turning = [
        order
        for name, start in product(layout.running_types, dead_ends)
        if (order := _turning_back(layout, name, start))
    ]
    trains += [TrainSpec(type=o.type, start=o.start.id, turns=[*o.goal.turns]) for o in turning]
    trains = trains or _one_run(layout)
    if not trains:
        problem = "no signalled way leads from one end of it to another"
        raise InputError(layout.name, problem, "Give a --scenario, or see what 'check' finds.")
    gap_s = _gap_s(layout, [*through, *turning])
    return Scenario(trains=[t.model_copy(update={"at": gap_s * n}) for n, t in enumerate(trains)])


def _kinds(layout: Layout) -> dict[str, TrainType]:
    return {name: layout.trains[name] for name in layout.running_types}


def _turning_back(layout: Layout, kind: str, start: str) -> Order | None:
    """At the furthest station where it can."""
    orders = []
    for station in layout.spec.stations:
        with suppress(InputError):
            orders.append(order_train(layout, "", kind, start, turns=[station]))
    leaving = (order for order in orders if order.ways[-1].legs[-1].node.end == "open")
    return max(leaving, key=lambda order: len(order.ways), default=None)


def _one_run(layout: Layout) -> list[TrainSpec]:
    shortest = min(layout.running_types, key=lambda name: layout.trains[name].length_m)
    kind = layout.trains[shortest]
    roomy = (s for s in layout.signals.values() if s.station and can_start(layout, s, kind))
    starts = [*(entry.signal for entry in layout.entries.values()), *islice(roomy, 50)]
    for start in sorted(starts, key=lambda signal: signal.home):
        lap = start.station and find_ways(start, Goal([start, start], start.station))
        if lap and not lap[-1].legs[-1].terminus:
            return [TrainSpec(type=shortest, start=start.id, laps=2)]
    runs = filter(None, (find_ways(start, Goal(buffer_stop=True)) for start in starts))
    return [TrainSpec(type=shortest, start=run[0].start.id) for run in sorted(runs, key=len)[-1:]]


def _gap_s(layout: Layout, runs: list[Order]) -> int:
    pairs = list(product(_kinds(layout).values(), runs))
    if not any(run.goal.turns for run in runs) and all(
        has_room([way], kind) for kind, run in pairs for way in run.ways if way.ends_in_station
    ):
        return _GAP_S
    longest_s = 0.0
    for kind, run in pairs:
        entry = layout.entries[run.start.id].legs
        legs = [*entry, *(leg for way in runs_of(run.ways)[0] for leg in way.legs)]
        path = running_times.Path(legs)
        stops_m = path.stopping_places(kind).values() if kind.stops else ()
        profile = path.run(kind, stops_m, dwell_s=kind.dwell_s)
        time_s = profile.time_at(min(path.ends_m[-1] + kind.length_m, profile.end_m))
        longest_s = max(longest_s, time_s * (1 + len(run.goal.turns)))
    return _GAP_S * (math.ceil(longest_s / _GAP_S) + 1)


def scenario_for(name: str, layout: Layout, file: Path | None) -> Scenario:
    """The one in the file, or else the layout's own, or else a simple one.

    With a traffic file, its own counts only if it runs that file's types.
    """
    if file:
        return load_scenario(file)
    own, types = own_scenario(name), layout.traffic.trains
    if own and not (types and any(train.type not in types for train in own.trains)):
        return own
    return simple_scenario(layout)
