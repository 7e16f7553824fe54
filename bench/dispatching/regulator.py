"""Regulating the traffic: which track a train takes, and whether it may go on or come in yet."""

from collections.abc import Callable, Mapping, Sequence
from weakref import WeakKeyDictionary

from hradlo.bench.dispatching.itinerary import Goal, find_ways, same_journey
from hradlo.bench.dispatching.lookahead import Claims, Lookahead, Standing, to_berth
from hradlo.bench.dispatching.standing import has_room, under
from hradlo.bench.dispatching.trip import Trip
from hradlo.logic.layout.model import Layout, Signal
from hradlo.logic.layout.walk import Way, ways_from
from hradlo.logic.routes.route import Route

Plan = Sequence[Way]
"""The ways that a train is to take from one of its signals on."""


class Regulator:
    def __init__(
        self,
        layout: Layout,
        routes: Mapping[tuple[object, ...], Route],
        trips: Mapping[str, Trip],
        is_clear: Callable[[str], bool],
    ) -> None:
        self._layout, self._trips, self._is_clear = layout, trips, is_clear
        self._look = Lookahead(routes)
        self._off_lines = [name for name, section in layout.sections.items() if not section.line]
        self._known: dict[object, Plan | None] = {}
        self._state: object = None
        self._last: WeakKeyDictionary[Trip, tuple[object, Standing]] = WeakKeyDictionary()

    def _is_contested(self, trip: Trip) -> bool:
        """Another train on the layout comes the other way, or stays on it."""
        others = (other for other in self._trips.values() if other.admitted and other is not trip)
        return any(other.blocks or trip.blocks or other in trip.opposed for other in others)

    def admits(self, trip: Trip) -> bool:
        """Whether a train may come in at its open end, where nothing could pass it."""
        if not any(other.admitted for other in trip.opposed):
            return True
        trains, fixed = self._picture()
        if any(train.ways and train.ways[0].start is trip.ways[0].start for train in trains):
            return False
        if (key := (trip, "in")) not in self._known:
            choices = [(trip.ways, [*trains, self._standing(trip)])]
            self._known[key] = self._first_safe(choices, trains, fixed)
        return self._known[key] is not None

    def plan(self, trip: Trip, at: int) -> Plan | None:
        """None if it should wait before its way `at`."""
        contested = self._is_contested(trip)
        if not contested and not self._is_taken(trip.ways[at:]):
            return trip.ways[at:]
        trains, fixed = self._picture()
        if (trip, at) not in self._known:
            me, others = self._standing(trip, at), [t for t in trains if t.name != trip.name]
            plans = self._free_plans(me, fixed.union(*(other.holds for other in others)))
            choices = [(plan, [*others, self._look.moved(me, plan, 1)]) for plan in plans]
            self._known[trip, at] = (
                self._first_safe(choices, trains, fixed) if contested else plans[0]
            )
        return self._known[trip, at]

    def _is_taken(self, ways: Plan) -> bool:
        """Something is on the station track, and it is not a train that has its route out."""
        hop = ways[: to_berth(ways)] if ways[0].berth else []
        taken = [way for way in hop if not all(map(self._is_clear, way.sections))]
        leaving = (trip.ways[at] for trip in self._trips.values() for at in trip.moving_from)
        return bool(taken) and all(each.start is not taken[-1].end for each in leaving)

    def _free_plans(self, train: Standing, taken: Claims) -> list[Plan]:
        """Tracks that hold it come first. With none free, it waits for its own."""
        first = train.ways[0]
        plans = [*self._look.plans(train, taken)] if first.berth or first.ends_in_station else []
        plans.sort(key=lambda plan: not has_room(plan[: to_berth(plan)], train.kind))
        return plans or [train.ways]

    def _first_safe(
        self, choices: Sequence[tuple[Plan, list[Standing]]], before: list[Standing], fixed: Claims
    ) -> Plan | None:
        """Where the trains cannot finish anyway, holding one back would gain nothing."""
        for stays in dict.fromkeys([fixed, frozenset()]):
            for plan, after in choices:
                if self._look.can_finish(after, stays):
                    return plan
            if self._look.can_finish(before, stays):
                return None
        return choices[0][0]

    def making_way(self, trip: Trip, at: int) -> Plan | None:
        """By another station track, if an opposing train is to use its own."""
        way = trip.ways[at]
        against = way.legs[-1].back
        others = [other for other in self._trips.values() if other is not trip]
        if trip.goal.fixed or not (way.ends_in_station and any(against in o.track for o in others)):
            return None
        opposed = {
            leg.back
            for other in others
            for their in other.ways[max(other.done - 1, 0) :]
            for leg in (their.start.leg, *their.legs)
        }
        here = {leg for leg in opposed if leg.signal and leg.signal.station == way.start.station}
        ways = way.legs[-1] in opposed and find_ways(
            way.start, trip.goal.after(trip.ways, at), here
        )
        if not (ways and same_journey(ways, trip.ways[at:])):
            return None
        return ways if has_room(ways[: to_berth(ways)], trip.kind) else None

    def _standing(self, trip: Trip, at: int | None = None) -> Standing:
        key = trip.reach if at is None else at, tuple(trip.ways), len(trip.brings)
        if trip not in self._last or self._last[trip][0] != key:
            legs = self._layout.entries[trip.entry].legs if trip.entry else trip.stood
            start = Standing(trip.name, trip.kind, under(legs, trip.kind), Claims(), (), trip.goal)
            start = start._replace(
                brings=tuple(map(_portion, trip.brings.values())), awaits=trip.awaits
            )
            self._last[trip] = key, self._look.moved(start, trip.ways, key[0])
        return self._last[trip][1]

    def _picture(self) -> tuple[list[Standing], Claims]:
        """The trains that it routes, and the sections that something else occupies."""
        trips = sorted((t for t in self._trips.values() if t.admitted), key=lambda t: t.turn)
        trains = [self._standing(trip) for trip in trips]
        theirs = {section for train in trains for section in train.holds}
        for trip in trips:
            if trip.entry and trip.done < 2:
                theirs.update(self._layout.entries[trip.entry].sections)
            for way in trip.ways[max(trip.done - 2, 0) : trip.reach]:
                theirs.update([way.start.leg.edge.section], way.sections)
        fixed = Claims(s for s in self._off_lines if s not in theirs and not self._is_clear(s))
        state = fixed, [(train.name, train.holds, train.ways) for train in trains]
        if state != self._state:
            self._state, self._known = state, {}
        return trains, fixed


def _portion(trip: Trip) -> Standing:
    """As it will stand once it has been split off."""
    holds = Claims(leg.edge.section for leg in trip.stood)
    return Standing(trip.name, trip.kind, (), holds, (*trip.ways,), trip.goal)


def plan_over(trip: Trip, at: int, way: Way) -> Plan:
    """It is to take this way instead. If that misses its goal, it goes wherever it can."""

    def ways_at(signal: Signal) -> list[Way]:
        return [way] if signal is way.start else ways_from(signal)

    goal = trip.goal.after(trip.ways, at)
    goals = goal, goal._replace(via=()), Goal()
    return next(filter(None, (find_ways(way.start, g, ways_at=ways_at) for g in goals)), [way])
