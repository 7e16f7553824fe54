"""How long each point, signal and route took, from a record."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from hradlo.logic import wires
from hradlo.logic.layout.model import POSITIONS, Setting
from hradlo.logic.routes.derive import derive_routes
from hradlo.timing.records.history import History, Span
from hradlo.timing.records.record import Record, Source
from hradlo.timing.statistics import figures

_SIGNAL_WITHIN_S = 120.0


class Operation(NamedTuple):
    kind: str
    """A point from its motor's start, a signal from its lock, or a route from its command."""
    element: str
    times_s: list[float]
    source: Source
    uncertainty_s: float

    def as_json(self) -> dict[str, Any]:
        return {**self._asdict(), **figures(self.times_s)}


def operation_times(record: Record) -> list[Operation]:
    """The slowest first."""
    spans: dict[tuple[str, str], list[Span]] = {}
    for kind, element, span in _spans(History(record)):
        spans.setdefault((kind, element), []).append(span)
    operations = [
        Operation(*key, [s.seconds for s in own], own[0].source, max(s.uncertainty_s for s in own))
        for key, own in spans.items()
    ]
    return sorted(operations, key=lambda operation: -max(operation.times_s))


def _spans(history: History) -> Iterator[tuple[str, str, Span]]:
    for setting in (Setting(p, position) for p in history.layout.points for position in POSITIONS):
        throws = (history.throw(setting, began_s) for began_s in history.throws_began(setting))
        yield from (("point", setting.point, span) for span in throws if span)
    for route in derive_routes(history.layout):
        name = f"route:{route.name}"
        for locked_s in history.every(name, "locked"):
            asked_s = history.last(name, "setting", -1e18, locked_s)
            end_s = history.first(name, "idle", locked_s, locked_s + _SIGNAL_WITHIN_S)
            shown_s = history.first(
                wires.at_stop(route.start), 0, locked_s, end_s or locked_s + _SIGNAL_WITHIN_S
            )
            if asked_s is not None and shown_s is not None:
                yield "route", route.name, history.span(asked_s, shown_s)
                yield "signal", route.start, history.span(locked_s, shown_s)
