"""Which way along the track a row of a user's control table is about."""

from collections import defaultdict

from hradlo.logic.errors import InputError
from hradlo.logic.files.sheets import Row
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.names import full_name, resolve
from hradlo.logic.routes.cells import Names, is_blank
from hradlo.logic.routes.naming import first_end
from hradlo.logic.routes.route import Route


def names_in(row: Row, column: str, layout: Layout, route: Route) -> Names:
    """What a column's names can stand for, in a row about this route."""
    place, station = f"{row.place}, {column}", route.way.start.station
    if column.endswith("points"):
        return Names(layout.points, "point", place, station, {s.point for s in route.settings})
    if column.endswith("signals"):
        return Names(layout.signals, "signal", place, station, route.flank_signals)
    near = {*route.sections, *route.overlap, *route.fouling}
    return Names(layout.sections, "section", place, station, near, layout.former_sections)


def own_name(row: Row, route: Route) -> str:
    """A route belongs to its station, as everything else there does."""
    name, station = row.cells["route"], route.way.start.station
    name = name if name.startswith(f"{station}/") else full_name(station, name)
    return route.name if name == route.former else name


def match_rows(rows: list[Row], layout: Layout, derived: list[Route]) -> list[Route]:
    """For each row, the derived route that runs over the same way."""
    routes_from: dict[str, list[Route]] = defaultdict(list)
    for route in derived:
        routes_from[route.start].append(route)
    choices = [_choices(row, layout, routes_from[_start(row, layout)]) for row in rows]
    taken = {routes[0] for routes in choices if len(routes) == 1}
    matches = []
    for routes in choices:
        matches.append(next((route for route in routes if route not in taken), routes[0]))
        taken.add(matches[-1])
    return matches


def _start(row: Row, layout: Layout) -> str:
    for column in ("route", "start"):
        if not row.cells[column] or not row.cells[column].isprintable():
            raise InputError(
                row.place, f"the column '{column}' has no name", "Fill it in, or remove the row."
            )
    station = row.cells.get("station") or row.cells["route"].partition("/")[0]
    if row.cells.get("station"):
        station = resolve(station, layout.spec.stations, "station", f"{row.place}, station")
    return Names(layout.signals, "signal", f"{row.place}, start", station).one(row.cells["start"])


def _choices(row: Row, layout: Layout, routes: list[Route]) -> list[Route]:
    """The routes from the row's start that fit it best, train routes first."""
    start, end, kind = row.cells["start"], row.cells["end"], row.cells.get("kind", "").lower()
    if not routes:
        raise InputError(
            row.place,
            f"no route starts at signal {start}",
            "Remove the row: only a station's signals have routes.",
        )
    if kind not in ("", "train", "shunt"):
        raise InputError(row.place, f"'{kind}' is no kind of route", "Write train or shunt.")
    fitting = [
        r for r in routes if kind in ("", r.kind) and (is_blank(end) or _ends_at(layout, r, end))
    ]
    if named := next((route for route in routes if route.name == own_name(row, route)), None):
        if named not in fitting:
            raise InputError(
                row.place,
                f"{named.name} is the name of the {named.kind} route to {_end(named)}",
                "Correct the row's end and kind, or give it another name.",
            )
        return [named]
    if not fitting:
        ends = dict.fromkeys(f"{_end(route)} ({route.kind})" for route in routes)
        raise InputError(
            row.place,
            f"no {kind or 'train or shunt'} route leads from {start} to {end or 'anywhere'}",
            f"Remove the row, or choose its end from: {', '.join(ends)}.",
        )
    misfits = {route: _misfit(row, layout, route) for route in fitting}
    least = min(misfits.values())
    return [route for route in fitting if misfits[route] == least]


def _end(route: Route) -> str:
    return route.end or route.sections[-1]


def _ends_at(layout: Layout, route: Route, end: str) -> bool:
    """The end is the next signal or the last section."""
    names = _end(route), route.sections[-1], first_end(layout, route.way)
    return any(f"/{name}".endswith(f"/{end}") for name in names)


def _misfit(row: Row, layout: Layout, route: Route) -> tuple[int, bool]:
    points = names_in(row, "points", layout, route).settings(row.cells["points"])
    sections = names_in(row, "sections", layout, route).all(row.cells["sections"])
    differences = len({*points} ^ {*route.points}) + len({*sections} ^ {*route.sections})
    return differences, is_blank(row.cells["end"]) and route.end is not None
