"""A traffic file's running times, set against the fastest that its trains can run."""

import logging
from collections.abc import Iterator
from itertools import pairwise

from hradlo.bench.dispatching.itinerary import Goal, find_ways
from hradlo.logic.errors import InputError
from hradlo.logic.layout.booked_types import BookedType, Booking
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.walk import ways_from
from hradlo.timing.motion.bookings import between_stations, by_booking, marks_on
from hradlo.timing.motion.running_times import Path

_ROUNDING_MIN = 0.05
"""Times are given to a tenth of a minute."""


def check_bookings(layout: Layout) -> None:
    """Raises `InputError` for a time that no train of its type can keep, by any track."""
    paths: dict[tuple[str, str], list[Path]] = {}
    booked = {name: kind for name, kind in layout.trains.items() if isinstance(kind, BookedType)}
    for name, kind in booked.items():
        timed: dict[tuple[str, str], int] = {}
        for number, booking in enumerate(kind.bookings, 1):
            place = f"{layout.traffic.source}: trains.{name}.running_min (entry {number})"
            if (ends := (booking.places[0], booking.places[-1])) not in paths:
                paths[ends] = [*_paths(layout, *ends)]
            _check(layout, paths[ends], kind, booking, place)
            names = [mark.name for mark in marks_on(layout, paths[ends][0], kind, ())]
            stations = [name for name in names if name in layout.spec.stations]
            for pair in pairwise(stations[: stations.index(ends[1], 1) + 1]):
                if timed.setdefault(pair, number) != number:
                    problem = f"entry {timed[pair]} has a time from {pair[0]} to {pair[1]} too"
                    raise InputError(place, problem, "Give each stretch in one column only.")


def _check(
    layout: Layout, paths: list[Path], kind: BookedType, booking: Booking, place: str
) -> None:
    runs = [run for path in paths if (run := _lacks(layout, path, kind, booking))]
    if not runs:
        cure = "Name places that one train passes, and signals that face it."
        raise InputError(place, f"no way leads by {', '.join(booking.places)}", cure)
    for group in min(runs, key=lambda run: sum(each[0] for own in run for each in own)):
        text = "from {1} to {2} it needs {0:.1f} minutes more than that"
        if (lack_min := sum(each[0] for each in group)) > _ROUNDING_MIN:
            problem = text.format(lack_min, group[0][1], group[-1][2])
            raise InputError(place, problem, "Give it longer, or fewer stops or more speed.")
        if max(group)[0] > _ROUNDING_MIN:
            logging.getLogger("hradlo").warning(
                "%s: %s. It keeps only the stations' times.", place, text.format(*max(group))
            )


def _lacks(
    layout: Layout, path: Path, kind: BookedType, booking: Booking
) -> list[list[tuple[float, str, str]]]:
    """Between stations: the minutes that each time lacks. Empty if the path misses a place."""
    marks = marks_on(layout, path, kind, kind.calls)
    booked = [*by_booking(layout, marks, kind, booking)]
    if len(booked) < len(booking.places) - 1:
        return []
    time_at = path.run(kind, [mark.at_m for mark in marks if mark.stops]).time_at
    return [
        [
            (
                (time_at(end.at_m - 1e-6) - time_at(start.at_m) - (given_s or 0)) / 60,
                start.name,
                end.name,
            )
            for start, end, given_s in group
        ]
        for group in between_stations(layout, booked)
    ]


def _paths(layout: Layout, origin: str, goal: str) -> Iterator[Path]:
    """From the way into one station, straight on through the other."""
    own = [s for s in layout.signals.values() if s.main and s.station in (origin, goal)]
    starts = [s for s in own if s.station == origin and (s.home or s.turned_to)]
    for start in starts or [s for s in own if s.station == origin]:
        for home in (s for s in own if s.station == goal and s.home):
            found = (find_ways(start, each._replace(via=[home])) for each in _goals(goal))
            if ways := next(filter(None, found), None):
                while ways[-1].berth and ways[-1].end and len(ways) < 1000:
                    onward = [way for way in ways_from(ways[-1].end) if way.berth == goal]
                    if not onward:
                        break
                    ways.append(onward[0])
                yield Path([start.leg, *(leg for way in ways for leg in way.legs)])


def _goals(station: str) -> list[Goal]:
    """A junction has no track to end on."""
    return [Goal(station=station), Goal(), Goal(buffer_stop=True)]
