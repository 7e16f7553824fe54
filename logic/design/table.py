"""A user's control table against the one that the geometry gives."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from hradlo.logic.design.finding import Finding
from hradlo.logic.layout.model import Layout, Setting
from hradlo.logic.routes.derive import derive_routes
from hradlo.logic.routes.route import Route
from hradlo.logic.routes.sheet import signed

_COLUMNS = {
    "points": ("point", "point"),
    "sections": ("section", "section"),
    "flank_points": ("flank", "flank point"),
    "flank_signals": ("flank", "flank signal"),
    "overlap": ("overlap", "overlap section"),
    "overlap_points": ("overlap", "overlap point"),
    "fouling": ("fouling", "fouling section"),
}
"""For each column, the last word of its rules and the name of an entry."""


def table_findings(layout: Layout, routes: Sequence[Route]) -> Iterator[Finding]:
    derived = {_track(route): route for route in derive_routes(layout)}
    models = {route.name: derived[_track(route)] for route in routes}
    rows: dict[str, list[Route]] = defaultdict(list)
    for route in sorted(routes, key=lambda route: route.name != models[route.name].name):
        rows[models[route.name].name].append(route)
    for model in derived.values():
        if not rows[model.name]:
            end = model.end or model.sections[-1]
            text = f"the table has no row for this {model.kind} route from {model.start} to {end}."
            yield Finding("missing-route", model.name, f"{text} Add one.")
    needed = {
        name: [row.name for other in (*model.conflicts, model.name) for row in rows[other]]
        for name, model in models.items()
    }
    entered = {route.name: route.conflicts for route in routes}
    for route in routes:
        model = models[route.name]
        if (first := rows[model.name][0]) is not route:
            text = f"it runs over the same way as {first.name}. Remove one of the rows."
            yield Finding("needless-route", route.name, text)
        for column in _COLUMNS:
            yield from _entries(route, model, column)
        yield from _order(route, model)
        yield from _conflicts(route, [n for n in needed[route.name] if n != route.name], entered)


def _track(route: Route) -> object:
    return route.start, route.way.passages, route.kind


def _entries(route: Route, model: Route, column: str) -> Iterator[Finding]:
    rule, noun = _COLUMNS[column]
    given, needed = getattr(route, column), getattr(model, column)
    turned = [
        entry
        for entry in needed
        if isinstance(entry, Setting) and entry not in given and entry.opposite in given
    ]
    for entry in needed:
        if entry in turned:
            text = f"{noun} {entry.point} must lie {entry.position}. Write {signed(entry)}."
            yield Finding(f"wrong-{rule}", route.name, text)
        elif entry not in given:
            text = f"{noun} {_written(entry)} is missing. Add it under '{column}'."
            yield Finding(f"missing-{rule}", route.name, text)
    for entry in given:
        if entry not in needed and not (isinstance(entry, Setting) and entry.opposite in turned):
            text = f"it does not need {noun} {_written(entry)}. Remove it from '{column}'."
            yield Finding(f"needless-{rule}", route.name, text)


def _written(entry: Setting | str) -> str:
    return signed(entry) if isinstance(entry, Setting) else entry


def _order(route: Route, model: Route) -> Iterator[Finding]:
    """Sections are released in the order of the row."""
    given = [section for section in route.sections if section in model.sections]
    if given != [section for section in model.sections if section in given]:
        text = "its sections are not in the order in which a train meets them."
        yield Finding("section-order", route.name, f"{text} Write {'|'.join(model.sections)}.")


def _conflicts(
    route: Route, needed: list[str], entered: dict[str, tuple[str, ...]]
) -> Iterator[Finding]:
    for other in needed:
        if other in route.conflicts:
            continue
        if route.name in entered[other]:
            text = f"its conflict with {other} is entered only in that route's row."
            yield Finding("one-sided-conflict", route.name, f"{text} Add it here too.")
        else:
            text = f"its conflict with {other} is missing. Add it under 'conflicts'."
            yield Finding("missing-conflict", route.name, text)
    for other in route.conflicts:
        if other not in needed:
            text = f"it does not conflict with {other}. Remove it from 'conflicts'."
            yield Finding("needless-conflict", route.name, text)
