"""The control table as rows, for CSV and JSON."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from hradlo.logic.files.sheets import csv_text
from hradlo.logic.layout.model import Setting
from hradlo.logic.routes.route import Route

COLUMNS = (
    "route",
    "kind",
    "start",
    "end",
    "points",
    "sections",
    "conflicts",
    "flank_points",
    "flank_signals",
    "overlap",
    "overlap_points",
    "fouling",
)


def route_json(route: Route) -> dict[str, Any]:
    return {
        "name": route.name,
        "kind": route.kind,
        "start": route.start,
        "end": route.end,
        "points": dict(route.points),
        "sections": list(route.sections),
        "conflicts": list(route.conflicts),
        "flank_points": dict(route.flank_points),
        "flank_signals": route.flank_signals,
        "overlap": list(route.overlap),
        "overlap_points": dict(route.overlap_points),
        "fouling": list(route.fouling),
    }


def signed(setting: Setting) -> str:
    """As on a Czech locking table: + for normal, - for reverse."""
    return setting.point + ("+" if setting.position == "normal" else "-")


def _cell(value: Any) -> str:
    if isinstance(value, dict):
        value = [signed(Setting(*item)) for item in value.items()]
    if not isinstance(value, list):
        return value or ""
    text = io.StringIO()
    csv.writer(text, delimiter="|", lineterminator="").writerow(value)
    return text.getvalue()


def control_table_csv(routes: Iterable[Route]) -> str:
    """The control table as CSV text. Within a cell, | parts the names."""
    return csv_text(control_table_rows(routes))


def control_table_rows(routes: Iterable[Route]) -> list[Sequence[str]]:
    return [COLUMNS, *([_cell(v) for v in route_json(r).values()] for r in routes)]
