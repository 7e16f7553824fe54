"""Comparing the routes that a file lists with those that the geometry gives."""

from collections import Counter

from hradlo.logic.imports.plan import Plan
from hradlo.logic.imports.sites import Sites
from hradlo.logic.layout.model import Layout
from hradlo.logic.routes.derive import derive_routes
from hradlo.logic.routes.route import Route


def compare_routes(plan: Plan, sites: Sites, layout: Layout) -> None:
    """By their two signals. A route on to a line may be listed as far as the next station."""
    routes = derive_routes(layout)
    names = {mark.item.id: f"{site.name}/{mark.item.name}" for mark, site in sites.owners.items()}
    names |= {mark.item.id: mark.item.name for line in sites.lines for mark in line.signals}

    def end_of(route: Route) -> str | None:
        far = route.line_end and plan.routes_skip_block_signals and route.line_end.far.home.id
        return far or route.end

    derived = Counter((route.start, end_of(route)) for route in routes)
    plan.note(
        f"Derived {len(routes)} routes, of which {sum(bool(r.end) for r in routes)} end at a signal"
    )
    missing = []
    for listed in plan.routes:
        key = names.get(listed.start, ""), names.get(listed.end or "")
        missing += [listed.name] * (derived[key] < 1)
        derived[key] -= 1
    if plan.routes:
        listed_count = len(plan.routes)
        plan.note(
            f"Of {listed_count} routes that the file lists from a signal, "
            f"{listed_count - len(missing)} are derived"
        )
        if missing:
            plan.note("Listed but not derived", *missing)
        if more := [f"{start} to {end or 'an end'}" for start, end in (+derived).elements()]:
            plan.note("Derived but not listed", *more)
