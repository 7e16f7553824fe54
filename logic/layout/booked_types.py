"""A traffic file's types of train, with their names resolved against a layout."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.names import resolve
from hradlo.logic.layout.schema import Stock, TrainType
from hradlo.logic.layout.traffic_schema import TrainSpec

_MOST_TYPES = 30


class Booking(NamedTuple):
    """One column of a working timetable: seconds from leaving the first place, in order."""

    places: tuple[str, ...]
    seconds: tuple[float, ...]


class BookedType(TrainType):
    """Its `dwell_s` is that of its longest stop."""

    calls: frozenset[str]
    dwells_s: tuple[tuple[str, float], ...]
    via: tuple[str, ...]
    station_kmh: float
    station_sections: frozenset[str]
    bookings: tuple[Booking, ...]
    supplement_percent: float

    def stops_at(self, place: str) -> bool:
        return place in self.calls

    def dwell_at(self, place: str | None) -> float:
        return next((seconds for at, seconds in self.dwells_s if at == place), self.dwell_s)

    def kmh_in(self, section: str) -> float:
        slowed = section in self.station_sections
        return min(self.station_kmh, self.speed_kmh) if slowed else self.speed_kmh


def booked_types(layout: Layout) -> Iterator[tuple[str, BookedType]]:
    if len(layout.traffic.trains) > _MOST_TYPES:
        raise InputError("trains", f"has more than {_MOST_TYPES} types", "Merge those alike.")
    for name, spec in layout.traffic.trains.items():
        yield name, _booked(layout, name, spec, f"trains.{name}")


def _booked(layout: Layout, name: str, spec: TrainSpec, place: str) -> BookedType:
    like = spec.like and resolve(spec.like, layout.trains, "type in the layout", f"{place}.like")
    base = layout.trains.get(like or name)
    length_m = spec.length_m or (base.length_m if base else None)
    if length_m is None:
        cure = "Add it, or name with 'like' a type of the layout."
        raise InputError(place, "the key 'length_m' is missing", cure)
    base = base or TrainType(length_m=length_m)
    stock = {
        k: getattr(spec if k in spec.model_fields_set else base, k) for k in Stock.model_fields
    }
    places = [*layout.spec.stations, *layout.spec.halts]

    def known(names: Mapping[str, object] | list[str], key: str) -> list[str]:
        return [resolve(each, places, "station or halt", f"{place}.{key}") for each in names]

    stops = base.stops if spec.stops is None else spec.stops
    if isinstance(stops, list):
        calls = known(stops, "stops")
    else:
        calls = [*layout.spec.stations] if stops == "stations" else places if stops else []
    if isinstance(spec.dwell_s, dict):
        own = dict(zip(known(spec.dwell_s, "dwell_s"), spec.dwell_s.values(), strict=True))
        if idle := [at for at in own if at not in calls]:
            raise InputError(f"{place}.dwell_s", f"it does not stop at {idle[0]}", "Add the stop.")
        dwells = dict.fromkeys(places, base.dwell_s) | own
    else:
        dwells = dict.fromkeys(places, base.dwell_s if spec.dwell_s is None else spec.dwell_s)
    halts = [at for at in calls if at not in layout.spec.stations]
    if halts and isinstance(stops, list) and stock["kind"] == "freight":
        problem = f"a freight train does not stop at a halt such as {halts[0]}"
        raise InputError(f"{place}.stops", problem, "Name only stations.")
    if stock["kind"] == "freight":
        calls = [at for at in calls if at not in halts]
    starters = [name for name, signal in layout.signals.items() if signal.main and signal.station]
    in_stations = (section.id for section in layout.sections.values() if section.station)
    return BookedType(
        **stock,
        length_m=length_m,
        stops=bool(calls),
        dwell_s=max(dwells.values(), default=0),
        calls=frozenset(calls),
        dwells_s=tuple(dwells.items()),
        via=tuple(resolve(each, starters, "station signal", f"{place}.via") for each in spec.via),
        station_kmh=spec.station_kmh or stock["speed_kmh"],
        station_sections=frozenset(in_stations if spec.station_kmh else ()),
        bookings=tuple(
            _booking(layout, column, f"{place}.running_min (entry {number})")
            for number, column in enumerate(spec.running_min, 1)
        ),
        supplement_percent=spec.supplement_percent,
    )


def _booking(layout: Layout, column: Mapping[str, float], place: str) -> Booking:
    signals = (name for name, signal in layout.signals.items() if signal.main)
    known = [*layout.spec.stations, *layout.spec.halts, *signals]
    names = [resolve(name, known, "station, halt or signal", place) for name in column]
    timed = sorted(zip(column.values(), names, strict=True))
    if len(timed) < 2 or any(timed[at][1] not in layout.spec.stations for at in (0, -1)):
        cure = "Write it as { A = 0, Lo = 6.5, B = 14 }."
        raise InputError(place, "does not both begin and end at a station", cure)
    for (minutes, one), (later, other) in pairwise(timed):
        if minutes == later:
            raise InputError(place, f"{one} and {other} have the same time", "Correct one.")
    return Booking(
        tuple(name for _, name in timed),
        tuple(round((minutes - timed[0][0]) * 60, 6) for minutes, _ in timed),
    )
