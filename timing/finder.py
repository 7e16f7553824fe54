"""Finding intervals in a record. docs/intervals.md gives the method.

Wherever a train passes a signal on to a line, the train that was there before it makes a pair.
Time in which nobody asked for the route is left out, so the two need not have run close.
"""

from collections.abc import Iterator
from typing import NamedTuple

from hradlo.logic.layout.model import Signal
from hradlo.logic.layout.walk import Way, ways_from
from hradlo.logic.routes.derive import derive_routes
from hradlo.logic.routes.route import Route, lock_name
from hradlo.timing.history import History, Journey
from hradlo.timing.intervals import Interval, Part
from hradlo.timing.record import Record
from hradlo.timing.signalling import signalling_parts


class Moment(NamedTuple):
    """A train's reference moment at a station or block signal."""

    time_s: float
    text: str
    stopped: bool = False


def find_intervals(record: Record, tolerance_min: float = 0) -> list[Interval]:
    """Every interval that the record shows. Where a pair ran more than once, the longest."""
    finder = _Finder(History(record), tolerance_min)
    longest: dict[tuple[str, ...], Interval] = {}
    for interval in finder.intervals():
        key = (interval.kind, interval.place, interval.first, interval.second)
        if key not in longest or interval.seconds > longest[key].seconds:
            longest[key] = interval
    types = {name: at for at, name in enumerate(record.layout.trains)}
    return sorted(
        longest.values(), key=lambda i: (i.kind, i.place, types[i.first], types[i.second])
    )


class _Finder:
    def __init__(self, history: History, tolerance_min: float) -> None:
        self.history, self.layout, self.tolerance_min = history, history.layout, tolerance_min
        self.routes = [route for route in derive_routes(self.layout) if route.kind == "train"]
        self.ways: dict[Signal, list[tuple[Way, Route | None]]] = {
            signal: [] if signal.station else [(way, None) for way in ways_from(signal)]
            for signal in self.layout.signals.values()
        }
        self.locks: dict[str, list[str]] = {section: [] for section in self.layout.sections}
        for route in self.routes:
            self.ways[route.way.start].append((route.way, route))
            for hold in route.holds[: len(route.locked)]:
                self.locks[hold.name].append(f"lock:{lock_name(route, hold)}")

    def intervals(self) -> Iterator[Interval]:
        for second in self.history.journeys.values():
            if second.type not in self.layout.trains:
                continue
            for signal in self._signals(second):
                for way, route in self.ways[signal]:
                    taken = all(section in second.enters for section in way.sections)
                    if taken and not way.ends_in_station:
                        if interval := self._interval(second, way, route):
                            yield interval
                        break

    def _signals(self, journey: Journey) -> list[Signal]:
        return [self.layout.signals[name] for name in journey.passes if name in self.layout.signals]

    def _interval(self, second: Journey, way: Way, route: Route | None) -> Interval | None:
        signal = way.start
        home = next((leg.back.signal for leg in way.legs if _is_home(leg.back.signal)), None)
        line = home.leg.edge.section if home and route else way.sections[0]
        first = self.history.before(line, second.passes[signal.id])
        run_in = self._run_in(second, signal)
        if first is None or run_in is None or first.type not in self.layout.trains:
            return None
        second_moment, j2, d = run_in
        end = self.layout.line_end_along(way.legs)
        if route and home and home.id in first.passes:
            kind = "crossing" if second_moment.stopped else "opposing"
            place, first_moment = f"{signal.station}, at {home.name}", self._arrival(first, home)
            if not (
                first_moment and self._can_meet(first, first_moment, second, second_moment, signal)
            ):
                return None
        elif end and end.line.block != "AB" and way.end and way.end.id in first.passes:
            kind, place = "following", f"{_post(signal)} → {_post(way.end)}"
            first_moment = self._arrival(first, way.end)
        else:
            return None
        shared = [section for section in way.sections if section in first.enters]
        if first_moment is None or any(section not in first.clears for section in shared):
            return None
        clear_s = max(first.clears[section] for section in shared)
        span = sorted((clear_s, first_moment.time_s))
        signalling = signalling_parts(
            self.history, self.locks, way, route, clear_s, second.passes[signal.id]
        )
        if signalling is None or any(span[0] <= time_s <= span[1] for time_s in first.stands):
            return None
        r, p = signalling
        parts = {"j1": self._part(first_moment.time_s, clear_s), "r": r, "p": p, "j2": j2, "d": d}
        return Interval(
            kind,
            place,
            first.type,
            second.type,
            parts,
            first_moment.text,
            second_moment.text,
            self.tolerance_min,
        )

    def _part(self, from_s: float, to_s: float) -> Part:
        return Part(*self.history.running(from_s, to_s))

    def _in_station(self, journey: Journey, station: str | None) -> list[Signal]:
        return [signal for signal in self._signals(journey) if signal.station == station]

    def _passing(self, journey: Journey, signal: Signal) -> Moment:
        """At a junction's own kilometre, or else at the last signal of the station."""
        if signal.station in journey.passes and signal.station:
            return Moment(journey.passes[signal.station], f"passes {signal.station}")
        last = self._in_station(journey, signal.station)[-1] if signal.station else signal
        return Moment(journey.passes[last.id], f"passes {last.id}")

    def _arrival(self, journey: Journey, signal: Signal) -> Moment | None:
        if signal.station and signal.station in journey.arrives:
            return Moment(journey.arrives[signal.station], f"arrives at {signal.station}", True)
        last = self._in_station(journey, signal.station)[-1] if signal.station else signal
        if any(way.ends_in_station for way, _ in self.ways[last]):
            return None  # the record ends before the train does
        return self._passing(journey, signal)

    def _run_in(self, train: Journey, signal: Signal) -> tuple[Moment, Part, Part] | None:
        """The second train's reference moment, j2 and d. None if a signal held it back."""
        if signal.station and signal.station in train.departs:
            moment = Moment(train.departs[signal.station], f"departs {signal.station}", True)
            return moment, self._part(0, 0), Part(self.layout.trains[train.type].dispatch_s, "norm")
        earlier = self._signals(train)[: self._signals(train).index(signal)]
        announcer = signal.distant or (earlier[-1].id if earlier else None)
        if announcer not in train.passes or announcer not in train.sights:
            return None
        seen, passed_s = train.sights[announcer], train.passes[announcer]
        moment = self._passing(train, signal)
        held = any(seen.time_s <= time_s <= moment.time_s for time_s in train.stands)
        if held or seen.aspect.endswith(("caution", "stop", "dark")):
            return None
        return moment, self._part(passed_s, moment.time_s), self._part(seen.time_s, passed_s)

    def _can_meet(
        self, first: Journey, arrival: Moment, second: Journey, departure: Moment, signal: Signal
    ) -> bool:
        """They need two tracks, and if neither stops, two tracks beyond the station too."""
        tracks = [signal.leg.edge.section]
        if not (arrival.stopped or departure.stopped):
            tracks.append(self._in_station(second, signal.station)[0].leg.edge.section)
        return not any(section in first.enters for section in tracks)


def _is_home(signal: Signal | None) -> bool:
    return signal is not None and signal.station is not None


def _post(signal: Signal) -> str:
    return signal.station or signal.id
