"""What a test has touched, and so which other tests may run beside it."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from hradlo.bench.acceptance.resetting import ROUTE_SETTERS
from hradlo.bench.acceptance.stand import Stand
from hradlo.logic import wires
from hradlo.logic.layout.model import Layout
from hradlo.logic.routes.route import Route


class Footprint(NamedTuple):
    own: frozenset[str]
    """The elements whose wires it changes, that it commands, or that its routes lock."""
    needed: frozenset[str]
    """Those of the routes that it is refused. Another test must not be a second reason for that."""
    needed_by_rivals: frozenset[str]
    """The same for routes that conflict with one of its own."""

    def allows(self, other: "Footprint", both_wait: bool) -> bool:
        """Tests that wait out a delay may keep out the same rival. Short ones try each alone."""
        for one, two in ((self, other), (other, self)):
            if not one.own.isdisjoint(two.own) or not one.needed.isdisjoint(two.own):
                return False
            if not (both_wait or one.needed_by_rivals.isdisjoint(two.own)):
                return False
        return True


def footprint(stand: Stand, routes_used: Collection[str]) -> Footprint | None:
    """Of the test that the stand has just run. None if it needs the whole layout."""
    changed = {event.name for event in stand.log if event.kind in ("input", "output")}
    if stand.trains or wires.RESET in changed:
        return None
    routes, layout = stand.logic.routes, stand.layout
    own = {wires.split(wire)[1] for wire in changed if ".do_" not in wire}
    own |= {c.element for c in stand.given if c.kind != "route" or c.verb not in ROUTE_SETTERS}
    asked = {c.element for c in stand.given if c.kind == "route" and c.verb in ROUTE_SETTERS}
    refused = asked.difference(routes_used)
    rivals = refused & {rival for name in routes_used for rival in routes[name].conflicts}
    return Footprint(
        *(
            _around(layout, elements, map(routes.__getitem__, names))
            for elements, names in ((own, routes_used), ((), refused - rivals), ((), rivals))
        )
    )


def _around(layout: Layout, given: Iterable[str], routes: Iterable[Route]) -> frozenset[str]:
    """With all that the routes need, the sections of the other elements, and their lines."""
    elements = set(given)
    for route in routes:
        elements.update((route.name, route.start, *route.flank_signals, *route.must_be_clear))
        elements.update(setting.point for setting in route.settings)
    for key in elements.intersection(layout.keys):
        elements.update(point.id for point in layout.keys[key])
    for kind in (layout.points, layout.entries, layout.crossings):
        for name in elements.intersection(kind):
            elements.update(kind[name].sections)
    elements.update([s.id for s in layout.sections.values() if not elements.isdisjoint(s.heads)])
    for line in layout.lines.values():
        if not elements.isdisjoint([*line.sections, *(end.id for end in line.both_ends)]):
            elements.add(f"line {line.id}")
    return frozenset(elements)
