"""The movements that take an engine from one end of its train to the other."""

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from hradlo.bench.dispatching.standing import standing_on
from hradlo.hw.sim.coupling import ENGINE_M
from hradlo.logic.layout.model import Layout, Leg, Signal
from hradlo.logic.layout.schema import TrainType
from hradlo.logic.layout.walk import Way, overlap_of, plain_track, ways_from
from hradlo.timing.motion.running_times import SHORT_M

_TRAIN_ROUTE = 3
"""A train route counts as so many shunt routes, since the logic takes the engine for a train."""


class Movement(NamedTuple):
    way: Way
    reverses: bool
    """The engine changes ends before it."""


def run_round(layout: Layout, ways: Sequence[Way], kind: TrainType) -> list[Movement] | None:
    """For a train that stands at the end of these ways. The last movement ends at its tail."""
    legs = standing_on(ways, kind)
    train, tail = {leg.edge.section for leg in legs}, legs[0]
    first = next(filter(None, map(_signal, plain_track(legs[-1]))), None)
    order, seen = count(1), set[Signal]()
    queue: list[tuple[int, int, Signal, bool, list[Movement]]] = []
    queue += [(0, 0, first, False, [])] if first and kind.length_m > 2 * ENGINE_M else []
    while queue:
        cost, _, signal, reverses, moves = heappop(queue)
        if signal in seen or not signal.station:
            continue
        seen.add(signal)
        for way in (*ways_from(signal, shunt=True), *ways_from(signal)):
            path = [*moves, Movement(way, reverses)]
            blocked = train.intersection([*way.sections, *overlap_of(way, layout).sections])
            if tail in way.legs:
                if not way.shunt or (way.may_end_occupied and blocked == {way.sections[-1]}):
                    return path
            elif not blocked and (way.shunt or way.berth) and way.legs[-1].node.end != "open":
                more = cost + (1 if way.shunt else _TRAIN_ROUTE)
                for onward, turned in _after(way):
                    heappush(queue, (more, next(order), onward, turned, path))
    return None


def _signal(leg: Leg) -> Signal | None:
    return leg.signal or leg.shunt_signal


def _after(way: Way) -> Iterator[tuple[Signal, bool]]:
    """The signal that the engine faces at the way's end, and the one behind it there."""
    if way.end:
        yield way.end, False
    room_m = 0.0
    for leg in plain_track(way.legs[-1].back):
        room_m += leg.edge.length_m
        if leg.crossing or leg.back.crossing:
            return  # it would come back over the road with no signal, and so with no warning
        if signal := _signal(leg):
            if room_m > ENGINE_M + SHORT_M:
                yield signal, True
            return
