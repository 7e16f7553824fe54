"""What the browser can ask for, answered without ever making the scan wait for it."""

from abc import ABC, abstractmethod
from threading import Event as Flag
from threading import Lock
from typing import Any

from hradlo.bench.diagram import track_diagram
from hradlo.bench.panel.display_state import Board
from hradlo.bench.panel.inspection import Element, Inspector
from hradlo.hw.sim.failures import FAILURES
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.routes.route import Route
from hradlo.timing.analysis import Analysis
from hradlo.timing.records.record import Record

Json = dict[str, Any]


def _ends(route: Route) -> list[tuple[str, str]]:
    """What can be clicked as its end. A departure's next signal may be far out of sight."""
    ends = [("signal", route.way.end.mast)] if route.way.end else []
    beyond = route.sections[len(route.locked) :][:1] or route.sections[-1:]
    return [*ends, *(("section", section) for section in beyond)]


class Desk(ABC):
    mode: str

    def __init__(self, logic: Interlocking) -> None:
        self.logic, self.board, self.inspector = logic, Board(logic), Inspector(logic)
        self.lock, self.stopping = Lock(), Flag()
        self._intervals: tuple[int, list[Json]] = (-1, [])

    def plan(self) -> Json:
        layout, plc = self.logic.layout, self.logic.plc
        routes = [
            {"name": r.name, "kind": r.kind, "start": r.way.start.mast, "ends": _ends(r)}
            for r in self.logic.routes.values()
        ]
        return {
            "name": f"{layout.name}, {plc.name}" if plc else layout.name,
            "mode": self.mode,
            "svg": track_diagram(layout),
            "routes": routes,
            "types": list(layout.trains),
            "entries": list(layout.entries),
            "failures": {
                name: list(f.elements(layout)) if f.kind != "train" else None
                for name, f in FAILURES.items()
            },
        }

    def intervals(self) -> list[Json]:
        record, size = self._record()
        if size != self._intervals[0]:
            keys = ("kind", "place", "first", "second", "minutes", "rounded")
            rows = [{key: getattr(i, key) for key in keys} for i in Analysis(record).intervals]
            self._intervals = size, [{**row, "source": record.source} for row in rows]
        return self._intervals[1]

    def inspect(self, element: Element) -> Json:
        machines, board = self.inspector.machines.get(element, []), self.board
        with self.lock:
            return {
                "machines": [
                    {
                        "name": m.name.replace(":", " ", 1),
                        "state": board.states[m.name].replace("_", " "),
                    }
                    for m in machines
                ],
                "wires": {
                    wire: board.values[wire] for wire in self.inspector.wires.get(element, [])
                },
                "commands": [],
            }

    def act(self, action: str, request: Json) -> Json:
        raise InputError(action, "cannot be done in a replay", "Start the panel without --replay.")

    def run(self) -> None:
        while not self.stopping.wait(0.2):
            pass

    def close(self) -> None:  # noqa: B027
        """Let go of the bench."""

    @abstractmethod
    def state(self, query: dict[str, float]) -> Json: ...

    @abstractmethod
    def _record(self) -> tuple[Record, int]:
        """With how many events it has."""
