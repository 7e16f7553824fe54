"""A user's own control table. Each route is what its row says, however wrong that is."""

from dataclasses import replace
from os import PathLike

from hradlo.logic.errors import InputError
from hradlo.logic.files.sheets import Row, read_sheet
from hradlo.logic.layout.model import Layout, Setting
from hradlo.logic.routes.cells import Names
from hradlo.logic.routes.derive import derive_routes
from hradlo.logic.routes.match import match_rows, names_in, own_name
from hradlo.logic.routes.route import Flank, Route
from hradlo.logic.routes.sheet import COLUMNS

REQUIRED = ("route", "start", "end", "points", "sections", "conflicts")
OPTIONAL = (*(column for column in COLUMNS if column not in REQUIRED), "station")


def read_control_table(path: str | PathLike[str], layout: Layout) -> list[Route]:
    """The routes in a CSV file or a workbook. Raises `InputError` for a row that is of no use."""
    rows, derived = read_sheet(path, REQUIRED, OPTIONAL), derive_routes(layout)
    routes: dict[str, tuple[Row, Route]] = {}
    for row, match in zip(rows, match_rows(rows, layout, derived), strict=True):
        route = _route(row, layout, match)
        if route.name in routes:
            raise InputError(
                row.place,
                f"route {route.name} is on line {routes[route.name][0].line} already",
                "Remove or rename one of the rows.",
            )
        routes[route.name] = row, route
    # A route that the table leaves out cannot be set, so a conflict with it does no harm.
    used = {route.way for _, route in routes.values()}
    known = dict.fromkeys([*routes, *(route.name for route in derived if route.way not in used)])
    table, former = [], {r.former: r.name for r in derived if r.former and r.former not in routes}
    for row, route in routes.values():
        place, station = f"{row.place}, conflicts", route.way.start.station
        names = Names(known, "route", place, station, former=former)
        conflicts = tuple(name for name in names.all(row.cells["conflicts"]) if name in routes)
        table.append(replace(route, conflicts=conflicts))
    return table


def _route(row: Row, layout: Layout, derived: Route) -> Route:
    def names(column: str) -> tuple[str, ...]:
        if column not in row.cells:
            return tuple(getattr(derived, column))
        return names_in(row, column, layout, derived).all(row.cells[column])

    def settings(column: str) -> tuple[Setting, ...]:
        if column not in row.cells:
            return tuple(getattr(derived, column))
        return names_in(row, column, layout, derived).settings(row.cells[column])

    sections = names("sections")
    if not sections:
        raise InputError(
            row.place,
            "the route has no section, so it could lock nothing",
            f"Its way runs over {'|'.join(derived.sections)}.",
        )
    locked = tuple(section for section in sections if not layout.sections[section].line)
    return replace(
        derived,
        name=own_name(row, derived),
        points=settings("points"),
        sections=sections,
        locked=locked or sections[:1],
        flank=_flank([*settings("flank_points"), *names("flank_signals")], derived),
        overlap=names("overlap"),
        overlap_points=settings("overlap_points"),
        fouling=names("fouling"),
    )


def _flank(listed: list[Setting | str], derived: Route) -> tuple[Flank, ...]:
    """The geometry says which section each one protects. The rest are held to the route's end."""
    placed = [flank for flank in derived.flank if flank.by in listed]
    protecting = {flank.by for flank in placed}
    return (*placed, *(Flank("", by) for by in listed if by not in protecting))
