"""What wiring works from: the layout, the control table and the program so far."""

from collections import defaultdict

from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.program import Program
from hradlo.logic.layout.approaches import approaches_of
from hradlo.logic.layout.delays import delays_of
from hradlo.logic.layout.model import Layout
from hradlo.logic.routes.route import Route


class Context:
    def __init__(self, layout: Layout, routes: list[Route]) -> None:
        self.layout = layout
        self.delays = delays_of(layout)
        self.routes = {route.name: route for route in routes}
        self.wires = wires.wires_of(layout)
        self.lamps = wires.signal_lamps(layout)
        self.aspects: dict[str, set[aspects.Aspect]] = defaultdict(set)
        self.program = Program([*self.wires.inputs, *self.wires.words])
        self.approaches = {name: approaches_of(each) for name, each in layout.crossings.items()}
        self.routes_from: dict[str, list[Route]] = defaultdict(list)
        self.routes_setting: dict[str, list[Route]] = defaultdict(list)
        self.departures: dict[str, list[Route]] = defaultdict(list)
        for route in routes:
            self.routes_from[route.start].append(route)
            for setting in route.settings:
                self.routes_setting[setting.point].append(route)
            if route.line_end:
                self.departures[route.line_end.id].append(route)
