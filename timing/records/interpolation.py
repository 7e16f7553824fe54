"""From the times at which a train crossed boundaries, to all that it did in between.

The train type's fastest run gives the shape, which is stretched to meet each detected time.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median

from hradlo.logic import wires
from hradlo.logic.layout.model import Layout, Leg, Signal
from hradlo.logic.layout.schema import TrainType
from hradlo.logic.layout.walk import sighting_m
from hradlo.timing.motion.running_times import SHORT_M, Path
from hradlo.timing.records.occupations import Edge, Occupation, Timeline
from hradlo.timing.records.record import TAIL_PASSES, Event

UNKNOWN, UNKNOWN_TYPE = "unknown", TrainType(length_m=100)
_TOO_FAST = 2.0
"""A speed this many times the line's limit is a fault of detection."""
_UNPLANNED_S = 15.0


def reckon(
    layout: Layout,
    name: str,
    type_name: str | None,
    legs: Sequence[Leg],
    occupations: Sequence[Occupation],
    timeline: Timeline,
) -> list[Event]:
    events = _Reckoning(layout, name, type_name, Path(legs), occupations, timeline).events()
    return sorted(events, key=lambda event: (event.value != "appears", event.t_ns))


class _Reckoning:
    def __init__(
        self,
        layout: Layout,
        name: str,
        type_name: str | None,
        path: Path,
        occupations: Sequence[Occupation],
        timeline: Timeline,
    ) -> None:
        self._name, self._path, self._occupations, self._timeline = (
            name,
            path,
            occupations,
            timeline,
        )
        self._clock = layout.spec.model_clock
        spans = list(zip(path.legs, path.ends_m, strict=True))
        turns = [m for (a, m), (b, _) in pairwise(spans) if a.edge.section != b.edge.section]
        self._bounds_m = [0.0, *turns, path.ends_m[-1]]
        self._on_the_line = layout.sections[occupations[0].section].line is not None
        self._comes_in = path.legs[0].back.node.end == "open"
        fronts = zip(self._bounds_m, occupations, strict=False)
        self._fronts = {m: o.began for m, o in fronts if m or self._comes_in}
        self._type = type_name or self._guess_type(layout)
        kind = self._kind = layout.trains.get(self._type, UNKNOWN_TYPE)
        fixes = {m: edge.time_s for m, edge in self._fronts.items()}
        if self._type != UNKNOWN:
            tails = zip(self._bounds_m[1:], occupations, strict=False)
            fixes = {m + kind.length_m: o.ended.time_s for m, o in tails if o.ended} | fixes
        self._fixes: list[tuple[float, float]] = []
        for place_m, time_s in sorted(fixes.items()):
            if not self._fixes or time_s > self._fixes[-1][1]:
                self._fixes.append((place_m, time_s))
        self._places_m = [place_m for place_m, _ in self._fixes]
        self._stops = self._find_stops()
        self._profile = path.run(kind, self._stops.values())

    def _guess_type(self, layout: Layout) -> str:
        """By its length: its speed over a section, times how long it stood over the boundary."""
        lengths_m = [
            (to_m - from_m) / (onward[0] - began[0]) * (o.ended[0] - onward[0])
            for ((from_m, began), (to_m, onward)), o in zip(
                pairwise(self._fronts.items()),
                self._occupations[not self._comes_in :],
                strict=False,
            )
            if o.ended and onward[0] > began[0]
        ]
        if len(layout.trains) == 1:
            return next(iter(layout.trains))
        length_m = median(lengths_m or [0])
        near = [n for n, kind in layout.trains.items() if 0.7 < length_m / kind.length_m < 1.5]
        return near[0] if len(near) == 1 else UNKNOWN

    def _find_stops(self) -> dict[str, float]:
        """It stopped where it took as long as a stop would, at its pace elsewhere."""
        kind, places = self._kind, self._path.stopping_places(self._kind)
        through = self._path.run(kind)
        paces = [
            (to_s - from_s) * self._clock / (through.time_at(to_m) - through.time_at(from_m))
            for (from_m, from_s), (to_m, to_s) in pairwise(self._fixes)
            if to_m - from_m > SHORT_M
        ]
        pace, stops = max(min(paces, default=1), 1), {}
        for name, place_m in places.items():
            at = bisect_left(self._places_m, place_m)
            if at in (0, len(self._fixes)):
                stopped = True  # its journey begins or ends here
            else:
                (from_m, from_s), (to_m, to_s) = self._fixes[at - 1 : at + 1]
                run = self._path.run(kind, [place_m])
                needed_s = (run.time_at(to_m) - run.time_at(from_m)) * pace
                stopped = (to_s - from_s) * self._clock > needed_s + _UNPLANNED_S * (
                    not kind.stops_at(name)
                )
            if stopped:
                stops[name] = place_m
        return stops

    def _time_s(self, place_m: float, leaving: bool = False) -> float | None:
        at = (bisect_right if leaving else bisect_left)(self._places_m, place_m)
        before, after = self._fixes[max(at - 1, 0) : at], self._fixes[at : at + 1]
        low_m, high_m = before[0][0] if before else -math.inf, after[0][0] if after else math.inf
        stops_m = [m for m in self._stops.values() if low_m < m < high_m]
        if any(m < place_m or (leaving and m == place_m) for m in stops_m):
            before = []
        if any(m > place_m or (not leaving and m == place_m) for m in stops_m):
            after = []
        nominal = self._profile.time_at
        if before and after:
            share = (nominal(place_m) - nominal(low_m)) / (nominal(high_m) - nominal(low_m))
            return before[0][1] + share * (after[0][1] - before[0][1])
        for fix_m, fix_s in before or after:
            return fix_s + (nominal(place_m) - nominal(fix_m)) / self._clock
        return None

    def _seen(self, what: str, at: str, edge: Edge, place_m: float, detail: str = "") -> Event:
        t_ns, error_ns = round(edge.time_s * 1e9), round(edge.error_s * 1e9)
        window = t_ns - error_ns, t_ns + error_ns
        return Event(t_ns, "train", self._name, what, at, detail, self._path.km(place_m), window)

    def _at(self, what: str, at: str, place_m: float, detail: str = "") -> Iterator[Event]:
        if place_m in self._fronts:
            yield self._seen(what, at, self._fronts[place_m], place_m, detail)
        elif (time_s := self._time_s(place_m, what == "departs")) is not None:
            yield self._seen(what, at, Edge(time_s, 0), place_m, detail)._replace(window=None)

    def events(self) -> Iterator[Event]:
        first = self._occupations[0]
        start_m = 0 if self._comes_in else self._bounds_m[1] - SHORT_M
        yield self._seen("appears", first.section, first.began, start_m, self._type)
        for (from_m, to_m), o in zip(pairwise(self._bounds_m), self._occupations, strict=False):
            yield self._seen("enters", o.section, o.began, max(from_m, start_m))
            if o.ended:
                yield self._seen("clears", o.section, o.ended, to_m + self._kind.length_m)
        for o, doubt in self._doubts():
            yield Event(
                round(o.began.time_s * 1e9), "train", self._name, "doubted", o.section, doubt
            )
        for name, place_m in self._stops.items():
            yield from self._at("arrives", name, place_m)
            yield from self._at("departs", name, place_m)
        signalled = list(zip(self._path.legs, self._path.ends_m, strict=True))
        for at, (leg, end_m) in enumerate(signalled):
            if leg.reference:
                yield from self._at("passes", leg.reference, end_m)
            if leg.tail_timed:
                yield from self._at(TAIL_PASSES, leg.node.place, end_m + self._kind.length_m)
            if leg.distant and leg.distant.distant:
                yield from self._signal(leg.distant.distant, leg.distant, leg.distant, leg, end_m)
            if leg.signal:
                ahead = next((g.signal for g, _ in signalled[at + 1 :] if g.signal), None)
                yield from self._signal(leg.signal.id, leg.signal, ahead, leg, end_m)

    def _signal(
        self, name: str, signal: Signal, announced: Signal | None, leg: Leg, end_m: float
    ) -> Iterator[Event]:
        sight_m = min(sighting_m(signal, leg), signal.sighting_s * self._kind.speed_kmh / 3.6)
        for event in self._at("sights", name, end_m - sight_m):
            shown = "clear"
            if announced and self._timeline.at(wires.at_stop(announced.id), event.seconds):
                shown = "caution"
            if name == signal.id and self._timeline.at(wires.at_stop(name), event.seconds):
                shown = "stop"
                if signal.station not in self._stops or signal.home:
                    yield event._replace(value="stands")
            yield event._replace(detail=shown)
        if end_m <= self._places_m[-1]:
            yield from self._at("passes", name, end_m)

    def _doubts(self) -> Iterator[tuple[Occupation, str]]:
        yield from ((o, o.doubt) for o in self._occupations if o.doubt)
        for o, onward in pairwise(self._occupations):
            if onward.ended and not (o.ended or o.doubt):
                yield o, f"{o.section} never shows clear behind it"
        first, leg = self._occupations[0], self._path.legs[0]
        if self._on_the_line and not self._comes_in:
            yield first, f"it appears in {first.section} from nowhere, at km {leg.node.km:.3f}"
        limit_kmh = max(leg.edge.speed_kmh for leg in self._path.legs)
        runs = zip(
            pairwise(self._fronts.items()), self._occupations[not self._comes_in :], strict=False
        )
        for ((from_m, began), (to_m, ended)), o in runs:
            longest_s = (ended[0] + ended[1] - began[0] + began[1]) * self._clock
            speed_kmh = 3.6 * (to_m - from_m) / max(longest_s, 1e-3)
            if speed_kmh > _TOO_FAST * limit_kmh:
                yield o, f"it would have run through {o.section} at {speed_kmh:.0f} km/h"
