"""Whether the trains can all still get where they are going, if one moves at a time."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from hradlo.bench.dispatching.itinerary import Goal, find_ways, same_journey
from hradlo.bench.dispatching.standing import has_room, runs_of, runs_past, standing_on, under
from hradlo.logic.layout.model import Leg, Setting, Signal
from hradlo.logic.layout.schema import TrainType
from hradlo.logic.layout.walk import Way, ways_from
from hradlo.logic.routes.route import Route

_MOST_STATES = 400
"""A way out that is not found among so many counts as none."""
_MOST_DETOURS = 20_000

Claims = frozenset[str | Setting]
"""Sections, and the positions that points are kept from."""


class Standing(NamedTuple):
    """A train at the first station signal that has not been cleared for it."""

    name: str
    kind: TrainType
    under: tuple[Leg, ...]
    holds: Claims
    ways: tuple[Way, ...]
    """Those still ahead."""
    goal: Goal
    brings: tuple["Standing", ...] = ()
    """The portions that will be split from it."""
    awaits: frozenset[str] = frozenset()
    """The trains that will join it."""

    @property
    def leaves(self) -> bool:
        ends = self.goal.joins or self.ways[-1].legs[-1].node.end == "open"
        return ends and not self.brings


class Lookahead:
    def __init__(self, routes: Mapping[tuple[object, ...], Route]) -> None:
        self._routes, self._ways_at = routes, cache(ways_from)
        self._needed: dict[Way, Claims] = {}
        self._detours: dict[object, list[Way] | None] = {}

    def _route(self, way: Way) -> Route | None:
        return self._routes.get((way.start, *way.legs))

    def needs(self, way: Way) -> Claims:
        if way not in self._needed:
            route = self._route(way)
            more = Claims(route.must_be_clear) | Claims(route.settings) if route else Claims()
            self._needed[way] = more.union(way.sections)
        return self._needed[way]

    def moved(self, train: Standing, plan: Sequence[Way], count: int) -> Standing:
        """After the first so many ways of a plan, and any block sections beyond them."""
        while count < len(plan) and not plan[count].start.station:
            count += 1
        legs = under([*train.under, *(leg for way in plan[:count] for leg in way.legs)], train.kind)
        gone = count and plan[count - 1].legs[-1].node.end == "open"
        gone = gone or (train.goal.joins and count == len(plan))
        sections = set() if gone else {leg.edge.section for leg in legs}
        if count and plan[count - 1].berth and not gone:
            # It may stop at a platform, with the rest of its route still locked.
            last, tail = plan[count - 1].legs, standing_on(plan[:count], train.kind)[0]
            sections.update(
                leg.edge.section for leg in last[last.index(tail) if tail in last else 0 :]
            )
        sections |= _kept(train.goal, plan, count)
        routes = filter(None, map(self._route, plan[max(count - 3, 0) : count]))
        holds = (hold for route in routes for hold in route.holds if hold.name in sections)
        kept = (setting.opposite for hold in holds for setting in hold.settings)
        goal, claims = train.goal.after(plan, count), Claims(sections) | Claims(kept)
        return train._replace(under=legs, holds=claims, ways=(*plan[count:],), goal=goal)

    def _detour(self, train: Standing, avoid: Claims) -> Sequence[Way] | None:
        """Its own ways, or others over the same lines. None of them needs any of these."""
        if all(avoid.isdisjoint(self.needs(way)) for way in train.ways):
            return train.ways
        if train.goal.fixed:
            return None
        if (key := (train.name, train.ways, avoid)) in self._detours:
            return self._detours[key]
        own = {leg for way in train.ways for leg in way.legs}

        def usable(way: Way) -> bool:
            known = not way.start.station or self._route(way)
            along = way.berth or way.ends_in_station or way.legs[-1] in own
            return bool(known and along) and avoid.isdisjoint(self.needs(way))

        ways = find_ways(
            train.ways[0].start, train.goal, ways_at=lambda s: [*filter(usable, self._ways_at(s))]
        )
        if len(self._detours) > _MOST_DETOURS:
            self._detours.clear()
        cramped = ways and ways[-1].berth and not has_room(ways, train.kind)
        self._detours[key] = (
            ways if ways and same_journey(ways, train.ways) and not cramped else None
        )
        return self._detours[key]

    def plans(self, train: Standing, taken: Claims, whole: bool = False) -> Iterator[Sequence[Way]]:
        """For each free station track, a plan that is free as far as that, or else wholly."""
        avoid: Claims = frozenset()
        while plan := self._detour(train, avoid):
            hop = plan if whole else plan[: to_berth(plan)]
            if met := taken.intersection(claim for way in hop for claim in self.needs(way)):
                avoid |= met
                continue
            if all(taken.isdisjoint(_kept(train.goal, plan, n + 1)) for n in range(len(hop))):
                yield plan
            avoid |= {hop[-1].sections[-1]}

    def can_finish(self, trains: Sequence[Standing], fixed: Claims) -> bool:
        """Of two trains at one signal, the earlier is in front. Nothing leaves `fixed`."""
        pending, seen = [iter([list(trains)])], set[frozenset[tuple[str, Claims, int]]]()
        while pending and len(seen) < _MOST_STATES:
            if (state := next(pending[-1], None)) is None:
                pending.pop()
                continue
            state = self._without_leavers([part for t in state for part in _parts(t)], fixed)
            if not any(train.ways for train in state):
                return True
            key = frozenset((train.name, train.holds, len(train.ways)) for train in state)
            if key not in seen:
                seen.add(key)
                pending.append(self._steps(state, fixed))
        return False

    def _without_leavers(self, trains: list[Standing], fixed: Claims) -> list[Standing]:
        """A train that can leave the layout is never in anybody's way by doing so."""
        while True:
            for train, taken in _free_to_go(trains, fixed):
                if train.leaves and any(self.plans(train, taken, whole=True)):
                    trains = [other for other in trains if other is not train]
                    break
            else:
                return trains

    def _steps(self, trains: list[Standing], fixed: Claims) -> Iterator[list[Standing]]:
        """One train goes on to the next station track. Those that are out on a line go first."""
        movers = sorted(_free_to_go(trains, fixed), key=lambda each: not each[0].ways[0].start.home)
        for train, taken in movers:
            for plan in self.plans(train, taken):
                moved = self.moved(train, plan, to_berth(plan))
                yield [*(other for other in trains if other is not train), moved]


def to_berth(ways: Sequence[Way]) -> int:
    """How many of them take a train to the next station track on which it can wait."""
    run, past = runs_of(ways)[0], runs_past(ways)
    waits = (
        at for at, (way, on) in enumerate(pairwise(run), 1) if way.berth and on.start not in past
    )
    return next(waits, len(run))


def _parts(train: Standing) -> list[Standing]:
    """The train, and behind it those of its portions whose station it has come to."""
    here = [p for p in train.brings if p.holds & train.holds]
    if not here:
        return [train]
    host = train._replace(brings=tuple(part for part in train.brings if part not in here))
    return [host, *(part._replace(under=train.under, holds=train.holds) for part in here)]


def _kept(goal: Goal, plan: Sequence[Way], count: int) -> frozenset[str]:
    """What its engine needs, if it runs round after so many of its ways."""
    turns = goal.keeps and 0 < count < len(plan) and plan[count - 1].end is not plan[count].start
    return goal.keeps.get(plan[count - 1].berth or "", frozenset()) if turns else frozenset()


def _free_to_go(trains: Sequence[Standing], fixed: Claims) -> Iterator[tuple[Standing, Claims]]:
    """Each that is first at its signal, with what the others take."""
    signals: set[Signal] = set()
    for train in trains:
        if train.ways and train.ways[0].start not in signals:
            signals.add(train.ways[0].start)
            if train.awaits and _waits(train, trains):
                continue
            yield train, fixed.union(*(other.holds for other in trains if other is not train))


def _waits(host: Standing, trains: Sequence[Standing]) -> bool:
    """It stands in the station to which a train that joins it is still on its way."""
    start = host.ways[0].start
    guests = (train for train in trains if train.name in host.awaits and train.ways)
    ends = (guest.ways[-1].end for guest in guests)
    return not start.home and any(end and end.station == start.station for end in ends)
