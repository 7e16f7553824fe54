"""A record's journeys in the railway's terms: the ways taken, and the reference moments."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from hradlo.logic.layout.berths import Berth
from hradlo.logic.layout.model import Layout, Signal
from hradlo.logic.layout.walk import Way, ways_from
from hradlo.logic.routes.derive import derive_routes
from hradlo.logic.routes.route import Route, lock_name
from hradlo.timing.intervals.interval import Part
from hradlo.timing.intervals.passings import Passing, Visit, passings_of
from hradlo.timing.records.history import History, Journey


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


class RunIn(NamedTuple):
    """A train comes up to a signal, which it needs clear from `needs_s`."""

    moment: Moment
    j2: Part
    d: Part
    needs_s: float
    unhindered: bool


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
            return Moment(visit.times["passes"], f"passes {visit.station}")
        return Moment(visit.passings[-1].time_s, f"passes {visit.passings[-1].signal.id}")

    def arrival(self, visit: Visit) -> Moment | None:
        """Or its passing. None if the record ends before the train does either."""
        if "arrives" in visit.times:
            return Moment(visit.times["arrives"], f"arrives at {visit.station}", True)
        last = visit.passings[-1]
        ways = self.ways_at([last]) or self._ways[last.signal]
        return None if any(comes_in(way[0], self.layout) for way in ways) else self._going_by(visit)

    def departure(self, visit: Visit) -> Moment:
        """Or its passing."""
        if "departs" in visit.times:
            return Moment(visit.times["departs"], f"departs {visit.station}", True)
        return self._going_by(visit)

    def part(self, from_s: float, to_s: float) -> Part:
        return Part(*self.history.running(from_s, to_s))

    def run_in(self, passing: Passing) -> RunIn | None:
        """None if the record does not show it."""
        train, signal, start = passing.journey, passing.signal, self.departure(passing.visit)
        if start.stopped and start.time_s <= passing.time_s:
            d = Part(train.kind.dispatch_s, "norm")
            needs_s = start.time_s - d.seconds / self.history.clock
            return RunIn(start, self.part(0, 0), d, needs_s, True)
        announcer = signal.distant or (passing.before.signal.id if passing.before else "")
        moment, passed_s = (
            self.arrival(passing.visit),
            train.last("passes", announcer, passing.time_s),
        )
        if moment is None or passed_s is None:
            return None
        lap_s = train.last("passes", announcer, math.nextafter(passed_s, -math.inf))
        seen_s = train.first("sights", announcer, -math.inf if lap_s is None else lap_s)
        if seen_s is None:
            return None
        held = any(seen_s <= time_s <= moment.time_s for time_s in train.stands)
        warned = train.aspects[announcer, seen_s].endswith(("caution", "stop", "dark"))
        d = self.part(seen_s, passed_s)._replace(norm_s=signal.sighting_s)
        return RunIn(moment, self.part(passed_s, moment.time_s), d, seen_s, not (held or warned))


def neighbour(passing: Passing, behind: bool) -> str | None:
    """The station before or after the signal's own, on this journey."""
    others = (each.signal.station for each in passing.onwards(behind))
    return next((name for name in others if name not in (None, passing.signal.station)), None)
