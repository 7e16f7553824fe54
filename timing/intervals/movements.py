"""A record's journeys in the railway's terms: the ways taken, and the reference moments."""

from collections import defaultdict
from typing import NamedTuple

from hradlo.logic.layout.model import Signal
from hradlo.logic.layout.walk import Way, ways_from
from hradlo.logic.routes.derive import derive_routes
from hradlo.logic.routes.route import Route, lock_name
from hradlo.timing.intervals.interval import Part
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


class RunIn(NamedTuple):
    """A train comes up to a signal, which it needs clear from `needs_s`."""

    moment: Moment
    j2: Part
    d: Part
    needs_s: float
    unhindered: bool


class Movements:
    def __init__(self, history: History) -> None:
        self.history, layout = history, history.layout
        self.layout = layout
        self._ways: dict[Signal, list[Taken]] = {
            signal: [] if signal.station else [Taken(way, None) for way in ways_from(signal)]
            for signal in layout.signals.values()
        }
        self.locks: dict[str, list[str]] = defaultdict(list)
        """For each section, the machines that can lock it."""
        for route in (route for route in derive_routes(layout) if route.kind == "train"):
            self._ways[route.way.start].append(Taken(route.way, route))
            for hold in route.holds[: len(route.locked)]:
                self.locks[hold.name].append(f"lock:{lock_name(route, hold)}")
        self._signals = {
            journey: [layout.signals[name] for name in journey.passes if name in layout.signals]
            for journey in history.journeys.values()
        }
        self.taken = {journey: self._taken(journey) for journey in self._signals}

    def _taken(self, journey: Journey) -> list[Taken]:
        found = (
            next(
                (t for t in self._ways[s] if all(map(journey.enters.__contains__, t.way.sections))),
                None,
            )
            for s in self._signals[journey]
        )
        return [taken for taken in found if taken]

    def in_station(self, journey: Journey, station: str | None) -> list[Signal]:
        return [signal for signal in self._signals[journey] if signal.station == station]

    def passing(self, journey: Journey, signal: Signal) -> Moment:
        """At a junction's own kilometre, or else at the last signal of the station."""
        if signal.station in journey.passes and signal.station:
            return Moment(journey.passes[signal.station], f"passes {signal.station}")
        last = self.in_station(journey, signal.station)[-1] if signal.station else signal
        return Moment(journey.passes[last.id], f"passes {last.id}")

    def arrival(self, journey: Journey, signal: Signal) -> Moment | None:
        """Or its passing. None if the record ends before the train does either."""
        if signal.station and signal.station in journey.arrives:
            return Moment(journey.arrives[signal.station], f"arrives at {signal.station}", True)
        last = self.in_station(journey, signal.station)[-1] if signal.station else signal
        if any(way.ends_in_station for way, _ in self._ways[last]):
            return None
        return self.passing(journey, signal)

    def departure(self, journey: Journey, signal: Signal) -> Moment:
        """Or its passing."""
        if signal.station and signal.station in journey.departs:
            return Moment(journey.departs[signal.station], f"departs {signal.station}", True)
        return self.passing(journey, signal)

    def part(self, from_s: float, to_s: float) -> Part:
        return Part(*self.history.running(from_s, to_s))

    def run_in(self, train: Journey, signal: Signal) -> RunIn | None:
        """None if the record does not show it."""
        moment: Moment | None = self.departure(train, signal)
        if moment and moment.stopped and moment.time_s <= train.passes[signal.id]:
            d = Part(train.kind.dispatch_s, "norm")
            return RunIn(
                moment, self.part(0, 0), d, moment.time_s - d.seconds / self.history.clock, True
            )
        signals = self._signals[train]
        earlier = signals[: signals.index(signal)]
        announcer = signal.distant or (earlier[-1].id if earlier else "")
        moment = self.arrival(train, signal)
        if announcer not in train.passes or announcer not in train.sights or moment is None:
            return None
        seen, passed_s = train.sights[announcer], train.passes[announcer]
        held = any(seen.time_s <= time_s <= moment.time_s for time_s in train.stands)
        warned = seen.aspect.endswith(("caution", "stop", "dark"))
        d = self.part(seen.time_s, passed_s)._replace(norm_s=signal.sighting_s)
        return RunIn(
            moment, self.part(passed_s, moment.time_s), d, seen.time_s, not (held or warned)
        )

    def neighbour(self, journey: Journey, signal: Signal, behind: bool) -> str | None:
        """The station before or after the signal's own, on this journey."""
        signals = self._signals[journey]
        at = signals.index(signal)
        others = (s.station for s in (signals[:at][::-1] if behind else signals[at:]))
        return next((name for name in others if name not in (None, signal.station)), None)
