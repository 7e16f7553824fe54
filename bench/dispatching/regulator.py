"""Regulating the traffic: which track a train takes, and whether it may go on or come in yet."""

from collections.abc import Callable, Mapping, Sequence
from weakref import WeakKeyDictionary

from hradlo.bench.dispatching.lookahead import Lookahead, Standing, under
from hradlo.bench.dispatching.trip import Trip
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.walk import Way
from hradlo.logic.routes.route import Route


class Regulator:
    def __init__(
        self,
        layout: Layout,
        routes: Mapping[tuple[object, ...], Route],
        trips: Mapping[str, Trip],
        is_clear: Callable[[str], bool],
    ) -> None:
        self._layout, self._trips, self._is_clear = layout, trips, is_clear
        self._lookahead = Lookahead(layout, routes)
        self._stations = [name for name, section in layout.sections.items() if section.station]
        self._known: dict[object, Sequence[Way] | None] = {}
        self._state: object = None
        self._last: WeakKeyDictionary[Trip, tuple[object, Standing]] = WeakKeyDictionary()

    def opposing(self, trip: Trip) -> list[Trip]:
        """Those on the layout, or let on to it, that use some of its track the other way."""
        return [other for other in trip.opposed if other.admitted and other.name in self._trips]

    def admits(self, trip: Trip) -> bool:
        """Whether a train may come in at its open end, where nothing could pass it."""
        if trip.admitted or not self.opposing(trip):
            return True
        trains, fixed = self._picture()
        if any(train.ways and train.ways[0].start is trip.ways[0].start for train in trains):
            return False
        return (
            self._remembered((trip, "in"), lambda: self._admission(trip, trains, fixed)) is not None
        )

    def _admission(
        self, trip: Trip, trains: list[Standing], fixed: frozenset[str]
    ) -> Sequence[Way] | None:
        can_finish = self._lookahead.can_finish
        safe = can_finish([*trains, self._standing(trip)], fixed)
        return trip.ways if safe or not can_finish(trains, fixed) else None

    def plan(self, trip: Trip, at: int) -> Sequence[Way] | None:
        """The ways that it should take from its way `at` on. None if it should wait."""
        way = trip.ways[at]
        contested = self.opposing(trip) or any(other.blocks for other in self._trips.values())
        if not contested and not self._is_taken(way):
            return trip.ways[at:]
        self._picture()
        return self._remembered((trip, at), lambda: self._choose(trip, at, bool(contested)))

    def _is_taken(self, way: Way) -> bool:
        """Something is on the station track, and it is not a train that has its route out."""
        if not way.berth or self._is_clear(way.sections[-1]):
            return False
        leaving = (trip.ways[at] for trip in self._trips.values() for at in trip.moving_from)
        return all(each.start is not way.end for each in leaving)

    def _choose(self, trip: Trip, at: int, contested: bool) -> Sequence[Way] | None:
        look, (trains, fixed) = self._lookahead, self._picture()
        others = [train for train in trains if train.name != trip.name]
        me = self._standing(trip, at)
        taken = fixed.union(*(other.holds for other in others))
        plans: list[Sequence[Way]] = []
        while me.ways[0].berth and (plan := look.plan_in(me, taken)) and plan not in plans:
            plans.append(plan)
            taken |= {plan[0].sections[-1]}
        for plan in plans or [me.ways]:
            if not contested or look.can_finish([*others, me.moved(plan, 1)], fixed):
                return plan
        before = trains if trip.admitted else others
        return None if look.can_finish(before, fixed) else (plans or [me.ways])[0]

    def _standing(self, trip: Trip, at: int | None = None) -> Standing:
        key = trip.reach if at is None else at, tuple(trip.ways)
        if trip not in self._last or self._last[trip][0] != key:
            legs = self._layout.entries[trip.entry].legs if trip.entry else [trip.ways[0].start.leg]
            start = Standing(trip.name, trip.kind, under(legs, trip.kind), key[1], trip.goal)
            self._last[trip] = key, start.moved(trip.ways, key[0])
        return self._last[trip][1]

    def _picture(self) -> tuple[list[Standing], frozenset[str]]:
        """The trains that it routes, and the station sections that something else occupies."""
        trips = sorted((t for t in self._trips.values() if t.admitted), key=lambda t: t.turn)
        trains = [self._standing(trip) for trip in trips]
        theirs = {section for train in trains for section in train.holds}
        for trip in trips:
            for way in trip.ways[max(trip.done - 2, 0) : trip.reach]:
                theirs.update([way.start.leg.edge.section], way.sections)
        fixed = frozenset(s for s in self._stations if s not in theirs and not self._is_clear(s))
        state = fixed, [(train.name, train.holds, train.ways) for train in trains]
        if state != self._state:
            self._state, self._known = state, {}
        return trains, fixed

    def _remembered(
        self, key: object, work: Callable[[], Sequence[Way] | None]
    ) -> Sequence[Way] | None:
        if key not in self._known:
            self._known[key] = work()
        return self._known[key]
