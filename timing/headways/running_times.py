"""The running times between stations that a record shows, beside those that were given."""

from collections.abc import Iterator
from typing import NamedTuple

from hradlo.logic.layout.booked_types import BookedType
from hradlo.timing.headways.blocking_times import LineRun
from hradlo.timing.intervals.movements import Movements
from hradlo.timing.intervals.rounding import minutes_of
from hradlo.timing.motion.bookings import marks_on
from hradlo.timing.motion.running_times import Path
from hradlo.timing.records.record import Source

_KEPT_S = 3.0


class RunningTime(NamedTuple):
    line: str
    type: str
    start: str
    to: str
    minutes: float
    given_min: float | None
    source: Source
    """It is `given` where a simulated train kept the given time."""


def running_times(moves: Movements, run: LineRun) -> Iterator[RunningTime]:
    """To each place for which its type has a time, and to the next station."""
    start, goal = run.stations
    given: dict[str, float | None] = {goal: None, **dict(_given_s(moves, run))}
    found = ((_time_s(moves, run, place), place) for place in given)
    for seconds, place in sorted(each for each in found if each[0] is not None):
        given_s, source = given[place], moves.history.source
        assert seconds is not None
        if given_s is not None and source == "simulated" and abs(seconds - given_s) <= _KEPT_S:
            source = "given"
        given_min = None if given_s is None else float(minutes_of(given_s))
        minutes = float(minutes_of(seconds))
        yield RunningTime(run.end.line.id, run.type, start, place, minutes, given_min, source)


def mean_kmh(moves: Movements, run: LineRun) -> float | None:
    """From station to station. None for a train that is booked no time there."""
    start, home = run.ways[0].passing, run.ways[-1].passing.after
    kind = start.journey.kind
    if not (home and isinstance(kind, BookedType)):
        return None
    if not (kind.supplement_percent or any(_given_s(moves, run))):
        return None
    passings = [*start.visit.passings, *(each.passing for each in run.ways), *home.visit.passings]
    ways = [taken.way for taken in moves.ways_at(dict.fromkeys(passings))]
    path = Path([ways[0].start.leg, *(leg for way in ways for leg in way.legs)])
    stops = [name for name, stopped in zip(run.stations, run.stops, strict=True) if stopped]
    own = [m.at_m for m in marks_on(moves.layout, path, kind, stops) if m.name in run.stations]
    return round((own[-1] - own[0]) / run.running_s * 3.6, 3) if own else None


def _given_s(moves: Movements, run: LineRun) -> Iterator[tuple[str, float]]:
    kind, start = run.ways[0].passing.journey.kind, run.stations[0]
    for places, seconds in kind.bookings if isinstance(kind, BookedType) else ():
        if start in places[:-1]:
            at = places.index(start)
            left_s = seconds[at] + kind.dwell_at(start) * (at > 0 and kind.stops_at(start))
            stations = [
                n for n in range(at + 1, len(places)) if places[n] in moves.layout.spec.stations
            ]
            if _time_s(moves, run, places[stations[0]]) is not None:
                yield from (
                    (places[n], seconds[n] - left_s) for n in range(at + 1, stations[0] + 1)
                )


def _time_s(moves: Movements, run: LineRun, place: str) -> float | None:
    """To its arrival at a station, its departure from a halt, or its passing."""
    start = run.ways[0].passing
    left_s, train = moves.departure(start.visit).time_s, start.journey
    if place in moves.layout.spec.stations:
        visit = next(
            (
                p.visit
                for p in start.onwards()
                if p.visit.station == place and p.visit is not start.visit
            ),
            None,
        )
        time_s = moment.time_s if visit and (moment := moves.arrival(visit)) else None
    else:
        time_s = train.first("departs", place, left_s) or train.first("passes", place, left_s)
    return None if time_s is None else (time_s - left_s) * moves.history.clock
