"""Choosing a train's ways from where it starts to where it goes."""

from collections.abc import Collection, Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import count, takewhile
from typing import NamedTuple

from hradlo.logic.layout.model import Layout, Leg, Signal
from hradlo.logic.layout.schema import TrainType
from hradlo.logic.layout.walk import Way, ways_from

_DIVERGING_M = 500.0
"""A reverse point counts as this much more track, which keeps trains on the main line."""
_AVOIDED_M = 1e6


class Goal(NamedTuple):
    """Where a train goes: by these signals, to a station or an open end (any, if both are None)."""

    via: Sequence[Signal] = ()
    station: str | None = None
    open_end: Leg | None = None
    buffer_stop: bool = False

    def reached_by(self, way: Way) -> bool:
        if self.station:
            return way.ends_in_station and way.start.station == self.station
        last = way.legs[-1]
        return last.node.end == ("buffer" if self.buffer_stop else "open") and self.open_end in (
            None,
            last,
        )


def find_ways(start: Signal, goal: Goal, avoid: Collection[Leg] = ()) -> list[Way] | None:
    """The shortest run of ways, keeping off the legs in `avoid` where it can."""
    order = count()
    ways_at = cache(ways_from)
    queue: list[tuple[float, int, Signal | None, int, list[Way]]] = [(0, 0, start, 0, [])]
    seen = set()
    while queue:
        cost, _, signal, passed, ways = heappop(queue)
        if passed < len(goal.via) and signal is goal.via[passed]:
            passed += 1
        if ways and passed == len(goal.via) and goal.reached_by(ways[-1]):
            return ways
        if signal is None or (signal, passed) in seen:
            continue
        seen.add((signal, passed))
        for way in ways_at(signal):
            more = way.length_m + _DIVERGING_M * sum(s.position == "reverse" for s in way.settings)
            more += _AVOIDED_M * sum(leg in avoid for leg in way.legs)
            heappush(queue, (cost + more, next(order), way.end, passed, [*ways, way]))
    return None


def stopping_places(start: Signal, ways: list[Way]) -> list[str]:
    """Every halt and station on the way at which a train could stop."""
    places: list[str | None] = []
    for way in ways:
        places += [leg.stop for leg in way.legs]
        places.append(way.start.station if way.ends_in_station else None)
    here = start.station if start.exit else None
    return [place for place in dict.fromkeys(places) if place and place != here]


def has_room(layout: Layout, way: Way, kind: TrainType) -> bool:
    """Whether a train can stand at the way's end without holding any power-worked points."""
    powered = (s.point for s in way.settings if not layout.points[s.point].key)
    fouled = {section for point in powered for section in layout.points[point].sections}
    clear = takewhile(lambda leg: leg.edge.section not in fouled, reversed(way.legs))
    return sum(leg.edge.length_m for leg in clear) > kind.length_m
