"""Measuring intervals: run every pair of train types, then read the record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from os import PathLike

from hradlo.bench.dispatching.itinerary import Goal, find_ways
from hradlo.bench.dispatching.orders import Order, through_runs
from hradlo.bench.stages.hardware_options import Hardware
from hradlo.bench.stages.run_result import RunResult, carry_out, open_bench
from hradlo.bench.stages.stage import NOTICE_S, Stage
from hradlo.hw.sim.equipment import Equipment
from hradlo.logic.interlocking import build_interlocking
from hradlo.logic.layout.model import Layout, Leg
from hradlo.timing.analysis import Analysis
from hradlo.timing.intervals.interval import Interval
from hradlo.timing.statistics import Statistic

_GAP_S = 60.0


@dataclass(frozen=True)
class Measurement:
    """The intervals that trial runs gave, and how those runs went."""

    analysis: Analysis
    run: RunResult

    @property
    def intervals(self) -> list[Interval]:
        return self.analysis.intervals


def measure(
    layout: Layout,
    *,
    runs: int = 1,
    equipment: Equipment | None = None,
    tolerance_min: float = 0,
    statistic: Statistic = "max",
    record_to: str | PathLike[str] | None = None,
    hardware: Hardware | None = None,
) -> Measurement:
    """Run each type of train after and against each other type, and derive the intervals."""
    bench = open_bench(build_interlocking(layout), equipment, record_to, hardware)
    result = carry_out(bench, lambda stage: run_trials(stage, runs))
    return Measurement(Analysis(result.record, tolerance_min, statistic), result)


def run_trials(bench: Stage, runs: int = 1, types: Sequence[str] = ()) -> None:
    """One train at a time, so that none is held back. Each is second and then first of a pair."""
    for order in list(_trials(bench.layout, list(types or bench.layout.trains))) * runs:
        bench.dispatch(
            order._replace(name=f"{order.type} trial {len(bench.trains) + 1}"),
            bench.time_s + NOTICE_S,
        )
        if bench.finish():
            return
        bench.wait(_GAP_S)


def _trials(layout: Layout, types: list[str]) -> Iterator[Order]:
    paths = through_runs(layout)
    for up, down in combinations(paths, 2):
        against = {leg.back for leg in _legs(up)}
        if against.isdisjoint(_legs(down)):
            continue
        # Opposing trains take different tracks wherever there are two.
        down = down._replace(ways=find_ways(down.start, Goal(), against) or down.ways)
        for at, name in enumerate(_alternating(types)):
            yield (down if at % 2 else up)._replace(type=name)
    for path in paths:
        ends = filter(None, (layout.line_end_along(way.legs) for way in path.ways))
        in_pairs = any(end.line.block != "AB" for end in ends)
        yield from (
            path._replace(type=name) for name in (_every_pair(types) if in_pairs else types)
        )
    loops = [loop for path in paths if (loop := _by_loops(layout, path, paths))]
    yield from (loop._replace(type=name) for name in types for loop in loops)


def _by_loops(layout: Layout, path: Order, paths: list[Order]) -> Order | None:
    """The same run by other station tracks, for the intervals of trains that meet or overtake."""
    own = set(_legs(path))
    tracks = {leg for leg in own if leg.signal and leg.signal.exit}
    others = {
        leg.back
        for other in paths
        for leg in _legs(other)
        if layout.sections[leg.edge.section].line
    }
    ways = find_ways(path.start, Goal(), tracks | (others - own))
    taken = {leg for way in ways or () for leg in way.legs}
    return path._replace(ways=ways) if ways and taken != own else None


def _legs(order: Order) -> list[Leg]:
    return [leg for way in order.ways for leg in way.legs]


def _every_pair(types: list[str]) -> list[str]:
    """A shortest sequence in which each type is followed once by each type."""
    sequence = []
    for at, first in enumerate(types):
        sequence.append(first)
        for second in types[at + 1 :]:
            sequence += [first, second]
    return [*sequence, types[0]]


def _alternating(types: list[str]) -> list[str]:
    """Every pair of types both from an even place to an odd one, and from odd to even."""
    pairs = _every_pair(types)[:-1]
    if len(pairs) % 2:
        return [*pairs, *pairs, types[0]]
    return [*pairs, types[0], *pairs, types[0]]
