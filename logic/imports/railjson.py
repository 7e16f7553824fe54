"""OSRD's RailJSON: track sections, and the switches that tie their ends to ports."""

import json
from typing import Any

from hradlo.logic.errors import InputError
from hradlo.logic.imports.plan import End, Item, Junction, Kind, Listed, Piece, Plan, number

_NEWEST = 3
_SWITCHES = {
    "link": ("A-B", ""),
    "point_switch": ("A-B1", "A-B2"),
    "crossing": ("A1-B1 A2-B2", ""),
    "single_slip_switch": ("A1-B1 A2-B2", "A1-B2"),
    "double_slip_switch": ("A1-B1 A2-B2", "A1-B2 A2-B1"),
}
"""The straight and the curved ways between the ports of each type."""
_NEAR_M = 1000
_LEFT_OUT = {"level_crossings": "level crossings, which go under [crossings]"}


def read_railjson(text: str, plan: Plan) -> None:
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError("JSON", f"cannot be read ({error!s:.80})", "Export it again.") from None
    version = str(data.get("version", ""))[:20]
    if "track_sections" not in data:
        raise InputError("JSON", "has no track_sections", "Give a RailJSON infrastructure.")
    if version.partition(".")[0].isdecimal() and int(version.partition(".")[0]) > _NEWEST:
        raise InputError(f"RailJSON {version}", "is newer than hradlo", f"Export it as {_NEWEST}.")
    plan.source, plan.routes_skip_block_signals = f"RailJSON {version}", True
    reader = _Reader(plan)
    for key, read in reader.readers.items():
        entry: Any = None
        try:
            for entry in data.get(key) or ():
                read(entry)
        except (KeyError, TypeError, AttributeError, IndexError) as error:
            place = f"{key} {entry.get('id', '') if isinstance(entry, dict) else ''!s:.60}"
            problem = (
                f"lacks {error}, or names it wrongly"
                if isinstance(error, KeyError)
                else "has the wrong form"
            )
            raise InputError(place.strip(), problem, "Correct it in the source.") from None
    for key, what in _LEFT_OUT.items():
        if data.get(key):
            plan.note(f"Left out {what}")


def _label(entry: Any, extension: str = "sncf", key: str = "label") -> str:
    return str(((entry.get("extensions") or {}).get(extension) or {}).get(key) or "")


class _Reader:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._pieces: dict[str, Piece] = {}
        self._detectors: dict[str, Item] = {}
        self._signals: dict[tuple[Piece, bool], list[Item]] = {}
        self.readers = {
            "track_sections": self._track,
            "switches": self._switch,
            "speed_sections": self._speed,
            "detectors": self._detector,
            "signals": self._signal,
            "buffer_stops": self._buffer,
            "operational_points": self._station,
            "routes": self._route,
        }

    def _track(self, entry: Any) -> None:
        own = str(entry["id"])
        piece = self._pieces[own] = self._plan.add_piece(
            Piece(own, own, number(entry["length"], own))
        )
        for slope in entry.get("slopes") or ():
            begin, end, rise = (number(slope[key], own) for key in ("begin", "end", "gradient"))
            piece.rises_permille.append((begin, end, rise))

    def _switch(self, entry: Any) -> None:
        own = str(entry["id"])
        if entry["switch_type"] not in _SWITCHES:
            problem = f"is of the type '{entry['switch_type']:.40}', which hradlo does not have"
            raise InputError(f"switch {own}", problem, f"Build it of {', '.join(_SWITCHES)}.")
        ports = {
            n: End(self._pieces[p["track"]], p["endpoint"] == "END")
            for n, p in entry["ports"].items()
        }
        straight, curved = (
            [(ports[way.partition("-")[0]], ports[way.partition("-")[2]]) for way in ways.split()]
            for ways in _SWITCHES[entry["switch_type"]]
        )
        self._plan.junctions.append(Junction(own, _label(entry) or own, straight, curved))

    def _speed(self, entry: Any) -> None:
        place = f"speed section {entry.get('id')}"
        for part in entry["track_ranges"] if entry.get("speed_limit") else ():
            begin, end = number(part["begin"], place), number(part["end"], place)
            kmh = 3.6 * number(entry["speed_limit"], place)
            self._pieces[part["track"]].speeds_kmh.append((begin, end, kmh))

    def _item(self, kind: Kind, own: object, name: str, at: Any) -> Item:
        up, at_m = at.get("direction") != "STOP_TO_START", number(at["position"], str(own))
        self._plan.items.append(
            Item(kind, str(own), name or str(own), self._pieces[at["track"]], at_m, up)
        )
        return self._plan.items[-1]

    def _detector(self, entry: Any) -> None:
        self._detectors[entry["id"]] = self._item("detector", entry["id"], "", entry)

    def _signal(self, entry: Any) -> None:
        settings = [logical.get("settings") or {} for logical in entry.get("logical_signals") or ()]
        kind: Kind = (
            "main" if any(str(s.get("Nf")).lower() == "true" for s in settings) else "block"
        )
        if settings and all(str(s.get("distant")).lower() == "true" for s in settings):
            kind = "distant"
        signal = self._item(kind, entry["id"], _label(entry), entry)
        if kind == "main":
            self._signals.setdefault((signal.piece, signal.up), []).append(signal)

    def _buffer(self, entry: Any) -> None:
        piece = self._pieces[entry["track"]]
        self._plan.ends[End(piece, number(entry["position"], piece.id) > piece.length_m / 2)] = (
            "buffer"
        )

    def _station(self, entry: Any) -> None:
        for part in entry.get("parts") or ():
            self._item(
                "station",
                entry["id"],
                _label(entry, "identifier", "name") or entry.get("name", ""),
                part,
            )

    def _signal_before(self, point: Any, up: bool | None) -> str | None:
        """A route runs between detectors, and its signals stand just before them."""
        if point["type"] != "Detector":
            return None
        detector = self._detectors[point["id"]]
        near = [
            (distance_m, signal.id)
            for facing in ((True, False) if up is None else (up,))
            for signal in self._signals.get((detector.piece, facing), ())
            if -1
            <= (distance_m := (detector.at_m - signal.at_m) * (1 if facing else -1))
            <= _NEAR_M
        ]
        return min(near)[1] if near else None

    def _route(self, entry: Any) -> None:
        up = entry["entry_point_direction"] == "START_TO_STOP"
        if start := self._signal_before(entry["entry_point"], up):
            self._plan.routes.append(
                Listed(str(entry["id"]), start, self._signal_before(entry["exit_point"], None))
            )
