"""Someone else's event log, as a record. docs/logs.md gives its form."""

import logging
import unicodedata
from collections.abc import Iterator
from fractions import Fraction
from os import PathLike
from typing import NamedTuple

from hradlo.logic import wires
from hradlo.logic.czech.aspects import ASPECT_NAMES
from hradlo.logic.errors import InputError, suggest
from hradlo.logic.files import cells
from hradlo.logic.files.sheets import Row, read_sheet
from hradlo.logic.layout.model import POSITIONS, Layout
from hradlo.logic.layout.names import called, resolve
from hradlo.logic.routes.derive import derive_routes, former_names
from hradlo.logic.routes.route import lock_name
from hradlo.timing.records.record import FORMAT, Event, Record

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_WORDS = {
    "section": {
        "occupied": ["obsazen", "obsazeno", "obsazeny"],
        "clear": ["free", "vacant", "volny", "volno"],
    },
    "signal": {
        "stop": ["stuj", "dark"],
        "proceed": ["volno", "vystraha", *(n for n in ASPECT_NAMES if n not in ("stop", "dark"))],
    },
    "point": {"normal": ["+", "plus"], "reverse": ["-", "minus"], "moving": ["undetected"]},
    "route": {"set": ["setting", "requested"], "locked": [], "released": ["idle"]},
}
_BITS = {"1": True, "true": True, "on": True, "pravda": True}
_BITS |= {"0": False, "false": False, "off": False, "nepravda": False}
_notices = logging.getLogger("hradlo")


class _Element(NamedTuple):
    kind: str
    name: str
    one: str = ""
    """The state that a 1 stands for."""


class _Change(NamedTuple):
    seconds: Fraction
    element: _Element
    state: str
    row: Row


def read_event_log(
    path: str | PathLike[str], layout: Layout, names: str | PathLike[str] | None = None
) -> Record:
    """A CSV file or workbook of time, element and state. `names` maps its names to the layout's."""
    reader = _Reader(layout, names)
    rows = read_sheet(path, ["time", "element", "state"], ["train", "type"])
    if not rows:
        raise InputError(str(path), "has no events", "Add a row for each change.")
    times, step_s = _times(rows)
    changes = [
        _Change(seconds, element, _state(element, row), row)
        for seconds, row in zip(times, rows, strict=True)
        if (element := reader.element(row))
    ]
    if reader.unknown:
        listed = ", ".join(list(reader.unknown)[:12])
        if not changes:
            cure = "Map its names to the layout's with --names."
            raise InputError(str(path), f"names no element of the layout, only {listed}", cure)
        hints = (suggest(name, reader.names) for name in list(reader.unknown)[:12])
        hint = "".join(f" {hint}" for hint in hints if hint.startswith("Did"))
        text = "%s: these are not in the layout, and were left out: %s.%s"
        _notices.warning(text, path, listed, hint)
    changes.sort(key=lambda change: change.seconds)
    head = {"format": FORMAT, "mode": "log", "source": "measured", "link": f"event log {path}"}
    head |= {"traffic": layout.traffic.text} if layout.traffic.text else {}
    return Record({**head, "layout": layout.text}, list(reader.events(changes, step_s)))


def _times(rows: list[Row]) -> tuple[list[Fraction], Fraction]:
    """Seconds from the first midnight, and the finest step that the log shows."""
    if not any(":" in row.cells["time"] for row in rows):
        times = [cells.number(row.cells["time"], row.place) for row in rows]
        if len(times) > 1 and 0 < max(times) - min(times) < 1:
            cure = "Format the column as a time, or give seconds."
            raise InputError(rows[0].source, "its times look like fractions of a day", cure)
        steps = (Fraction(1, 10**digits) for digits in range(10))
        return times, next((s for s in steps if not any(t % s for t in times)), Fraction())
    moments = [cells.moment(row.cells["time"], row.place) for row in rows]
    times = []
    for row, moment in zip(rows, moments, strict=True):
        if moment.dated != moments[0].dated:
            raise InputError(row.place, "only some times have a date", "Give all of them one.")
        unsure = times and not moment.dated
        times.append(cells.nearest_day(moment.seconds, times[-1]) if unsure else moment.seconds)
    midnight = min(times) // cells.DAY_S * cells.DAY_S
    return [seconds - midnight for seconds in times], min(moment.step_s for moment in moments)


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold().replace("−", "-"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _meaning(kind: str, text: str) -> str | None:
    word = _plain(text)
    return next((state for state, more in _WORDS[kind].items() if word in (state, *more)), None)


def _state(element: _Element, row: Row) -> str:
    text, states = row.cells["state"], list(_WORDS[element.kind])
    if _plain(text) in _BITS:
        if not element.one:
            cure = "Say what 1 means in the column 'one' of --names."
            raise InputError(row.place, f"'{text}' of {element.name} could mean either state", cure)
        others = [state for state in states if state != element.one]
        return element.one if _BITS[_plain(text)] else others[-1]
    if (state := _meaning(element.kind, text)) is None:
        raise InputError(
            row.place, f"'{text}' is no state of a {element.kind}", suggest(text, states)
        )
    return state


class _Reader:
    def __init__(self, layout: Layout, names: str | PathLike[str] | None) -> None:
        self._layout, self._routes = layout, {r.name: r for r in derive_routes(layout)}
        self._known = {
            "section": list(layout.sections),
            "signal": list(layout.signals),
            "point": list(layout.points),
            "route": list(self._routes),
        }
        self._former = former_names(layout)
        self.names = [name for known in self._known.values() for name in known]
        self._elements: dict[str, _Element | None] = {}
        self.unknown: dict[str, None] = {}
        for row in read_sheet(names, ["name", "element"], ["one"]) if names else ():
            element, one = self._find(row.cells["element"], row.place), row.cells.get("one", "")
            if element is None:
                text = row.cells["element"]
                raise InputError(
                    row.place, f"the layout has no '{text}'", suggest(text, self.names)
                )
            state = one and (
                _meaning(element.kind, one)
                or resolve(one, _WORDS[element.kind], "state", row.place)
            )
            self._elements[row.cells["name"]] = element._replace(one=state)

    def _find(self, text: str, place: str) -> _Element | None:
        kind, _, rest = text.partition(" ")
        kinds, name = ([kind.lower()], rest) if kind.lower() in self._known else (self._known, text)
        found = [
            _Element(kind, full)
            for kind in kinds
            for full in called(name, self._known[kind], self._former)
        ]
        found = [each for each in found if each.name in (name, self._former.get(name))] or found
        if len(found) > 1:
            choice = " or ".join(f"{each.kind} {each.name}" for each in found[:6])
            raise InputError(place, f"'{text}' is ambiguous", f"Write, or map it to, {choice}.")
        return found[0] if found else None

    def element(self, row: Row) -> _Element | None:
        name = row.cells["element"]
        if name not in self._elements:
            self._elements[name] = self._find(name, row.place)
            if self._elements[name] is None:
                self.unknown[name] = None
        return self._elements[name]

    def events(self, changes: list[_Change], step_s: Fraction) -> Iterator[Event]:
        """A point's motor is taken to start when it loses its detection."""
        left_ns: dict[str, int] = {}
        half_ns = round(step_s * 10**9 / 2)
        for seconds, (kind, name, _), state, row in changes:
            t_ns = round(seconds * 10**9)
            told: list[tuple[str, str, str | int]] = []
            if kind == "section":
                told = [("input", wires.energised(name), int(state == "clear"))]
                told += [("state", f"section:{name}", state)]
                if row.cells.get("type") and state == "occupied":
                    kind_name = resolve(
                        row.cells["type"], self._layout.trains, "train type", row.place
                    )
                    yield Event(
                        t_ns, "train", row.cells.get("train", ""), "expected", name, kind_name
                    )
            elif kind == "signal":
                told = [("input", wires.at_stop(name), int(state == "stop"))]
            elif kind == "route" and state == "released":
                route = self._routes[name]
                told = [("state", f"lock:{lock_name(route, hold)}", "free") for hold in route.holds]
            elif kind == "route":
                told = [("state", f"route:{name}", "setting" if state == "set" else state)]
            elif state == "moving":
                left_ns[name] = t_ns
            else:
                if (began_ns := left_ns.pop(name, None)) is not None:
                    window = began_ns - half_ns, began_ns + half_ns
                    yield Event(
                        began_ns, "state", f"point:{name}", f"moving_to_{state}", window=window
                    )
                position = next(position for position in POSITIONS if position == state)
                told = [
                    ("input", wires.detected(name, position), 1),
                    ("state", f"point:{name}", state),
                ]
            yield from (
                Event(t_ns, *each, window=(t_ns - half_ns, t_ns + half_ns)) for each in told
            )
