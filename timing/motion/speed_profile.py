"""Train motion in phases of constant acceleration, so that every time is solved exactly."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from hradlo.logic.layout.stopping import GRAVITY_PER_PERMILLE

_LEAST_MS2 = 0.01
_AT_REST_MS = 1e-3


class Limit(NamedTuple):
    """A speed limit for the train's front."""

    from_m: float
    to_m: float
    speed_ms: float


class Stretch(NamedTuple):
    """Track of one limit and gradient, from the end of the stretch before it."""

    end_m: float
    limit_ms: float
    accel_ms2: float
    brake_ms2: float
    holds_ms: float = math.inf
    """The most that the engine can keep up here."""
    fade_ms2: float = 0
    """How quickly the slope takes away any more than that."""


class Climb(NamedTuple):
    """A rise on which a train cannot keep its speed, until its tail has left it."""

    from_m: float
    to_m: float
    holds_ms: float
    rise_permille: float


class Phase(NamedTuple):
    start_s: float
    start_m: float
    speed_ms: float
    accel_ms2: float


class Profile:
    """Where a train's front is at every time. The last phase is standing still."""

    def __init__(self, phases: list[Phase]) -> None:
        self.phases = phases
        self._times = [phase.start_s for phase in phases]
        self._places = [phase.start_m for phase in phases]
        self.end_s, self.end_m = self._times[-1], self._places[-1]

    @classmethod
    def standing(cls, time_s: float, at_m: float) -> "Profile":
        return cls([Phase(time_s, at_m, 0, 0)])

    def at(self, time_s: float) -> Phase:
        start_s, start_m, speed, accel = self.phases[max(bisect_right(self._times, time_s) - 1, 0)]
        dt = time_s - start_s
        return Phase(
            time_s, start_m + speed * dt + accel * dt * dt / 2, max(speed + accel * dt, 0), accel
        )

    def time_at(self, place_m: float) -> float:
        """When the front reaches a place; infinite if it stops short."""
        if place_m > self.end_m:
            return math.inf
        at = bisect_left(self._places, place_m) - 1
        if at < 0:
            return self._times[0]
        start_s, start_m, speed, accel = self.phases[at]
        there = math.sqrt(max(speed * speed + 2 * accel * (place_m - start_m), 0))
        return start_s + 2 * (place_m - start_m) / (speed + there)


def stretches(
    from_m: float,
    to_m: float,
    limits: Sequence[Limit],
    slopes: Sequence[tuple[float, float]],
    accel_ms2: float,
    brake_ms2: float,
    climbs: Sequence[Climb] = (),
) -> list[Stretch]:
    """Cut the track wherever the limit or the slope changes.

    `slopes` holds, in order, where each gradient ends and its rise in per mille.
    """
    slope_ends = [end_m for end_m, _ in slopes]
    cuts = {m for limit in (*limits, *climbs) for m in limit[:2]}.union(slope_ends)
    result = []
    for end_m in [*sorted(m for m in cuts if from_m < m < to_m), to_m]:
        middle = (from_m + end_m) / 2
        limit = min(speed for low, high, speed in limits if low <= middle <= high)
        pull = (
            GRAVITY_PER_PERMILLE * slopes[min(bisect_left(slope_ends, middle), len(slopes) - 1)][1]
        )
        accel, brake = max(accel_ms2 - pull, _LEAST_MS2), max(brake_ms2 + pull, _LEAST_MS2)
        on = ((c.holds_ms, c.rise_permille) for c in climbs if c.from_m <= middle <= c.to_m)
        holds, rise = min(on, default=(math.inf, 0))
        result.append(Stretch(end_m, limit, accel, brake, holds, GRAVITY_PER_PERMILLE * rise))
        from_m = end_m
    return result


def fastest_run(
    start_s: float, start_m: float, speed_ms: float | None, track: Sequence[Stretch]
) -> Profile:
    """The quickest run that keeps the limits and stops at the end of the track.

    A train that is too fast for that brakes all the way and overruns. With no speed given,
    it starts as fast as it may.
    """
    ceilings = [0.0]  # the highest squared speed at each stretch's start, then at the end
    starts = [start_m, *(stretch.end_m for stretch in track)]
    for from_m, (end_m, limit, _, brake, _, _) in zip(starts[-2::-1], reversed(track), strict=True):
        ceilings.append(min(limit * limit, ceilings[-1] + 2 * brake * max(end_m - from_m, 0)))
    ceilings.reverse()
    run = _Run(start_s, start_m, math.sqrt(ceilings[0]) if speed_ms is None else speed_ms)
    for (end_m, limit, accel, brake, holds, fade), exit_v2 in zip(track, ceilings[1:], strict=True):
        top_v2 = limit * limit
        exit_v2 = min(exit_v2, top_v2)
        if run.speed > limit:
            run.go(-brake, min((run.speed**2 - top_v2) / (2 * brake), end_m - run.place))
        if run.speed > holds:
            spare_v2 = exit_v2 + 2 * brake * (end_m - run.place) - run.speed**2
            to_braking = spare_v2 / (2 * max(brake - fade, _LEAST_MS2))
            run.go(
                -fade, min((run.speed**2 - holds**2) / (2 * fade), to_braking, end_m - run.place)
            )
        limit = min(limit, holds)
        top_v2 = limit * limit
        spare_v2 = exit_v2 + 2 * brake * (end_m - run.place) - run.speed**2
        to_top = (top_v2 - run.speed**2) / (2 * accel)
        run.go(accel, min(to_top, spare_v2 / (2 * (accel + brake)), end_m - run.place))
        if run.speed >= limit - 1e-6:
            run.go(0, end_m - run.place - max(run.speed**2 - exit_v2, 0) / (2 * brake))
        run.go(-brake, end_m - run.place)
    if run.speed > _AT_REST_MS:
        run.go(-track[-1].brake_ms2, run.speed**2 / (2 * track[-1].brake_ms2))
    return Profile([*run.phases, Phase(run.time, run.place, 0, 0)])


class _Run:
    def __init__(self, time: float, place: float, speed: float) -> None:
        self.time, self.place, self.speed = time, place, speed
        self.phases: list[Phase] = []

    def go(self, accel: float, distance: float) -> None:
        if distance < 1e-7:
            return
        after = math.sqrt(max(self.speed**2 + 2 * accel * distance, 0))
        if self.speed + after == 0:
            return
        if not self.phases or self.phases[-1].accel_ms2 != accel:
            self.phases.append(Phase(self.time, self.place, self.speed, accel))
        self.time += 2 * distance / (self.speed + after)
        self.place += distance
        self.speed = after


def cut_short(track: list[Stretch], end_m: float) -> list[Stretch]:
    kept = [stretch for stretch in track if stretch.end_m < end_m]
    return [*kept, track[len(kept)]._replace(end_m=end_m)]
