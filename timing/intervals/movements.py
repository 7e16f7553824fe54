"""A record's journeys in the railway's terms: the ways taken, and the reference moments."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from hradlo.logic.layout import operators
from hradlo.logic.layout.berths import Berth
from hradlo.logic.layout.model import Layout, Signal
from hradlo.logic.layout.walk import Way, ways_from
from hradlo.logic.routes.derive import derive_routes
from hradlo.logic.routes.route import Route, lock_name
from hradlo.timing.intervals.interval import Part
from hradlo.timing.intervals.passings import Passing, Visit, passings_of
from hradlo.timing.phrases import Phrase
from hradlo.timing.records.history import History, Journey
from hradlo.timing.records.record import TAIL_PASSES


class Moment(NamedTuple):
    """A train's reference moment at a station or block signal."""

    time_s: float
    text: str
    stopped: bool = False


class Taken(NamedTuple):
    way: Way
    route: Route | None
    """None from a block signal."""
    passing: Passing


def comes_in(way: Way, layout: Layout) -> bool:
    """It leads on to a station track."""
    return bool(way.berth and (way.end or layout.sections[way.sections[-1]].station))


class Movements:
    def __init__(self, history: History) -> None:
        self.history, layout = history, history.layout
        self.layout = layout
        self._ways: dict[Signal, list[tuple[Way, Route | None]]] = {
            signal: [] if signal.station else [(way, None) for way in ways_from(signal)]
            for signal in layout.signals.values()
        }
        self.locks: dict[str, list[str]] = defaultdict(list)
        """For each section, the machines that can lock it."""
        self.berths: dict[Way, Berth] = {}
        for route in (route for route in derive_routes(layout) if route.kind == "train"):
            self._ways[route.way.start].append((route.way, route))
            for hold in route.holds[: len(route.locked)]:
                self.locks[hold.name].append(f"lock:{lock_name(route, hold)}")
            if berth := route.berth(layout):
                self.berths[route.way] = berth
        self.passings = {j: passings_of(j, layout) for j in history.journeys.values()}
        every = (passing for passings in self.passings.values() for passing in passings)
        self.taken_at = {passing: taken for passing in every if (taken := self._taken(passing))}
        self.taken = {j: self.ways_at(passings) for j, passings in self.passings.items()}

    def _taken(self, passing: Passing) -> Taken | None:
        """Of routes over the same sections, it is the one that was locked last."""

        def ran_over(way: Way) -> bool:
            unreached = self.berths[way].sections[1:] if way in self.berths else ()
            return all(s in unreached or passing.enters(s) is not None for s in way.sections)

        def locked_s(taken: Taken) -> float:
            name = f"route:{taken.route.name}" if taken.route else ""
            return self.history.last(name, "locked", -math.inf, passing.time_s) or -math.inf

        ways = self._ways[passing.signal]
        found = (Taken(way, route, passing) for way, route in ways if ran_over(way))
        return max(found, key=locked_s, default=None)

    def ways_at(self, passings: Iterable[Passing]) -> list[Taken]:
        return [self.taken_at[passing] for passing in passings if passing in self.taken_at]

    def next_at(self, journey: Journey, signal: Signal, from_s: float) -> Passing | None:
        later = (passing for passing in self.passings[journey] if passing.time_s >= from_s)
        return next((passing for passing in later if passing.signal is signal), None)

    def _going_by(self, visit: Visit) -> Moment:
        """At a junction's own kilometre, or else at the last signal of the station."""
        if "passes" in visit.times:
            return Moment(visit.times["passes"], Phrase("passes {}", visit.station or ""))
        return Moment(visit.passings[-1].time_s, Phrase("passes {}", visit.passings[-1].signal.id))

    def arrival(self, visit: Visit) -> Moment | None:
        """Or its passing. None if the record ends before the train does either."""
        if "arrives" in visit.times:
            return Moment(
                visit.times["arrives"], Phrase("arrives at {}", visit.station or ""), True
            )
        last = visit.passings[-1]
        ways = self.ways_at([last]) or self._ways[last.signal]
        return None if any(comes_in(way[0], self.layout) for way in ways) else self._going_by(visit)

    def departure(self, visit: Visit) -> Moment:
        """Or its passing."""
        if "departs" in visit.times:
            return Moment(visit.times["departs"], Phrase("departs {}", visit.station or ""), True)
        return self._going_by(visit)

    def part(self, from_s: float, to_s: float) -> Part:
        return Part(*self.history.running(from_s, to_s))

    def timed(self, passing: Passing, near_s: float) -> Moment | None:
        """Its moment at this signal. Of a stop that stands for a post, the end nearer `near_s`."""
        place, train = operators.timed_at(self.layout, passing.signal), passing.journey
        if place is None:
            return self.arrival(passing.visit)
        rear, ahead = (
            next((p for p in passing.onwards(behind) if p.signal.station), None)
            for behind in (True, False)
        )
        if rear and rear.signal.station == place:
            return self.departure(rear.visit)
        if ahead and ahead.signal.station == place:
            return self.arrival(ahead.visit)
        span = rear.time_s if rear else -math.inf, ahead.time_s if ahead else math.inf
        arrives_s, departs_s = (train.first(what, place, *span) for what in ("arrives", "departs"))
        if arrives_s is None or departs_s is None:
            return self.arrival(passing.visit)
        if near_s <= arrives_s:
            return Moment(arrives_s, Phrase("arrives at {}", place))
        return Moment(departs_s, Phrase("departs {}", place))

    def seen_clear(self, passing: Passing) -> float | None:
        """When the operators see its tail, if they wait for that beyond the signal."""
        if hut := operators.hut_beyond(self.layout, passing.signal):
            return passing.journey.first(TAIL_PASSES, hut, passing.time_s)
        taken = self.taken_at.get(passing)
        throat = taken and operators.throat_to_clear(self.layout, taken.way)
        return passing.clears(throat) if throat else None


def neighbour(passing: Passing, behind: bool) -> str | None:
    """The station before or after the signal's own, on this journey."""
    others = (each.signal.station for each in passing.onwards(behind))
    return next((name for name in others if name not in (None, passing.signal.station)), None)
