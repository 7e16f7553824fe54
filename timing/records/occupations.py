"""When each section was occupied, as the detectors of a record tell it."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from hradlo.logic import wires
from hradlo.timing.records.record import Event, Record

_BOUNCE_S = 0.5
"""No train is on a section, and no section is free between two trains, for less than this."""


class Edge(NamedTuple):
    time_s: float
    error_s: float
    """Half the window in which it happened."""

    @classmethod
    def of(cls, event: Event) -> "Edge":
        earliest_ns, latest_ns = event.window or (event.t_ns, event.t_ns)
        return cls((earliest_ns + latest_ns) / 2e9, (latest_ns - earliest_ns) / 2e9)


@dataclass(eq=False)
class Occupation:
    section: str
    began: Edge
    ended: Edge | None = None
    doubt: str = ""
    """Why its times cannot be trusted."""


class Timeline:
    """The value of each named thing at any time."""

    def __init__(self) -> None:
        self._times: dict[str, list[float]] = defaultdict(list)
        self._values: dict[str, list[str | int]] = defaultdict(list)

    def add(self, name: str, time_s: float, value: str | int) -> None:
        self._times[name].append(time_s)
        self._values[name].append(value)

    def at(self, name: str, time_s: float) -> str | int | None:
        at = bisect_right(self._times[name], time_s)
        return self._values[name][at - 1] if at else None


class Detection:
    def __init__(self, record: Record) -> None:
        self.occupations: list[Occupation] = []
        self.expected: list[Event] = []
        self.timeline = Timeline()
        """Points' states, and whether each signal is at stop."""
        self._latest: dict[str, Occupation] = {}
        self._first_s: float | None = None
        self._lost_s, self._why_lost = -1.0, ""
        sections = record.layout.sections.values()
        circuits = {wires.energised(s.id): s.id for s in sections}
        self._is_log = record.head.get("mode") == "log"
        counters = {f"section:{s.id}": s for s in sections if s.heads and not self._is_log}
        counted: dict[str, Event] = {}
        for event in record.events:
            t_ns, kind, name, value = event[:4]
            if self._first_s is None and kind == "input":
                self._first_s = event.seconds
            if kind == "input":
                if name in circuits:
                    self._change(circuits[name], Edge.of(event), not value)
                elif name.endswith(".count"):
                    counted[name] = event
                elif name.endswith(".at_stop"):
                    self.timeline.add(name, Edge.of(event).time_s, value)
            elif kind == "state" and name in counters and value in ("clear", "occupied"):
                counts = (counted.get(wires.count(head)) for head in counters[name].heads)
                cause = next((c for c in counts if c and c.t_ns == t_ns), event)
                if cause is not event or value == "clear":  # not by a reset
                    self._change(counters[name].id, Edge.of(cause), value == "occupied")
            elif kind == "state" and name.startswith("point:"):
                self.timeline.add(name, event.seconds, value)
            elif kind == "link" and value == "down":
                self._lose_all(event.seconds, f"device {name} was down")
            elif kind == "train" and value == "expected":
                self.expected.append(event)
        short = {o for o in self.occupations if o.ended and o.ended[0] - o.began[0] < _BOUNCE_S}
        self.flickers = [
            o for o in self.occupations if o in short and o.began.time_s != self._first_s
        ]
        self.occupations = [o for o in self.occupations if o not in short]
        self.occupations.sort(key=lambda occupation: occupation.began)

    def _change(self, section: str, edge: Edge, occupied: bool) -> None:
        latest = self._latest.get(section)
        if not occupied:
            if latest is None:  # it was occupied from the start, unless this is the first reading
                latest = self._latest[section] = Occupation(section, Edge(self._first_s or 0, 0))
                self.occupations.append(latest)
            elif latest.ended and self._is_log:
                doubt = f"the log never shows {section} occupied before it is clear"
                self.occupations.append(Occupation(section, edge, edge, doubt))
            latest.ended = latest.ended or edge
        elif latest and latest.ended and edge.time_s - latest.ended.time_s < _BOUNCE_S:
            latest.ended, latest.doubt = None, f"the detector of {section} bounced"
        elif not latest or latest.ended or self._is_log:
            if latest and not latest.ended:
                latest.doubt = f"the log never shows {section} clear again"
            self._latest[section] = Occupation(section, edge, doubt=self._lost(edge))
            self.occupations.append(self._latest[section])

    def _lose_all(self, time_s: float, why: str) -> None:
        self._lost_s, self._why_lost = time_s, why
        for occupation in self._latest.values():
            if not occupation.ended:
                occupation.doubt = why

    def _lost(self, edge: Edge) -> str:
        return self._why_lost if edge.time_s == self._lost_s else ""
