"""Choosing a train's ways from where it starts to where it goes."""

from collections.abc import Callable, Collection, Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import count, takewhile
from typing import NamedTuple

from hradlo.hw.sim.calls import Calls
from hradlo.logic.layout.model import Layout, Leg, Signal
from hradlo.logic.layout.schema import TrainType
from hradlo.logic.layout.walk import Way, ways_from
from hradlo.timing.motion.running_times import Path

_DIVERGING_M = 500.0
"""A reverse point counts as this much more track, which keeps trains on the main line."""
_STUB_M = 1e5
"""A train ends on a dead-end track only if its station has no other for it."""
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
    """Needed to know where it has room to."""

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
        via = list(self.via)
        for way in ways[:count]:
            for signals in ([way.start], _on_stub([way])):
                del via[: bool(via and via[0] in signals)]
        return self._replace(via=via, turns=self.turns[len(runs_of(ways[: count + 1])) - 1 :])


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
    seen = set()
    while queue:
        cost, _, signal, passed, turned, ways = heappop(queue)
        turning = bool(ways) and signal is not ways[-1].end
        if passed < len(goal.via) and goal.via[passed] in (signal, *_on_stub(ways)):
            passed += 1
        done = (passed, turned) == (len(goal.via), len(goal.turns))
        if ways and done and not turning and goal.reached_by(ways[-1]):
            return ways
        turns_here = ways and not turning and ways[-1].berth in goal.turns[turned:][:1]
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
    return None


def starter_behind(ways: Sequence[Way], kind: TrainType) -> Signal | None:
    """The signal that a train faces once it has stopped at the end of its ways and changed ends.

    None if it would have stopped earlier, or its new front would be past a signal.
    """
    *before, way = ways
    if before and before[-1].berth == way.berth:
        return None
    path = Path(way.legs)
    front_m = path.stopping_places(kind)[way.berth or ""]
    for passage, end_m in reversed([*zip(way.passages, path.ends_m, strict=True)]):
        start_m, signal = end_m - passage.to.edge.length_m, passage.to.back.signal
        if start_m < front_m and signal:
            return signal if start_m < front_m - kind.length_m else None
        if start_m < front_m - kind.length_m and len(passage.to.back.signalled) > 1:
            break  # points lie before any signal
    return None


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


def has_room(layout: Layout, way: Way, kind: TrainType) -> bool:
    """Whether a train can stand at the way's end without holding any power-worked points."""
    powered = (s.point for s in way.settings if not layout.points[s.point].key)
    fouled = {section for point in powered for section in layout.points[point].sections}
    clear = takewhile(lambda leg: leg.edge.section not in fouled, reversed(way.legs))
    return sum(leg.edge.length_m for leg in clear) > kind.length_m
