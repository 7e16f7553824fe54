"""The times of a level crossing, in exact arithmetic. Seconds, metres and km/h."""

import math
from dataclasses import dataclass
from fractions import Fraction

REACTION_S, SAFETY_S, EXTRA_SAFETY_S, LOWERING_S = 1, 6, 3, 10
BARRIERS_LATE_S = REACTION_S + SAFETY_S + EXTRA_SAFETY_S + LOWERING_S
"""All that the approach time leaves after the pre-warning. Slower barriers have failed."""
ROUTE_SETTING_S = 72
SLOWEST_TRAIN_KMH = 20
TRACK_SPACING_M = 5
ONE_TRACK_ZONE_M = 10
"""From the road signal to clear of the track. Assumed for a crossing that gives no zone."""

ROAD_USERS = {"vehicle": (22, 5), "pedestrian": (3, 3)}
"""The length and the speed of each."""


def _exact(value: float) -> Fraction:
    return Fraction(str(round(value, 6)))


def running_s(distance_m: float, speed_kmh: float) -> Fraction:
    return Fraction(36, 10) * _exact(distance_m) / _exact(speed_kmh)


def clearing_s(zone_m: float, user: str) -> Fraction:
    length_m, speed_kmh = ROAD_USERS[user]
    return running_s(zone_m + length_m, speed_kmh)


def critical_s(farthest_m: float, train_m: float, stops_s: float = 0) -> int:
    """A warning that lasts longer than this is a fault."""
    passing = running_s(farthest_m + train_m, SLOWEST_TRAIN_KMH)
    return math.ceil(ROUTE_SETTING_S + Fraction(3, 2) * _exact(stops_s) + passing)


@dataclass(frozen=True)
class CrossingTimes:
    """What follows from a crossing's zone: how long its warning must be, and so where it starts."""

    zone_m: float
    barriers: bool = False

    @property
    def clearing_s(self) -> Fraction:
        """The longer of the times that a vehicle and a pedestrian need to get clear."""
        return max(clearing_s(self.zone_m, user) for user in ROAD_USERS)

    @property
    def pre_warning_s(self) -> int:
        """From the lights to the barriers starting down."""
        return math.ceil(self.clearing_s)

    @property
    def approach_time_s(self) -> Fraction:
        """The least time from a train's detection to its reaching the crossing."""
        lowering = LOWERING_S if self.barriers else 0
        return REACTION_S + self.clearing_s + SAFETY_S + EXTRA_SAFETY_S + lowering

    def approach_length_m(self, speed_kmh: float) -> int:
        """The shortest approach, rounded up."""
        return math.ceil(self.approach_time_s / running_s(1, speed_kmh))

    def warning_delay_s(self, approach_m: float, speed_kmh: float) -> int:
        """By how much a longer approach delays the warning, rounded down. Negative if too short."""
        return math.floor(running_s(approach_m - self.approach_length_m(speed_kmh), speed_kmh))

    def signal_delay_s(self, distance_m: float, speed_kmh: float) -> int:
        """How long the warning must run before a signal inside the approach clears, rounded up."""
        return max(math.ceil(self.approach_time_s - running_s(distance_m, speed_kmh)), 0)
