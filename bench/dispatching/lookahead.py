"""Whether the trains can all still get where they are going, if one moves at a time."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from hradlo.bench.dispatching.itinerary import Goal, find_ways, has_room
from hradlo.logic.layout.model import Layout, Leg, Signal
from hradlo.logic.layout.schema import TrainType
from hradlo.logic.layout.walk import Way, ways_from
from hradlo.logic.routes.route import Route
from hradlo.timing.motion.running_times import SHORT_M

_MOST_STATES = 150
"""A way out that is not found among so many counts as none."""


class Standing(NamedTuple):
    """A train at the first station signal that has not been cleared for it."""

    name: str
    kind: TrainType
    holds: frozenset[str]
    """The sections under it."""
    ways: tuple[Way, ...]
    """Those still ahead."""
    goal: Goal

    def moved(self, plan: Sequence[Way], count: int) -> "Standing":
        """After the first so many ways of a plan, and any block sections beyond them."""
        while count < len(plan) and not plan[count].start.station:
            count += 1
        legs = [leg for way in plan[:count] for leg in way.legs]
        gone = bool(legs) and legs[-1].node.end == "open"
        holds = frozenset() if gone else under(legs, self.kind) if legs else self.holds
        return self._replace(holds=holds, ways=(*plan[count:],), goal=self.goal.after(plan, count))


def under(legs: Sequence[Leg], kind: TrainType) -> frozenset[str]:
    """The sections that a train covers as it stands at the end of these legs."""
    sections, left_m = set(), kind.length_m + SHORT_M
    for leg in reversed(legs):
        if left_m <= 0:
            break
        sections.add(leg.edge.section)
        left_m -= leg.edge.length_m
    return frozenset(sections)


class Lookahead:
    def __init__(self, layout: Layout, routes: Mapping[tuple[object, ...], Route]) -> None:
        self._layout, self._routes, self._ways_at = layout, routes, cache(ways_from)
        self._needed: dict[Way, frozenset[str]] = {}

    def needs(self, way: Way) -> frozenset[str]:
        """The sections that must be clear."""
        if way not in self._needed:
            route = self._routes.get((way.start, *way.legs))
            self._needed[way] = frozenset(route.must_be_clear if route else way.sections)
        return self._needed[way]

    def plan(self, train: Standing, taken: frozenset[str]) -> Sequence[Way] | None:
        """Its own ways if they are free, or others over the same lines by tracks that hold it."""
        if all(taken.isdisjoint(self.needs(way)) for way in train.ways):
            return train.ways
        own = {leg for way in train.ways for leg in way.legs}

        def usable(way: Way) -> bool:
            last = way.legs[-1]
            if not way.berth and last not in own and not way.ends_in_station:
                return False
            known = not way.start.station or (way.start, *way.legs) in self._routes
            fits = not way.berth or last in own or has_room(self._layout, way, train.kind)
            return known and fits and taken.isdisjoint(self.needs(way))

        def ways_at(signal: Signal) -> list[Way]:
            return list(filter(usable, self._ways_at(signal)))

        return find_ways(train.ways[0].start, train.goal, ways_at=ways_at)

    def plan_in(self, train: Standing, taken: frozenset[str]) -> Sequence[Way] | None:
        """A plan that is free as far as the next station track. What lies beyond may yet move."""
        count = _to_berth(train.ways)
        near = {section for way in train.ways[:count] for section in self.needs(way)}
        station, sections = train.ways[count - 1].berth, self._layout.sections
        here = frozenset(
            s for s in taken if s in near or (station and sections[s].station == station)
        )
        plan = self.plan(train, here)
        free = plan and all(taken.isdisjoint(self.needs(way)) for way in plan[: _to_berth(plan)])
        return plan if free else None

    def can_finish(self, trains: Sequence[Standing], fixed: frozenset[str]) -> bool:
        """Of two trains at one signal, the earlier is in front. Nothing leaves `fixed`."""
        pending, seen = [list(trains)], set[frozenset[tuple[str, frozenset[str], int]]]()
        while pending and len(seen) < _MOST_STATES:
            state = self._without_leavers(pending.pop(), fixed)
            if not any(train.ways for train in state):
                return True
            key = frozenset((train.name, train.holds, len(train.ways)) for train in state)
            if key not in seen:
                seen.add(key)
                pending += reversed([*self._steps(state, fixed)])
        return False

    def _without_leavers(self, trains: list[Standing], fixed: frozenset[str]) -> list[Standing]:
        """A train that can leave the layout is never in anybody's way by doing so."""
        while True:
            for train, taken in _free_to_go(trains, fixed):
                if train.ways[-1].legs[-1].node.end == "open" and self.plan(train, taken):
                    trains = [other for other in trains if other is not train]
                    break
            else:
                return trains

    def _steps(self, trains: list[Standing], fixed: frozenset[str]) -> Iterator[list[Standing]]:
        """One train goes on to the next station track. Those that are out on a line go first."""
        movers = sorted(_free_to_go(trains, fixed), key=lambda each: not each[0].ways[0].start.home)
        for train, taken in movers:
            if plan := self.plan_in(train, taken):
                moved = train.moved(plan, _to_berth(plan))
                yield [*(other for other in trains if other is not train), moved]


def _to_berth(ways: Sequence[Way]) -> int:
    return next((count for count, way in enumerate(ways, 1) if way.berth), len(ways))


def _free_to_go(
    trains: Sequence[Standing], fixed: frozenset[str]
) -> Iterator[tuple[Standing, frozenset[str]]]:
    """Each that is first at its signal, with the sections that others take."""
    signals: set[Signal] = set()
    for train in trains:
        if train.ways and train.ways[0].start not in signals:
            signals.add(train.ways[0].start)
            yield train, fixed.union(*(other.holds for other in trains if other is not train))
