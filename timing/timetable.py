"""A timetable from a CSV file or a workbook: one row for each train at each station."""

import logging
from fractions import Fraction
from os import PathLike
from typing import NamedTuple

from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.names import resolve
from hradlo.logic.sheets import Row, read_sheet
from hradlo.timing import cells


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


def read_timetable(path: str | PathLike[str], layout: Layout) -> list[Service]:
    services: dict[str, Service] = {}
    name = ""
    for row in read_sheet(path, ["train", "type", "station", "arrival", "departure"]):
        name = row.cells["train"] or name  # a name and a type may be given once for a train
        if not name:
            raise InputError(row.place, "names no train", "Fill in the column 'train'.")
        kind = row.cells["type"] or (services[name].type if name in services else "")
        kind = resolve(kind, layout.trains, "train type", row.place)
        service = services.setdefault(name, Service(name, kind, []))
        if kind != service.type:
            raise InputError(row.place, f"train {name} was of type {service.type}", "Give it one.")
        if row.cells["station"] not in layout.spec.halts:
            service.calls.append(_call(row, layout, service.calls))
    if not services:
        raise InputError(str(path), "has no trains", "Add a row for each train at each station.")
    if alone := [service.name for service in services.values() if len(service.calls) < 2]:
        text = "%s: these trains have only one station, so nothing of them is checked: %s."
        logging.getLogger("hradlo").warning(text, path, ", ".join(alone))
    return list(services.values())


def _call(row: Row, layout: Layout, earlier: list[Call]) -> Call:
    station = resolve(row.cells["station"], layout.spec.stations, "station", row.place)
    given = [text for key in ("arrival", "departure") if (text := row.cells[key]).strip("-–|")]
    if not given:
        raise InputError(row.place, "has no time", "Give an arrival, a departure or both.")
    times = [earlier[-1].departure_s] if earlier else []
    for text in given:
        seconds = cells.moment(text, row.place).seconds % cells.DAY_S
        seconds = cells.nearest_day(seconds, Fraction(times[-1])) if times else seconds
        if times and seconds < times[-1]:
            cure = "List each train's stations in the order in which it runs."
            raise InputError(row.place, f"{text} is before the train's last time", cure)
        times.append(float(seconds))
    return Call(station, times[-len(given)], times[-1], row.place)
