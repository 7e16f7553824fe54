"""A record sorted for look-up: each train's journey, and when each bit changed."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from hradlo.logic import wires
from hradlo.logic.layout.model import Setting
from hradlo.logic.layout.schema import TrainType
from hradlo.timing.records.interpolation import UNKNOWN_TYPE
from hradlo.timing.records.record import TAIL_PASSES, Record, Source
from hradlo.timing.records.tracking import with_trains

BRANCHES, OTHER_ROUTES = "branches", "other routes"
_TIMED = ("appears", "passes", "sights", "enters", "clears", "arrives", "departs", TAIL_PASSES)


class Span(NamedTuple):
    seconds: float
    source: Source
    uncertainty_s: float


class Doubt(NamedTuple):
    """Something that was set aside."""

    time_s: float
    train: str
    text: str


@dataclass(eq=False)
class Journey:
    """When one train did what. It may come to the same place again and again."""

    name: str
    type: str
    kind: TrainType
    times: dict[tuple[str, str], list[float]] = field(default_factory=dict)
    """By what it did, and where."""
    signals: list[tuple[str, float]] = field(default_factory=list)
    """All that it passed, in order."""
    aspects: dict[tuple[str, float], str] = field(default_factory=dict)
    """What a signal showed when it came into sight."""
    stands: list[float] = field(default_factory=list)
    """Stops that were not planned."""
    doubted: set[str] = field(default_factory=set)
    """The sections whose times cannot be trusted."""

    @cached_property
    def began_s(self) -> float:
        return min(times[0] for (what, _), times in self.times.items() if what == "appears")

    @cached_property
    def departures_s(self) -> list[float]:
        """From its planned stops, in order."""
        return sorted(t for (what, _), own in self.times.items() if what == "departs" for t in own)

    def first(self, what: str, at: str, from_s: float, to_s: float = math.inf) -> float | None:
        return next((t for t in self.times.get((what, at), ()) if from_s <= t <= to_s), None)

    def last(self, what: str, at: str, to_s: float) -> float | None:
        return next((t for t in reversed(self.times.get((what, at), ())) if t <= to_s), None)


class History:
    def __init__(self, record: Record) -> None:
        self.record = tracked = with_trains(record)
        self.layout, self.source = record.layout, record.source
        self.is_foreign = record.head.get("mode") == "log"
        self.journeys: dict[str, Journey] = {}
        self.set_aside: list[Doubt] = []
        self.visits: dict[str, list[tuple[float, Journey]]] = defaultdict(list)
        """For each section, who entered it and when."""
        self._times: dict[tuple[str, str | int], list[float]] = defaultdict(list)
        self._rounds = [(-math.inf, 0)]
        self._estimates: set[float] = set()
        self._errors_s: dict[float, float] = {}
        by_detection = record.head.get("mode") in ("control", "log")
        self.clock = self.layout.spec.model_clock if by_detection else 1
        self._cycle_s = record.head.get("cycle_ms", 0) * record.head.get("speed", 1) / 1e3
        assumed = set(record.head.get("assumed_wires", ()))
        for t_ns, kind, name, value, at, detail, _, window in tracked.events:
            time_s = t_ns / 1e9
            if window:
                time_s = (window[0] + window[1]) / 2e9
                self._errors_s[time_s] = (window[1] - window[0]) / 2e9
            if kind == "train":
                self._train(time_s, name, value, at, detail)
                if by_detection and not window:
                    self._estimates.add(time_s)
            elif kind == "trials":
                self._rounds.append((time_s, 1 + (value == OTHER_ROUTES)))
            elif kind in ("state", "input", "command", "logic"):
                if name in assumed:
                    self._estimates.add(time_s := time_s + 1e-8)  # apart from the scan that saw it
                self._times[name, value].append(time_s)
        for visits in self.visits.values():
            visits.sort(key=lambda visit: visit[0])

    def _train(self, time_s: float, name: str, what: str | int, at: str, detail: str) -> None:
        if what == "appears" and detail != "part of a train":
            kind = self.layout.trains.get(detail, UNKNOWN_TYPE)
            self.journeys[name] = Journey(name, detail, kind)
        elif what == "doubted":
            self.set_aside.append(Doubt(time_s, name, detail))
        journey = self.journeys.get(name)
        if journey is None:
            return
        if what in _TIMED:
            journey.times.setdefault((str(what), at), []).append(time_s)
        if what == "enters":
            self.visits[at].append((time_s, journey))
        elif what == "passes":
            journey.signals.append((at, time_s))
        elif what == "sights":
            journey.aspects[at, time_s] = detail
        elif what == "stands":
            journey.stands.append(time_s)
        elif what == "doubted":
            journey.doubted.add(at)

    def span(self, from_s: float, to_s: float) -> Span:
        """Between two of this record's times. What the logic does is good to one cycle."""
        estimated = from_s in self._estimates or to_s in self._estimates
        errors = (self._errors_s.get(time_s, self._cycle_s) for time_s in (from_s, to_s))
        return Span(
            round(to_s - from_s, 3) + 0.0,
            "computed" if estimated else self.source,
            round(sum(errors), 4) if from_s != to_s else 0,
        )

    def running(self, from_s: float, to_s: float) -> Span:
        """The same for a train's running, which on a model stands for a longer time."""
        seconds, source, error_s = self.span(from_s, to_s)
        return Span(round(seconds * self.clock, 3), source, error_s * self.clock)

    def round_at(self, time_s: float) -> int:
        """Of trial runs: 0 on the through lines, 1 on branches, 2 on the other routes."""
        return max(number for from_s, number in self._rounds if from_s <= time_s)

    def every(self, name: str, value: str | int) -> list[float]:
        """Each time that a state, an input's value or a command was taken."""
        return self._times.get((name, value), [])

    def first(self, name: str, value: str | int, from_s: float, to_s: float) -> float | None:
        times = self.every(name, value)
        at = bisect_left(times, from_s)
        return times[at] if at < len(times) and times[at] <= to_s else None

    def last(self, name: str, value: str | int, from_s: float, to_s: float) -> float | None:
        times = self.every(name, value)
        at = bisect_right(times, to_s) - 1
        return times[at] if at >= 0 and times[at] >= from_s else None

    def cleared(self, signal: str, from_s: float, to_s: float) -> float | None:
        """When the signal itself last began to show proceed."""
        return self.last(wires.at_stop(signal), 0, from_s, to_s)

    def throw(self, setting: Setting, began_s: float) -> Span | None:
        """From the motor's start to the detection. None if it did not get there in time."""
        limit_s = began_s + self.layout.spec.delays.point_timeout_s
        there_s = self.first(wires.detected(*setting), 1, began_s, limit_s)
        return None if there_s is None else self.span(began_s, there_s)

    def throws_began(self, setting: Setting) -> list[float]:
        return self.every(f"point:{setting.point}", f"moving_to_{setting.position}")

    def before(self, section: str, time_s: float) -> tuple[float, Journey] | None:
        """The last train that entered the section before that time, and when."""
        visits = self.visits[section]
        at = bisect_left(visits, time_s, key=lambda visit: visit[0]) - 1
        return visits[at] if at >= 0 else None

    def next_entry(self, section: str, time_s: float) -> float:
        """When a train next enters the section. Infinite if none does."""
        visits = self.visits[section]
        at = bisect_right(visits, time_s, key=lambda visit: visit[0])
        return visits[at][0] if at < len(visits) else math.inf
