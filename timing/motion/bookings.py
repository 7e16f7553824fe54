"""The stretches of a path for which a train has a time to keep."""

from collections.abc import Collection, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from hradlo.logic.layout.booked_types import BookedType, Booking
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.schema import TrainType
from hradlo.timing.motion.running_times import SHORT_M, Path


class Mark(NamedTuple):
    """Where a timetable takes a train's time."""

    at_m: float
    name: str
    stops: bool = False


class Booked(NamedTuple):
    start: Mark
    end: Mark
    running_s: float | None
    """With no dwell in it. None if the time is the fastest run's and the supplement."""


def marks_on(layout: Layout, path: Path, kind: TrainType, stops: Collection[str]) -> list[Mark]:
    """Each main signal, halt and station. One that is passed is timed as it is for intervals."""
    marks: list[Mark] = []
    visit: int | None = None
    fixed = False
    for leg, end_m in zip(path.legs, path.ends_m, strict=True):
        signal = leg.signal
        if signal and (signal.home or not signal.station):
            visit, fixed = None, False
        # A station's time is at a stop or a junction's kilometre, or else at its last signal.
        places = [
            (leg.stop, end_m, leg.stop in stops and kind.kind == "passenger", False),
            (leg.terminus, end_m - SHORT_M, leg.terminus in stops, False),
            (leg.reference, end_m, False, leg.reference not in stops),
        ]
        if signal:
            marks.append(Mark(end_m, signal.id))
            stops_here = signal.station in stops and not signal.home
            places.append((signal.station, end_m - SHORT_M * stops_here, stops_here, False))
        for name, at_m, stopping, settles in places:
            if name is None:
                continue
            mark = Mark(at_m, name, stopping)
            if name not in layout.spec.stations:
                marks.append(mark)
            elif visit is None or marks[visit].name != name:
                visit, fixed = len(marks), stopping or settles
                marks.append(mark)
            elif not fixed:
                marks[visit], fixed = mark, stopping or settles
    return sorted(marks, key=lambda mark: mark.at_m)


def by_booking(
    layout: Layout, marks: list[Mark], kind: TrainType, booking: Booking
) -> Iterator[Booked]:
    """A time is that of arrival at a station, and of departure from a halt or the first station.

    It includes the type's own dwells, whether or not this train makes those stops.
    """
    timed = pairwise(zip(booking.places, booking.seconds, strict=True))
    for (one, from_s), (other, to_s) in timed:
        own = [mark for mark in marks if mark.name in (one, other)]
        for start, end in pairwise(own):
            if (start.name, end.name) == (one, other):
                places = [mark.name for mark in marks if start.at_m < mark.at_m < end.at_m]
                places += [one] * (from_s > 0 and one in layout.spec.stations)
                places += [other] * (other not in layout.spec.stations)
                dwells_s = sum(map(kind.dwell_at, filter(kind.stops_at, places)))
                yield Booked(start, end, to_s - from_s - dwells_s)


def booked_on(layout: Layout, marks: list[Mark], kind: BookedType) -> list[Booked]:
    """In order. The supplement is for the runs between stations that have no given time."""
    found: list[Booked] = []
    stations = [mark for mark in marks if mark.name in layout.spec.stations]
    wanted = [
        each for booking in kind.bookings for each in by_booking(layout, marks, kind, booking)
    ]
    wanted += [Booked(*ends, None) for ends in pairwise(stations) if kind.supplement_percent]
    for each in wanted:
        if all(each.end.at_m <= o.start.at_m or o.end.at_m <= each.start.at_m for o in found):
            found.append(each)
    return sorted(found, key=lambda each: each.start.at_m)


def between_stations(layout: Layout, booked: Iterable[Booked]) -> list[list[Booked]]:
    """Those that follow on from each other at a signal or a halt make one group."""
    groups: list[list[Booked]] = []
    for each in booked:
        if (
            groups
            and groups[-1][-1].end == each.start
            and each.start.name not in layout.spec.stations
        ):
            groups[-1].append(each)
        else:
            groups.append([each])
    return groups
