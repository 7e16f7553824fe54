"""A train's unhindered run along a path, from the same motion as the simulator's."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import accumulate, pairwise

from hradlo.logic.czech.aspects import signalled_speed
from hradlo.logic.layout.model import Leg
from hradlo.logic.layout.schema import TrainType
from hradlo.timing.motion.speed_profile import (
    Climb,
    Limit,
    Phase,
    Profile,
    Stretch,
    fastest_run,
    stretches,
)

SHORT_M = 10.0
"""How far before a signal or a buffer stop a driver stops."""
_RUN_OUT_M = 20_000.0
_SEAM_M = 1e-4
"""Pieces on neighbouring legs overlap by this much, so that rounding leaves no gap."""


Pace = Mapping[Leg, Sequence[Climb]]
"""Where a train is eased to keep its booked time. Places are from the leg's end."""


def climbs(kind: TrainType, spans: Iterable[tuple[Leg, float]], pace: Pace) -> list[Climb]:
    """`spans` gives each leg, and the place of its end."""
    found = []
    for leg, end_m in spans if kind.climbs_kmh or pace else ():
        rise = leg.edge.rise_permille * (1 if leg.up else -1)
        if speeds := [kmh for permille, kmh in kind.climbs_kmh if rise >= permille]:
            from_m = end_m - leg.edge.length_m
            found.append(Climb(from_m, end_m + kind.length_m, min(speeds) / 3.6, rise))
        for low_m, high_m, speed, rise in pace.get(leg, ()):
            found.append(Climb(end_m + low_m - _SEAM_M, end_m + high_m + _SEAM_M, speed, rise))
    return found


class Path:
    """Legs one after another. Places are metres from the start of the first."""

    def __init__(self, legs: Sequence[Leg]) -> None:
        self.legs = list(legs)
        self.ends_m = list(accumulate(leg.edge.length_m for leg in legs))

    def km(self, place_m: float) -> float:
        spans = zip(self.legs, self.ends_m, strict=True)
        leg, end_m = next((s for s in spans if s[1] >= place_m), (self.legs[-1], self.ends_m[-1]))
        short_km = max(end_m - place_m, 0) / 1000
        return leg.edge.high_km - short_km if leg.up else leg.edge.low_km + short_km

    def stopping_places(self, kind: TrainType) -> dict[str, float]:
        """A passenger train stops at its platform, if there is one, and any other at the exit."""
        places: dict[str, float] = {}
        for leg, end_m in zip(self.legs, self.ends_m, strict=True):
            if leg.stop and kind.kind == "passenger":
                places.setdefault(leg.stop, end_m)
            if (
                station := (leg.signal and not leg.signal.home and leg.signal.station)
                or leg.terminus
            ):
                places.setdefault(station, end_m - SHORT_M)
        return places

    def limits(self, kind: TrainType) -> list[Limit]:
        """A signal gives its points' speed from its foot until the tail has left the last one."""
        limits = [
            Limit(
                end_m - leg.edge.length_m if at else -math.inf,
                math.inf if leg is self.legs[-1] else end_m + kind.length_m,
                min(leg.edge.speed_kmh, kind.kmh_in(leg.edge.section)) / 3.6,
            )
            for at, (leg, end_m) in enumerate(zip(self.legs, self.ends_m, strict=True))
        ]
        signal_m, kmh = None, math.inf
        for (leg, onward), end_m in zip(pairwise(self.legs), self.ends_m, strict=False):
            if leg.signal:
                signal_m, kmh = end_m, math.inf
            passage = next(passage for passage in leg.onward if passage.to is onward)
            if passage.speed_kmh and passage.speed_kmh < leg.edge.speed_kmh:
                kmh = min(kmh, signalled_speed(passage.speed_kmh))
                limits.append(Limit(end_m, end_m + kind.length_m, passage.speed_kmh / 3.6))
            if passage.settings and signal_m is not None and kmh < math.inf:
                limits.append(Limit(signal_m, end_m + kind.length_m, kmh / 3.6))
        return limits

    def tracks(
        self, kind: TrainType, stops_m: Collection[float], from_m: float, pace: Pace
    ) -> list[list[Stretch]]:
        """From each stop to the next, and then on beyond the path's end."""
        spans = [*zip(self.legs, self.ends_m, strict=True)]
        limits, steep = self.limits(kind), climbs(kind, spans, pace)
        slopes = [(end_m, leg.edge.rise_permille * (1 if leg.up else -1)) for leg, end_m in spans]
        ends_m = [from_m, *sorted(m for m in stops_m if m > from_m), self.ends_m[-1] + _RUN_OUT_M]
        return [
            stretches(*ends, limits, slopes, kind.accel_ms2, kind.brake_ms2, steep)
            for ends in pairwise(ends_m)
        ]

    def run(
        self,
        kind: TrainType,
        stops_m: Collection[float] = (),
        from_rest_m: float | None = None,
        dwell_s: float = 0,
        pace: Pace | None = None,
    ) -> Profile:
        """From rest at a place, or else coming in at speed, and on beyond the path's end."""
        tracks = self.tracks(kind, stops_m, from_rest_m or 0.0, pace or {})
        return drive(tracks, from_rest_m or 0.0, None if from_rest_m is None else 0.0, dwell_s)


def drive(
    tracks: Iterable[Sequence[Stretch]], at_m: float, speed_ms: float | None, dwell_s: float = 0
) -> Profile:
    """As fast as it may, with a stop at the end of each track."""
    time_s, phases = 0.0, list[Phase]()
    for track in tracks:
        phases += fastest_run(time_s, at_m, speed_ms, track).phases
        time_s, at_m, speed_ms = phases[-1].start_s + dwell_s, phases[-1].start_m, 0.0
    return Profile(phases)
