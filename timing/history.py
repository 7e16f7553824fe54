"""A record sorted for look-up: each train's journey, and when each bit changed."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from hradlo.logic import wires
from hradlo.timing.record import Record, Source
from hradlo.timing.tracking import with_trains


class Sighting(NamedTuple):
    time_s: float
    aspect: str


@dataclass(eq=False)
class Journey:
    """When one train did what. Each mapping is in the order of the journey."""

    name: str
    type: str
    passes: dict[str, float] = field(default_factory=dict)
    """Main signals, distants and junctions' reference places, by the front."""
    sights: dict[str, Sighting] = field(default_factory=dict)
    enters: dict[str, float] = field(default_factory=dict)
    clears: dict[str, float] = field(default_factory=dict)
    arrives: dict[str, float] = field(default_factory=dict)
    departs: dict[str, float] = field(default_factory=dict)
    stands: list[float] = field(default_factory=list)
    """Stops that were not planned."""
    doubts: dict[str, str] = field(default_factory=dict)
    """For each section whose times cannot be trusted, why."""


class History:
    def __init__(self, record: Record) -> None:
        self.layout, self.source = record.layout, record.source
        self.journeys: dict[str, Journey] = {}
        self.visits: dict[str, list[tuple[float, Journey]]] = defaultdict(list)
        """For each section, who entered it and when."""
        self._times: dict[tuple[str, str | int], list[float]] = defaultdict(list)
        self._estimates: set[float] = set()
        tracked, assumed = with_trains(record), set(record.head.get("assumed_wires", ()))
        self._clock = 1 if tracked is record else self.layout.spec.model_clock
        for t_ns, kind, name, value, at, detail, _, window in tracked.events:
            time_s = (window[0] + window[1]) / 2e9 if window else t_ns / 1e9
            if kind == "train":
                self._train(time_s, name, value, at, detail)
                if not window and tracked is not record:
                    self._estimates.add(time_s)
            elif kind in ("state", "input", "command"):
                self._times[name, value].append(time_s)
                if name in assumed:
                    self._estimates.add(time_s)

    def span(self, from_s: float, to_s: float) -> tuple[float, Source]:
        """The seconds between two of this record's times, and how firm they are."""
        estimated = from_s in self._estimates or to_s in self._estimates
        return round(to_s - from_s, 3) + 0.0, "computed" if estimated else self.source

    def running(self, from_s: float, to_s: float) -> tuple[float, Source]:
        """The same for a train's running, which on a model stands for a longer time."""
        seconds, source = self.span(from_s, to_s)
        return round(seconds * self._clock, 3), source

    def _train(self, time_s: float, name: str, what: str | int, at: str, detail: str) -> None:
        if what == "appears":
            self.journeys[name] = Journey(name, detail)
        journey = self.journeys.get(name)
        if journey is None:
            return
        if what == "sights":
            journey.sights.setdefault(at, Sighting(time_s, detail))
        elif what == "doubted":
            journey.doubts[at] = detail
        elif what == "stands":
            journey.stands.append(time_s)
        elif what in ("passes", "enters", "clears", "arrives", "departs"):
            getattr(journey, str(what)).setdefault(at, time_s)
            if what == "enters":
                self.visits[at].append((time_s, journey))

    def first(self, name: str, value: str | int, from_s: float, to_s: float) -> float | None:
        """The first time in a span that a state, an input's value or a command was taken."""
        times = self._times.get((name, value), [])
        at = bisect_left(times, from_s)
        return times[at] if at < len(times) and times[at] <= to_s else None

    def last(self, name: str, value: str | int, from_s: float, to_s: float) -> float | None:
        times = self._times.get((name, value), [])
        at = bisect_right(times, to_s) - 1
        return times[at] if at >= 0 and times[at] >= from_s else None

    def cleared(self, signal: str, from_s: float, to_s: float) -> float | None:
        """When the signal itself last began to show proceed."""
        return self.last(wires.at_stop(signal), 0, from_s, to_s)

    def before(self, section: str, time_s: float) -> Journey | None:
        """The last train that entered the section before that time."""
        visits = self.visits[section]
        at = bisect_left(visits, time_s, key=lambda visit: visit[0]) - 1
        return visits[at][1] if at >= 0 else None
