"""From a layout to a drawing: pure geometry, with nothing of SVG."""

import math

from hradlo.bench.diagram.graph import lay_out
from hradlo.bench.diagram.lineside import Lineside
from hradlo.bench.diagram.rails import Rails
from hradlo.bench.diagram.roads import join_roads, road_marks
from hradlo.bench.diagram.rows import levels_of
from hradlo.bench.diagram.sections import draw_sections
from hradlo.bench.diagram.shapes import Drawing, Figure
from hradlo.bench.diagram.spacing import LEVEL_PX, Spacing
from hradlo.bench.diagram.strands import Plan
from hradlo.bench.diagram.titles import draw_titles
from hradlo.logic.layout.model import Layout

TRACK_WIDTH_PX = 1000
"""A short layout is stretched towards this, to fill a report's page."""
MARGIN_PX = 14


def place(layout: Layout) -> Drawing:
    plan = Plan(lay_out(layout), {signal.mast_leg for signal in layout.signals.values()})
    levels = levels_of(plan)
    spacing = Spacing()
    rails = Rails(plan, levels, spacing)
    marks = [*Lineside(layout, plan, levels).marks(spacing), *road_marks(layout, plan, levels)]
    for mark in marks:
        mark.claim(spacing)
    x = spacing.solve(TRACK_WIDTH_PX)
    rails.settle(x, marks)

    lineside, roads, numbers = [], [], {}
    for mark in marks:
        figure = mark.figure.moved(x[mark.column], mark.level * LEVEL_PX)
        if figure.kind == "number" and mark.vertex:
            numbers[mark.vertex] = figure
        elif figure.kind in ("road", "post"):
            roads.append(figure)
        else:
            lineside.append(figure)
    sections = draw_sections(layout, plan.vertices, rails, numbers)
    whole = Figure("", parts=[*join_roads(roads), *sections, *lineside])
    at = {v: (x[plan.column[v]], float(levels[plan.host[v]] * LEVEL_PX)) for v in plan.vertices}
    whole.parts += draw_titles(layout, at, whole.box)

    box = whole.box
    dx, dy = MARGIN_PX - math.floor(box.left), MARGIN_PX - math.floor(box.top)
    width, height = math.ceil(box.right + dx) + MARGIN_PX, math.ceil(box.bottom + dy) + MARGIN_PX
    return Drawing(layout.name, width, height, whole.moved(dx, dy).parts)
