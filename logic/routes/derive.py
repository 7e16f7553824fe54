"""Routes with their flank protection, overlaps and conflicts, from the layout alone."""

from collections import Counter, defaultdict
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from hradlo.logic.errors import InputError
from hradlo.logic.layout.limits import MOST_ROUTES, MOST_ROUTES_IN_A_STATION
from hradlo.logic.layout.model import Layout, Leg, Setting
from hradlo.logic.layout.walk import Way, backing, diverting, fouled, overlap_of, ways_from
from hradlo.logic.routes.naming import route_names
from hradlo.logic.routes.route import Flank, Route, lock_name


def derive_routes(layout: Layout) -> list[Route]:
    """The control table. Block signals work by themselves and have no row."""
    return list(_derived(layout))


@lru_cache(maxsize=2)
def _derived(layout: Layout) -> list[Route]:
    ways = _ways(layout)
    names = route_names(layout, ways)
    return with_conflicts([_route(layout, way, *names[way]) for way in ways])


def _ways(layout: Layout) -> list[Way]:
    ways: list[Way] = []
    in_station: Counter[str | None] = Counter()
    for signal in layout.signals.values():
        own = [*ways_from(signal), *ways_from(signal, shunt=True)] if signal.station else []
        in_station[signal.station] += len(own)
        ways += own
        if in_station[signal.station] > MOST_ROUTES_IN_A_STATION or len(ways) > MOST_ROUTES:
            raise InputError(
                f"station {signal.station}",
                f"takes the routes past the limit of {MOST_ROUTES_IN_A_STATION:,} in a station "
                f"or {MOST_ROUTES:,} in all",
                "Add signals between the groups of points, or split the layout.",
            )
    return ways


def former_names(layout: Layout) -> dict[str, str]:
    """Today's name for each section, route and lock that an earlier release called otherwise."""
    former = dict(layout.former_sections)
    if not (former or any(signal.turned_to for signal in layout.signals.values())):
        return former
    once = {new: old for old, new in former.items()}
    for route in _derived(layout):
        former[route.former or route.name] = route.name
        for hold in route.holds:
            old = f"{route.former or route.name} {once.get(hold.name, hold.name)}"
            former[old] = lock_name(route, hold)
    return {old: new for old, new in former.items() if old != new}


def _route(layout: Layout, way: Way, name: str, former: str | None) -> Route:
    overlap, overlap_points = overlap_of(way, layout)
    needed = {*way.settings, *overlap_points}
    flank, fouling = [], []
    for section, leg in way.flanks():
        guards, sidings = Protection([], []) if way.shunt else protection(leg, needed)
        flank += [Flank(section, by) for by in guards]
        fouling += [siding for siding in sidings if siding not in way.sections]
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
        overlap=tuple(overlap),
        overlap_points=tuple(overlap_points),
        fouling=tuple(dict.fromkeys(fouling)),
        line_end=layout.line_end_along(way.legs),
        former=former,
    )


class Protection(NamedTuple):
    """Of one flank."""

    by: list[Setting | str]
    sidings: list[str]
    """The sections of sidings that nothing shuts off. They are safe only while they are empty."""


def protection(first: Leg, needed: set[Setting]) -> Protection:
    """The nearest point or signal on each branch that stops a movement towards the route.

    A derailer behind that signal is used too. A point that the route needs the other way gives
    no protection, so the search goes past it.
    """
    found, seen = Protection([], []), {first}
    paths: list[tuple[Leg, ...]] = [(first,)]
    for path in paths:
        leg = path[-1]
        signal = leg.back.signal or leg.back.shunt_signal
        found.by.extend([signal.id] if signal else [])
        if leg.only_away and not signal:
            continue
        setting = backing(leg) if signal else diverting(leg)
        if setting and setting.opposite not in needed:
            needed.add(setting)
            found.by.append(setting)
        elif not signal and leg.node.end == "buffer":
            found.sidings.extend(each.edge.section for each in path)
        elif not signal:
            paths += [(*path, passage.to) for passage in leg.onward if passage.to not in seen]
            seen.update(passage.to for passage in leg.onward)
    return found


def with_conflicts(routes: list[Route]) -> list[Route]:
    users: dict[str, list[Route]] = defaultdict(list)

    def elements(route: Route) -> list[str]:
        points = [setting.point for setting in route.settings]
        places = [n.place for node in route.way.crossed for n in (node, *node.crosses)]
        return [*places, *route.locked, *route.overlap, *points, route.start, *route.flank_signals]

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
