"""A journey as the main signals that it passes, grouped into its visits to stations."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from hradlo.logic.layout.model import Layout, Signal
from hradlo.timing.records.history import Journey

_SKEW_S = 1.0
"""A passing that is estimated may be this far from the detection beyond the signal."""


@dataclass(eq=False)
class Visit:
    """One time through a station, or past a block signal."""

    station: str | None
    passings: list[Passing] = field(default_factory=list)
    times: dict[str, float] = field(default_factory=dict)
    """When it arrives, departs, and passes a junction's own kilometre."""


@dataclass(eq=False)
class Passing:
    journey: Journey
    signal: Signal
    time_s: float
    visit: Visit
    before: Passing | None = None
    after: Passing | None = None

    def enters(self, section: str) -> float | None:
        """On its way from this signal to the next."""
        until_s = self.after.time_s + _SKEW_S if self.after else math.inf
        return self.journey.first("enters", section, self.time_s - _SKEW_S, until_s)

    def clears(self, section: str) -> float | None:
        """One on that way, or one that it is in already."""
        return self.journey.first("clears", section, self.enters(section) or self.time_s - _SKEW_S)

    def onwards(self, behind: bool = False) -> Iterator[Passing]:
        """This one and the later ones, or else the earlier."""
        passing: Passing | None = self
        while passing:
            yield passing
            passing = passing.before if behind else passing.after


def passings_of(journey: Journey, layout: Layout) -> list[Passing]:
    passings: list[Passing] = []
    visits: list[Visit] = []
    for name, time_s in journey.signals:
        if (signal := layout.signals.get(name)) and signal.main:
            if not visits or _begins_visit(signal, visits[-1]):
                visits.append(Visit(signal.station))
            passings.append(Passing(journey, signal, time_s, visits[-1]))
            visits[-1].passings.append(passings[-1])
    for earlier, later in pairwise(passings):
        earlier.after, later.before = later, earlier
    for (what, place), times in journey.times.items():
        if what in ("arrives", "departs", "passes") and place in layout.spec.stations:
            own = [visit for visit in visits if visit.station == place]
            for time_s in times if own else ():
                begun = [visit for visit in own if visit.passings[0].time_s <= time_s]
                (begun[-1] if begun else own[0]).times.setdefault(what, time_s)
    return passings


def _begins_visit(signal: Signal, visit: Visit) -> bool:
    again = any(passing.signal is signal for passing in visit.passings)
    return not signal.station or signal.station != visit.station or signal.home or again
