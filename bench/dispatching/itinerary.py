"""Choosing a train's ways from where it starts to where it goes."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from hradlo.bench.dispatching.standing import has_room, runs_of, starter_behind, stops_earlier
from hradlo.hw.sim.calls import Calls
from hradlo.logic.layout.booked_types import BookedType
from hradlo.logic.layout.model import Layout, Leg, Signal
from hradlo.logic.layout.schema import TrainType
from hradlo.logic.layout.walk import Way, ways_from

_DIVERGING_M = 500.0
"""A reverse point counts as this much more track, which keeps trains on the main line."""
_STUB_M = 1e5
"""A train ends on a dead-end track only if its station has no other for it."""
_CRAMPED_M = 3e5
"""It ends with its tail on points only if no track holds it."""
_AVOIDED_M = 1e6


class Goal(NamedTuple):
    """Where a train goes: by these signals, to a station or an open end (any, if both are None)."""

    via: Sequence[Signal] = ()
    station: str | None = None
    open_end: Leg | None = None
    buffer_stop: bool = False
    turns: Sequence[str] = ()
    """The stations at which it changes ends, in order."""
    kind: TrainType | None = None
    """Needed to know where it has room to stand."""

    fixed: bool = False
    """Another train, or its own engine, counts on the tracks that it was given."""
    keeps: Mapping[str, frozenset[str]] = {}
    """By station, the sections that its engine needs to run round it."""
    joins: bool = False
    """Its ways end at a home signal, beyond which it becomes part of another train."""

    def reached_by(self, way: Way) -> bool:
        if self.station:
            return way.berth == self.station
        last = way.legs[-1]
        return last.node.end == ("buffer" if self.buffer_stop else "open") and self.open_end in (
            None,
            last,
        )

    def after(self, ways: Sequence[Way], count: int) -> "Goal":
        """What is left of it once the first so many of its ways have been run."""
        if not (self.via or self.turns):
            return self
        via = [*self.via]
        for way in ways[:count]:
            if via and via[0] is way.start:
                del via[0]
            if via and via[0] in _on_stub([way]):
                del via[0]
        turned = len(runs_of(ways[: count + 1])) - 1
        return self._replace(via=via, turns=self.turns[turned:])


def find_ways(
    start: Signal,
    goal: Goal,
    avoid: Collection[Leg] = (),
    ways_at: Callable[[Signal], Sequence[Way]] | None = None,
) -> list[Way] | None:
    """The shortest run of ways, keeping off the legs in `avoid` where it can.

    `ways_at` gives the ways that it may take from a signal, if not all.
    """
    order, ways_at = count(), ways_at or cache(ways_from)
    queue: list[tuple[float, int, Signal | None, int, int, list[Way]]] = [(0, 0, start, 0, 0, [])]
    seen, best = set(), (math.inf, list[Way]())
    while queue and queue[0][0] < best[0]:
        cost, _, signal, passed, turned, ways = heappop(queue)
        arrives = bool(ways) and signal is ways[-1].end and not stops_earlier(ways, goal.kind)
        if passed < len(goal.via) and goal.via[passed] in (signal, *_on_stub(ways)):
            passed += 1
        done = (passed, turned) == (len(goal.via), len(goal.turns))
        if arrives and done and goal.reached_by(ways[-1]):
            cramped = goal.station and goal.kind and not has_room(ways, goal.kind)
            total = cost + _track_left_m(ways[-1]) + _CRAMPED_M * bool(cramped)
            best = min(best, (total, ways), key=lambda found: found[0])
        turns_here = arrives and ways[-1].berth in goal.turns[turned:][:1]
        if turns_here and goal.kind and (back := starter_behind(ways, goal.kind)):
            heappush(queue, (cost, next(order), back, passed, turned + 1, ways))
        if signal is None or (signal, passed, turned) in seen:
            continue
        seen.add((signal, passed, turned))
        for way in ways_at(signal):
            more = way.length_m + _DIVERGING_M * sum(s.position == "reverse" for s in way.settings)
            more += _AVOIDED_M * sum(leg in avoid for leg in way.legs)
            more += _STUB_M * bool(goal.station and way.legs[-1].terminus)
            heappush(queue, (cost + more, next(order), way.end, passed, turned, [*ways, way]))
    return best[1] or None


def _track_left_m(way: Way) -> float:
    """On a platform that a signal splits, a train draws up so that another can come in behind."""
    onward = ways_from(way.end) if way.end and way.berth else []
    plain = (each for each in onward if each.berth == way.berth and not each.settings)
    return sum(each.length_m + 1 for each in plain)


def _on_stub(ways: Sequence[Way]) -> list[Signal | None]:
    """A track that ends at a buffer stop is known by the signal that lets trains out of it."""
    return [leg.back.signal for way in ways[-1:] if way.legs[-1].terminus for leg in way.legs]


def visits(ways: Sequence[Way]) -> int:
    """How often a train comes into the station in which these ways end, as its driver counts."""
    calls = Calls.at((), ways[-1].berth, 0).passing(ways[0].start)
    for way in ways:
        calls = calls.passing(way.end) if way.end else calls
    return -calls.visits


def same_journey(ways: Sequence[Way], others: Sequence[Way]) -> bool:
    """They differ only in station tracks, so that the driver's orders hold for both."""

    def homes(each: Sequence[Way]) -> list[list[str | None]]:
        return [[way.start.station for way in run if way.start.home] for run in runs_of(each)]

    return homes(ways) == homes(others)


def over_own_tracks(layout: Layout, ways: list[Way], goal: Goal, kind: TrainType) -> list[Way]:
    """The same journey by each signal that its type is booked to pass, where it can."""
    for name in kind.via if isinstance(kind, BookedType) and not goal.via else ():
        signal, starts = layout.signals[name], [way.start for way in ways]
        homes = [at for at, s in enumerate(starts) if s.home and s.station == signal.station]
        if signal in starts or not homes or goal.turns:
            continue
        at = homes[0]
        later = [s for s in starts[at + 1 :] if s.station != signal.station]
        last = ways[-1].legs[-1]
        rest = goal._replace(
            via=[signal, *later], open_end=last if last.node.end == "open" else None
        )
        other = find_ways(starts[at], rest)
        if other and same_journey(ways[at:], other):
            ways = [*ways[:at], *other]
    return ways


def stopping_places(start: Signal, ways: list[Way]) -> list[str]:
    """Every halt and station on the way at which a train could stop."""
    places: list[str | None] = []
    here = None if start.home else start.station
    for way in ways:
        here = here if way.berth == here else None
        places += [place for place in (*(leg.stop for leg in way.legs), way.berth) if place != here]
    return [place for place in dict.fromkeys(places) if place]
