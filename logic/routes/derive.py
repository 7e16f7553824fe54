"""Routes with their flank protection, overlaps and conflicts, from the layout alone."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from hradlo.logic.errors import InputError
from hradlo.logic.layout.limits import MOST_ROUTES, MOST_ROUTES_IN_A_STATION
from hradlo.logic.layout.model import Layout, Leg, Setting
from hradlo.logic.layout.walk import Overlap, Way, diverting, fouled, overlap_beyond, ways_from
from hradlo.logic.routes.route import Flank, Route


def derive_routes(layout: Layout) -> list[Route]:
    """The control table. Block signals work by themselves and have no row."""
    routes: list[Route] = []
    variants: Counter[str] = Counter()
    in_station: Counter[str | None] = Counter()
    for signal in layout.signals.values():
        for way in [*ways_from(signal), *ways_from(signal, shunt=True)] if signal.station else ():
            name = _name(way)
            in_station[signal.station] += 1
            if in_station[signal.station] > MOST_ROUTES_IN_A_STATION or len(routes) >= MOST_ROUTES:
                raise InputError(
                    f"station {signal.station}",
                    f"takes the routes past the limit of {MOST_ROUTES_IN_A_STATION:,} in a station "
                    f"or {MOST_ROUTES:,} in all",
                    "Add signals between the groups of points, or split the layout.",
                )
            variants[name] += 1
            routes.append(
                _route(layout, way, name if variants[name] == 1 else f"{name}#{variants[name]}")
            )
    return with_conflicts(routes)


def _name(way: Way) -> str:
    """The start signal, then the end signal or else the last section."""
    end = way.end.id if way.end else way.sections[-1]
    name = f"{way.start.id}-{end.removeprefix(f'{way.start.station}/')}"
    return f"{name} shunt" if way.shunt and way.start.main else name


def _route(layout: Layout, way: Way, name: str) -> Route:
    overlap = Overlap([], [])
    if way.end and way.end.station and way.ends_in_station:
        overlap = overlap_beyond(way.end, layout.overlap_m(way.end.station))
    overlap_points = [s for s in overlap.settings if s.opposite not in way.settings]
    needed = {*way.settings, *overlap_points}
    flank, fouling = [], []
    for section, leg in way.flanks():
        flank += [Flank(section, by) for by in ([] if way.shunt else _protection(leg, needed))]
        fouling += [beside for beside, unless in fouled(way, leg) if unless not in needed]
    locked = [section for section in way.sections if not layout.sections[section].line]
    return Route(
        name,
        "shunt" if way.shunt else "train",
        way,
        points=tuple(way.settings),
        sections=tuple(way.sections),
        locked=tuple(locked or way.sections[:1]),
        flank=tuple(flank),
        overlap=tuple(section for section in overlap.sections if section not in way.sections),
        overlap_points=tuple(overlap_points),
        fouling=tuple(dict.fromkeys(fouling)),
        line_end=layout.line_end_along(way.legs),
    )


def _protection(first: Leg, needed: set[Setting]) -> Iterator[Setting | str]:
    """The nearest point or signal on each branch that stops a movement towards the route.

    A point that the route needs the other way gives no protection, so the search goes past it.
    """
    legs, seen = [first], {first}
    for leg in legs:
        setting = diverting(leg)
        if signal := leg.back.signal or leg.back.shunt_signal:
            yield signal.id
        elif setting and setting.opposite not in needed:
            needed.add(setting)
            yield setting
        else:
            legs += [passage.to for passage in leg.onward if passage.to not in seen]
            seen.update(legs)


def with_conflicts(routes: list[Route]) -> list[Route]:
    users: dict[str, list[Route]] = defaultdict(list)

    def elements(route: Route) -> list[str]:
        points = [setting.point for setting in route.settings]
        return [*route.locked, *route.overlap, *points, route.start, *route.flank_signals]

    for route in routes:
        for element in elements(route):
            users[element].append(route)
    order = {route: at for at, route in enumerate(routes)}
    result = []
    for route in routes:
        near = {other for element in elements(route) for other in users[element]} - {route}
        conflicts = [
            other for other in sorted(near, key=order.__getitem__) if other.holds_against(route)
        ]
        result.append(replace(route, conflicts=tuple(other.name for other in conflicts)))
    return result
