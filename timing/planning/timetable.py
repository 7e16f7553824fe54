"""A timetable from a CSV file or a workbook: one row for each train at each station."""

import logging
from fractions import Fraction
from os import PathLike
from typing import NamedTuple

from hradlo.logic.errors import InputError
from hradlo.logic.files import cells
from hradlo.logic.files.sheets import Row, read_sheet
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.names import resolve
from hradlo.logic.layout.schema import TrainType
from hradlo.timing.clock import clock


class Call(NamedTuple):
    """Seconds from the first midnight. A train that passes has both times the same."""

    station: str
    arrival_s: float
    departure_s: float
    place: str = ""


class Service(NamedTuple):
    name: str
    type: str
    calls: list[Call]
    daily: bool = False
    """A train with no date runs every day."""

    def stops(self, kind: TrainType) -> list[bool]:
        """At each call. One time at its first or last station does not say, so its type does."""
        ends = 0, len(self.calls) - 1
        return [
            call.departure_s > call.arrival_s or (at in ends and kind.stops_at(call.station))
            for at, call in enumerate(self.calls)
        ]

    def on_day(self, days: int) -> "Service":
        """Its one run so many days later."""
        shift_s = days * cells.DAY_S
        calls = [
            call._replace(
                arrival_s=call.arrival_s + shift_s, departure_s=call.departure_s + shift_s
            )
            for call in self.calls
        ]
        return Service(self.name, self.type, calls)


def read_timetable(path: str | PathLike[str], layout: Layout) -> list[Service]:
    services: dict[str, Service] = {}
    name, rows = "", read_sheet(path, ["train", "type", "station", "arrival", "departure"])
    dates = [moment.seconds for row in rows for moment in _moments(row) if moment.dated]
    midnight = min(dates) // cells.DAY_S * cells.DAY_S if dates else None
    for row in rows:
        name = row.cells["train"] or name  # a name and a type may be given once for a train
        if not name:
            raise InputError(row.place, "names no train", "Fill in the column 'train'.")
        kind = row.cells["type"] or (services[name].type if name in services else "")
        kind = resolve(kind, layout.trains, "train type", row.place)
        service = services.setdefault(name, Service(name, kind, [], daily=not dates))
        if kind != service.type:
            raise InputError(row.place, f"train {name} was of type {service.type}", "Give it one.")
        if row.cells["station"] not in layout.spec.halts:
            service.calls.append(_call(row, layout, service.calls, midnight))
    if not services:
        raise InputError(str(path), "has no trains", "Add a row for each train at each station.")
    if alone := [service.name for service in services.values() if len(service.calls) < 2]:
        text = "%s: these trains have only one station, so nothing of them is checked: %s."
        logging.getLogger("hradlo").warning(text, path, ", ".join(alone))
    return list(services.values())


def _moments(row: Row) -> list[cells.Moment]:
    texts = (row.cells["arrival"], row.cells["departure"])
    return [cells.moment(text, row.place) for text in texts if text.strip("-–|")]


def _call(row: Row, layout: Layout, earlier: list[Call], midnight: int | None) -> Call:
    """`midnight` begins the first day of a timetable with dates."""
    station = resolve(row.cells["station"], layout.spec.stations, "station", row.place)
    if not (given := _moments(row)):
        raise InputError(row.place, "has no time", "Give an arrival, a departure or both.")
    times = [earlier[-1].departure_s] if earlier else []
    for seconds, dated, _ in given:
        if midnight is not None and dated:
            seconds -= midnight
        elif times:
            seconds = cells.nearest_day(seconds, Fraction(times[-1]))
        elif midnight is None:
            seconds %= cells.DAY_S
        else:
            cure = "Give one to every train's first time."
            raise InputError(row.place, "only some trains have a date", cure)
        if times and seconds < times[-1]:
            cure = "List each train's stations in the order in which it runs."
            raise InputError(
                row.place, f"{clock(float(seconds))} is before the train's last time", cure
            )
        times.append(float(seconds))
    return Call(station, times[-len(given)], times[-1], row.place)
