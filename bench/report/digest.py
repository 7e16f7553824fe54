"""What the report needs from a record's events, gathered in one pass and in bounded memory."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from hradlo.timing.records.record import Event

STRETCH_S = 90 * 60
"""How much of a run the time-distance graph shows."""
MOST_LISTED = 100


@dataclass
class Tally:
    """How many events of one kind there were, and the first of them."""

    count: int = 0
    listed: list[Event] = field(default_factory=list)

    def add(self, event: Event) -> None:
        self.count += 1
        if self.count <= MOST_LISTED:
            self.listed.append(event)


@dataclass
class Trace:
    """Where a train's front was, as seconds and kilometres."""

    name: str
    type: str
    points: list[tuple[float, float]] = field(default_factory=list)


@dataclass
class Digest:
    trains: int = 0
    duration_s: float = 0
    violations: Tally = field(default_factory=Tally)
    alarms: Tally = field(default_factory=Tally)
    traces: list[Trace] = field(default_factory=list)
    from_s: float = 0
    """The start of the stretch that the traces cover."""
    cycle: str = ""
    cut: bool = False
    """Trains ran on after that stretch."""


def digest(events: Iterable[Event]) -> Digest:
    run, last_ns, end_s = Digest(), 0, math.inf
    drawing: dict[str, Trace] = {}
    for event in events:
        last_ns = max(last_ns, event.t_ns)
        if event.kind == "violation":
            run.violations.add(event)
        elif event.kind == "alarm":
            run.alarms.add(event)
        elif event.kind == "cycle":
            run.cycle = str(event.value)
        elif event.kind == "train":
            time_s = max(event.seconds, 0)
            if event.value == "appears":
                if not run.trains:
                    run.from_s = time_s // 600 * 600
                    end_s = run.from_s + STRETCH_S
                run.trains += 1
                if time_s < end_s:
                    drawing[event.name] = Trace(event.name, str(event.detail))
                    run.traces.append(drawing[event.name])
            if isinstance(event.km, int | float) and math.isfinite(event.km):
                if trace := drawing.get(event.name):
                    trace.points.append((time_s, event.km))
                if time_s > end_s:
                    # One point past the end is kept, so that the line reaches the frame.
                    run.cut = True
                    drawing.pop(event.name, None)
    run.duration_s = last_ns / 1e9
    return run
