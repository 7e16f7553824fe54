"""Measuring intervals: run every pair of train types, then read the record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from os import PathLike

from hradlo.bench.hardware import Hardware
from hradlo.bench.itinerary import Goal, find_ways
from hradlo.bench.orders import Order, through_runs
from hradlo.bench.outcome import RunResult, carry_out, open_bench
from hradlo.bench.stage import NOTICE_S, Stage
from hradlo.hw.sim.equipment import Equipment
from hradlo.logic.interlocking import build_interlocking
from hradlo.logic.layout.model import Layout, Leg
from hradlo.timing.finder import find_intervals
from hradlo.timing.intervals import Interval

_GAP_S = 60.0


@dataclass(frozen=True)
class Measurement:
    """The intervals that trial runs gave, and how those runs went."""

    intervals: list[Interval]
    run: RunResult


def measure(
    layout: Layout,
    *,
    runs: int = 1,
    equipment: Equipment | None = None,
    tolerance_min: float = 0,
    record_to: str | PathLike[str] | None = None,
    hardware: Hardware | None = None,
) -> Measurement:
    """Run each type of train after and against each other type, and derive the intervals."""
    bench = open_bench(build_interlocking(layout), equipment, record_to, hardware)
    result = carry_out(bench, lambda stage: run_trials(stage, runs))
    return Measurement(find_intervals(result.record, tolerance_min), result)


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
        if any(layout.line_end_along(way.legs) for way in path.ways):
            yield from (path._replace(type=name) for name in _every_pair(types))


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
