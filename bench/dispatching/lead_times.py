"""When a train's route is asked for: soon enough not to slow it, and no sooner."""

import math

from hradlo.bench.dispatching.trip import Trip
from hradlo.logic.layout.announcements import MOST_NEAR, first_warning
from hradlo.logic.layout.model import Entry, Layout
from hradlo.logic.layout.walk import sighting_m

_LEAD_S = 60.0
"""A route is asked for this long before the driver could first see that it is not set."""


def stops_long(trip: Trip, at: int) -> bool:
    """Before its way `at` it makes a stop that other trains could use."""
    if not at or trip.kind.dwell_at(trip.ways[at].start.station) <= _LEAD_S:
        return False
    start = trip.ways[at].start
    return trip.ways[at - 1].end is not start or (not start.home and start.station in trip.stops)


def approach_of(layout: Layout, trip: Trip, at: int, setting_s: float) -> list[str]:
    """The sections in which the train is near enough for its route to be asked for.

    Empty if it is that near from the start.
    """
    signal = trip.ways[at].start
    first = layout.entries[trip.entry].legs if trip.entry else trip.stood
    legs = [*first, *(leg for way in trip.ways[:at] for leg in way.legs)]
    sections: dict[str, None] = {}
    left_m = math.inf
    first_told, by_distant = first_warning(signal, trip.ways[max(at - MOST_NEAR, 0) : at]) or (
        None,
        True,
    )
    for leg in reversed(legs):
        if (
            first_told
            and left_m == math.inf
            and first_told is (leg.distant if by_distant else leg.signal)
        ):
            left_m = sighting_m(signal, leg) + (_LEAD_S + setting_s) * leg.edge.speed_kmh / 3.6
        if left_m <= 0:
            return list(sections)
        sections[leg.edge.section] = None
        left_m -= leg.edge.length_m
    return []


def unseen_s(entry: Entry) -> float:
    """How long a train runs from the open end before its driver can read the first signal."""
    time_s = 0.0
    for leg in entry.legs:
        time_s += leg.edge.length_m / leg.edge.speed_kmh * 3.6
        if leg.distant:
            break
    return max(time_s - entry.signal.sighting_s, 0)
