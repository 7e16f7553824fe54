"""What the panel shows, folded from a record's events. Live or replayed, it is the same."""

from collections import defaultdict, deque
from typing import Any

from hradlo.logic import wires
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.layout.model import POSITIONS
from hradlo.logic.routes.route import OVERLAP, lock_name
from hradlo.logic.shown_aspects import Pictures
from hradlo.timing.records.record import Event

_LISTED = 150
_IN_DOUBT = ("unknown", "disturbed", "vanished", "resetting", "preparing", "awaiting_sweep")
_QUIET_TRAINS = ("enters", "clears", "sights", "sees", "crosses", "exits")


class Board:
    def __init__(self, logic: Interlocking) -> None:
        self._layout, self._pictures = logic.layout, Pictures(logic.layout)
        self._machines = {machine.name: machine for machine in logic.program.machines}
        self._masts, self._routes = list(wires.signal_lamps(logic.layout)), logic.routes
        self._holds = {
            f"lock:{lock_name(route, hold)}": (
                hold.sections,
                "overlap" if hold.name == OVERLAP else route.kind,
            )
            for route in logic.routes.values()
            for hold in route.holds
        }
        self.clear()

    def clear(self) -> None:
        self.values: dict[str, int] = defaultdict(int)
        self.states = {name: machine.initial for name, machine in self._machines.items()}
        self._trains: dict[str, list[str]] = {}
        self._alarms: dict[str, Event] = {}
        self._failures: dict[tuple[str, str], None] = {}
        self._events: deque[Event] = deque(maxlen=_LISTED)
        self._picture: dict[str, Any] | None = None

    def take(self, event: Event) -> None:
        _, kind, name, value, at = event[:5]
        self._picture = None
        if kind in ("input", "output") and isinstance(value, int):
            self.values[name] = value
        elif kind == "state":
            self.states[name] = str(value)
            self._alarms.pop(name, None)
        elif kind in ("alarm", "violation"):
            self._alarms[name if kind == "alarm" else f"{name} {value}"] = event
        elif kind == "link" and value == "up":
            self._alarms.pop(f"device:{name}", None)
        elif kind == "failure":
            self._failures[name, at] = None
            if value == "ends":
                del self._failures[name, at]
        elif kind == "train" and value == "enters":
            self._trains.setdefault(name, []).append(at)
        elif kind == "train" and value == "clears" and at in self._trains.get(name, ()):
            self._trains[name].remove(at)
        listed = kind not in ("input", "output", "state", "warning") or name.startswith("route:")
        if listed and value not in _QUIET_TRAINS and at != "start-up":
            self._events.append(event)

    def picture(self) -> dict[str, Any]:
        self._picture = self._picture or self._drawn()
        return self._picture

    def _drawn(self) -> dict[str, Any]:
        layout, value, states = self._layout, self.values.__getitem__, self.states
        return {
            "sections": self._sections(),
            "points": {point: self._lie(point) for point in layout.points},
            "signals": {mast: sorted(self._pictures.lit(mast, value)) for mast in self._masts},
            "consents": [end for end in layout.consent_ends if value(wires.consent_lamp(end))],
            "asking": [end for end in layout.consent_ends if states[f"consent:{end}"] == "asking"],
            "crossings": {name: states[f"crossing:{name}"] for name in layout.crossings},
            "keys": {key: states[f"key:{key}"] for key in layout.keys},
            "routes": {r: s for r in self._routes if (s := states[f"route:{r}"]) != "idle"},
            "stack": [
                n[6:]
                for n, s in states.items()
                if n.startswith("stack:") and s != self._machines[n].initial
            ],
            "starting": states["logic:start-up"] != "over",
            "trains": {name: sections[-1] for name, sections in self._trains.items() if sections},
            "failures": list(self._failures),
            "alarms": [_told(event) for event in reversed(self._alarms.values())],
            "events": [_told(event) for event in reversed(self._events)],
        }

    def _sections(self) -> dict[str, str]:
        shown: dict[str, str] = {}
        for lock, (sections, kind) in self._holds.items():
            for section in sections if self.states[lock] != "free" else ():
                if kind != "overlap" or section not in shown:
                    shown[section] = kind
        for section in self._layout.sections:
            state = self.states.get(f"section:{section}", "clear")
            if state != "clear":
                shown[section] = "doubt" if state in _IN_DOUBT else "occupied"
        return shown

    def _lie(self, point: str) -> str:
        detected = [p for p in POSITIONS if self.values[wires.detected(point, p)]]
        return detected[0] if len(detected) == 1 else "undetected"


def _told(event: Event) -> dict[str, Any]:
    _, kind, name, value, at, detail = event[:6]
    text = {
        "alarm": value,
        "violation": f"VIOLATION: {value}",
        "state": f"{name.replace(':', ' ', 1)} is {str(value).replace('_', ' ')}",
        "command": f"{at}: {name}" + f" is refused: {detail}" * bool(detail),
        "confirmation": f"the operator confirms: {name}",
        "failure": f"{name} on {at} {value}",
        "link": f"device {name} is {value} {detail}",
    }.get(kind, f"{kind} {name} {value} {at} {detail}")
    return {"time_s": event.seconds, "kind": kind, "text": str(text).strip(), "element": name}
