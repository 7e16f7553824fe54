"""Choosing a train's ways from where it starts to where it goes."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import count, takewhile
from typing import NamedTuple

from hradlo.hw.sim.calls import Calls
from hradlo.logic.layout.berths import track_before
from hradlo.logic.layout.model import Layout, Leg, Signal
from hradlo.logic.layout.schema import TrainType
from hradlo.logic.layout.walk import Way, key_locked, overlap_of, ways_from
from hradlo.timing.motion.running_times import SHORT_M, Path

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


def last_stay(ways: Sequence[Way]) -> list[Way]:
    """The last ways, from where the train came into the station in which they end."""
    run = runs_of(ways)[-1]
    same = takewhile(lambda way: way.berth == run[-1].berth, reversed(run))
    return [*same][::-1] if run[-1].berth else run[-1:]


def stops_earlier(ways: Sequence[Way], kind: TrainType | None) -> bool:
    """A passenger train gets no further than its platform."""
    stops = (leg.stop == way.berth for way in last_stay(ways)[:-1] for leg in way.legs)
    return bool(kind and kind.kind == "passenger" and any(stops))


def runs_past(ways: Sequence[Way]) -> set[Signal]:
    """The signals that a train passes inside a station where it ends or turns back."""
    return {way.start for run in runs_of(ways) for way in last_stay(run)[1:]}


def _stopping_place(ways: Sequence[Way], kind: TrainType) -> tuple[Path, float]:
    path = Path([leg for way in last_stay(ways) for leg in way.legs])
    spans = zip(path.legs, path.ends_m, strict=True)
    platforms = (m for leg, m in spans if leg.stop == ways[-1].berth and kind.kind == "passenger")
    return path, next(platforms, path.ends_m[-1] - SHORT_M)


def standing_on(ways: Sequence[Way], kind: TrainType) -> list[Leg]:
    """The legs under a train that has made its stop at the end of these ways."""
    path, front_m = _stopping_place(ways, kind)
    spans = zip(path.legs, path.ends_m, strict=True)
    return [x for x, m in spans if m > front_m - kind.length_m and m - x.edge.length_m < front_m]


def starter_behind(ways: Sequence[Way], kind: TrainType) -> Signal | None:
    """The signal that a train faces once it has stopped at the end of its ways and changed ends.

    None if its new front would be past a signal or on points.
    """
    path, front_m = _stopping_place(ways, kind)
    for leg, end_m in reversed([*zip(path.legs, path.ends_m, strict=True)]):
        start_m = end_m - leg.edge.length_m
        if start_m < front_m and leg.back.signal:
            return leg.back.signal if start_m < front_m - kind.length_m else None
        if start_m < front_m and _worked_points(leg.back):
            break
    return None


def _worked_points(leg: Leg) -> bool:
    return bool(leg.node.points) and not key_locked(leg)


def runs_of(ways: Sequence[Way]) -> list[list[Way]]:
    """The ways, parted wherever the train changes ends."""
    runs: list[list[Way]] = []
    for way in ways:
        if not runs or runs[-1][-1].end is not way.start:
            runs.append([])
        runs[-1].append(way)
    return runs


def _on_stub(ways: Sequence[Way]) -> list[Signal | None]:
    """A track that ends at a buffer stop is known by the signal that lets trains out of it."""
    return [leg.back.signal for way in ways[-1:] if way.legs[-1].terminus for leg in way.legs]


def visits(ways: Sequence[Way]) -> int:
    """How often a train comes into the station in which these ways end, as its driver counts."""
    calls = Calls.at((), ways[-1].berth, 0).passing(ways[0].start)
    for way in ways:
        calls = calls.passing(way.end) if way.end else calls
    return -calls.visits


def stopping_places(start: Signal, ways: list[Way]) -> list[str]:
    """Every halt and station on the way at which a train could stop."""
    places: list[str | None] = []
    here = None if start.home else start.station
    for way in ways:
        here = here if way.berth == here else None
        places += [place for place in (*(leg.stop for leg in way.legs), way.berth) if place != here]
    return [place for place in dict.fromkeys(places) if place]


def has_room(ways: Sequence[Way], kind: TrainType) -> bool:
    """Whether a train can stand at the end of these without holding any power-worked points."""
    legs = [leg for way in last_stay(ways) for leg in way.legs]
    fouled = {leg.edge.section for leg in legs if _worked_points(leg.back)}
    clear = takewhile(lambda leg: leg.edge.section not in fouled, reversed(legs))
    return not fouled or sum(leg.edge.length_m for leg in clear) > kind.length_m + SHORT_M


def can_start(layout: Layout, signal: Signal, kind: TrainType) -> bool:
    """Whether the train fits on the track before the signal."""
    return sum(leg.edge.length_m for leg in track_before(layout, signal)) > kind.length_m + SHORT_M


def under(legs: Sequence[Leg], kind: TrainType) -> tuple[Leg, ...]:
    """Those that a train covers as it stands at their end."""
    count, left_m = 0, kind.length_m + SHORT_M
    while count < len(legs) and left_m > 0:
        count += 1
        left_m -= legs[-count].edge.length_m
    return (*legs[-count:],)


def meets_own_tail(layout: Layout, ways: Sequence[Way], kind: TrainType) -> Signal | None:
    """The signal at which a train that is too long for a loop or a ring would wait for itself."""
    for run in runs_of(ways):
        legs: tuple[Leg, ...] = (run[0].start.leg,)
        for way in run:
            covered = {leg.edge.section for leg in legs} - {way.start.leg.edge.section}
            if not covered.isdisjoint([*way.sections, *overlap_of(way, layout).sections]):
                return way.start
            legs = under([*legs, *way.legs], kind)
    return None
