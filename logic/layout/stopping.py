"""How long the layout's worst train needs to stop or to arrive. No delay setting is read here.

Each train runs as fast as it may, and brakes at its own rate on the steepest fall.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from hradlo.logic.czech import aspects
from hradlo.logic.layout.announcements import distant_legs, distant_suffices
from hradlo.logic.layout.model import Entry, Layout, Leg, Signal
from hradlo.logic.layout.schema import TrainType
from hradlo.logic.layout.walk import Way, ways_from

GRAVITY_PER_PERMILLE = 0.01
"""What one per mille of gradient takes from acceleration and adds to braking, in m/s²."""
_LEAST_MS2 = 0.05


class _Run(NamedTuple):
    """One train over some track."""

    cruise_s: float
    top_ms: float
    brake_ms2: float
    accel_ms2: float

    @property
    def braking_s(self) -> float:
        return self.top_ms / self.brake_ms2

    @property
    def starting_s(self) -> float:
        """What a start from rest adds."""
        return self.top_ms / self.accel_ms2 / 2


def _run(train: TrainType, legs: Sequence[Leg], limit_kmh: float = math.inf) -> _Run:
    rises = [leg.edge.rise_permille * (1 if leg.up else -1) for leg in legs]
    speeds = [min(leg.edge.speed_kmh, train.speed_kmh, limit_kmh) / 3.6 for leg in legs]
    held = [
        min([speed, *(kmh / 3.6 for steep, kmh in train.climbs_kmh if rise >= steep)])
        for speed, rise in zip(speeds, rises, strict=True)
    ]
    return _Run(
        sum(leg.edge.length_m / speed for leg, speed in zip(legs, held, strict=True)),
        max(speeds),
        max(train.brake_ms2 + GRAVITY_PER_PERMILLE * min(rises), _LEAST_MS2),
        max(train.accel_ms2 - GRAVITY_PER_PERMILLE * max(rises), _LEAST_MS2),
    )


def braking_m(train: TrainType, legs: Sequence[Leg], limit_kmh: float = math.inf) -> float:
    run = _run(train, legs, limit_kmh)
    return run.top_ms * run.braking_s / 2


def _last_legs(way: Way) -> list[Leg]:
    return [leg for leg in way.legs if leg.edge.section == way.sections[-1]]


def track_m(way: Way) -> float:
    """The length of the way's last section."""
    return sum(leg.edge.length_m for leg in _last_legs(way))


def _allowed_kmh(way: Way) -> float:
    return aspects.ON_SIGHT_KMH if way.shunt else aspects.signalled_speed(way.speed_kmh)


def _worst(times_s: Iterable[float]) -> int:
    return math.ceil(round(max(times_s), 6))


class Stopping:
    """Whole seconds, rounded up."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._trains = layout, layout.design_trains
        self._into: dict[Signal | None, list[Way]] = defaultdict(list)
        for signal in layout.signals.values():
            for way in ways_from(signal):
                self._into[way.end].append(way)
        self._approach_s: dict[tuple[Signal, bool], int] = {}

    def approach_s(self, way: Way) -> int:
        """From the signal's dropping until a train that was told otherwise is at it or stands."""
        key = signal, shunt = way.start, way.shunt
        if key not in self._approach_s:
            self._approach_s[key] = _worst(
                _run(train, [signal.leg], aspects.ON_SIGHT_KMH).braking_s
                if shunt
                else max(self._coming_s(train, signal, signal.braking_m, first=True))
                for train in self._trains
            )
        return self._approach_s[key]

    def _coming_s(
        self, train: TrainType, signal: Signal, left_m: float, first: bool = False
    ) -> Iterator[float]:
        """By each way in, from where the warning of a stop would have begun."""
        yield _run(train, [signal.leg]).braking_s * first
        entry = self._layout.entries.get(signal.id)
        if legs := distant_legs(signal) or (entry.legs if entry else []):
            run = _run(train, legs)
            yield run.cruise_s + run.braking_s / 2 * first
        for way in [] if distant_suffices(signal) else self._into[signal]:
            run, rest_m = _run(train, way.legs, _allowed_kmh(way)), left_m - way.length_m
            earlier = self._coming_s(train, way.start, rest_m) if first and rest_m > 0 else ()
            yield max([run.starting_s, *earlier]) + run.cruise_s + run.braking_s / 2 * first

    def passage_s(self, way: Way) -> int:
        """From passing the signal until the front is beyond all but the last section to lock."""
        own = [s for s in way.sections if not self._layout.sections[s].line]
        inside = own[:-1] if own == way.sections else own
        legs = [leg for leg in way.legs if leg.edge.section in inside] or way.legs[:1]
        runs = (_run(train, legs, _allowed_kmh(way)) for train in self._trains)
        return _worst(
            max(run.starting_s + run.cruise_s * bool(inside), run.braking_s) for run in runs
        )

    def release_s(self, way: Way) -> int:
        """For a train that is before the signal or past it."""
        return max(self.approach_s(way), self.passage_s(way))

    def restart_s(self, way: Way) -> int:
        """As for a release, but a train that slides past the signal must have stopped too."""
        runs = (_run(train, [way.start.leg], _allowed_kmh(way)) for train in self._trains)
        sliding_s = 0 if way.shunt else _worst(run.braking_s / 2 for run in runs)
        return max(self.approach_s(way) + sliding_s, self.passage_s(way))

    def berthing_s(self, way: Way, legs: Sequence[Leg] = ()) -> int:
        """From entering the way's last section, or these last legs, until standing at its end."""
        legs = legs or _last_legs(way)
        length_m = sum(leg.edge.length_m for leg in legs)
        runs = (_run(train, legs, _allowed_kmh(way)) for train in self._trains)
        return _worst(
            run.cruise_s + run.braking_s / 2
            if run.top_ms * run.braking_s / 2 < length_m
            else math.sqrt(2 * length_m / run.brake_ms2)
            for run in runs
        )

    def entry_s(self, entry: Entry) -> int:
        """For a train that the neighbour has sent."""
        return self.braking_s(entry.legs[:1])

    def braking_s(self, legs: Sequence[Leg]) -> int:
        return _worst(_run(train, legs).braking_s for train in self._trains)

    def siding_s(self, key: str) -> int:
        """For a train to stop at a siding's point, from either side."""
        nodes = (node for point in self._layout.keys[key] for node in point.nodes)
        return self.braking_s([leg for node in nodes for leg in node.legs])
