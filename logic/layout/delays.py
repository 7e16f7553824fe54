"""The delays that a layout's logic works with, set against what its trains need."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from hradlo.logic.czech.crossing import BARRIERS_LATE_S
from hradlo.logic.czech.delays import Delays
from hradlo.logic.layout.berths import divided_berth
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.stopping import Stopping, track_m
from hradlo.logic.layout.walk import overlap_of, ways_from


class Need(NamedTuple):
    """The least that one of the layout's delays may be, or for a time-out the most."""

    key: str
    seconds: float
    element: str
    why: str


@lru_cache(maxsize=4)
def stopping_of(layout: Layout) -> Stopping:
    return Stopping(layout)


def _needs(layout: Layout) -> Iterator[Need]:
    stopping = stopping_of(layout)
    for name, signal in layout.signals.items():
        for way in [*ways_from(signal), *ways_from(signal, shunt=True)] if signal.station else ():
            key = "cancel_shunt_s" if way.shunt else "cancel_approached_s"
            yield Need(key, stopping.approach_s(way), name, f"to stop at {name} or reach it")
            why = f"to stop, or to get through the route from {name}"
            yield Need("emergency_release_s", stopping.release_s(way), name, why)
            yield Need("start_up_s", stopping.restart_s(way), name, why)
            if way.end and any(overlap_of(way, layout)):
                margin_s = math.ceil(stopping.berthing_s(way) - track_m(way) / 10)
                why = f"beyond a tenth of the track's length to stop at {way.end.id}"
                yield Need("stop_margin_s", margin_s, way.end.id, why)
            if berth := divided_berth(way, layout):
                margin_s = math.ceil(stopping.berthing_s(way, berth.legs) - berth.length_m / 10)
                why = f"beyond a tenth of the track's length to stop in {berth.sections[-1]}"
                yield Need("stop_margin_s", margin_s, name, why)
    for name, entry in layout.entries.items():
        why = f"to stop short of the open end before {name}"
        yield Need("cancel_approached_s", stopping.entry_s(entry), name, why)
    for key, points in layout.keys.items():
        if any(layout.sections[s].line for point in points for s in point.sections):
            yield Need("key_release_s", stopping.siding_s(key), key, f"to stop at {points[0].id}")


@lru_cache(maxsize=4)
def needs_of(layout: Layout) -> dict[str, Need]:
    """For each delay that the layout has a use for, its greatest need."""
    return {need.key: need for need in sorted(_needs(layout), key=lambda need: need.seconds)}


@lru_cache(maxsize=4)
def delays_of(layout: Layout) -> Delays:
    """A delay that the layout does not set is lengthened where its default would be too short."""
    given = layout.spec.delays
    longer = {
        key: need.seconds
        for key, need in needs_of(layout).items()
        if key not in given.model_fields_set and need.seconds > getattr(given, key)
    }
    return given.model_copy(update=longer)


def unsafe_delays(layout: Layout) -> list[Need]:
    """The needs that the layout's own settings do not meet."""
    delays = delays_of(layout)
    found = [need for key, need in needs_of(layout).items() if getattr(delays, key) < need.seconds]
    for name, crossing in layout.crossings.items():
        if crossing.spec.barriers and delays.barrier_timeout_s > BARRIERS_LATE_S:
            why = f"from the barriers of {name} starting down until it is there"
            return [*found, Need("barrier_timeout_s", BARRIERS_LATE_S, name, why)]
    return found
