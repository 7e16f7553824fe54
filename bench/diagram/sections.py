"""Sections as figures: their rails, the stubs of their points, and the joints between them."""

import math
from collections.abc import Iterator

from hradlo.bench.diagram import symbols
from hradlo.bench.diagram.graph import Vertex
from hradlo.bench.diagram.rails import STUB_PX, Rails, towards
from hradlo.bench.diagram.shapes import XY, Figure, Stroke
from hradlo.logic.layout.model import Layout, Leg, Setting

JOINT_GAP_PX = 1.5
JOINT_PX = 5
CURVE_PX = 6
"""From the middle of a slip to its curve, however flat the angle."""


def draw_sections(
    layout: Layout, vertices: list[Vertex], rails: Rails, numbers: dict[Vertex, Figure]
) -> list[Figure]:
    """A point lies inside its section and takes its colour.

    The rails stop short of its stubs, so that hiding one stub shows how the point lies.
    """
    sections = {
        name: Figure("section", [], name, "undetected" if section.detection == "none" else "")
        for name, section in layout.sections.items()
    }
    joints = Figure("joints")
    lines = {piece: list(line) for piece, line in rails.lines.items()}
    for vertex in vertices:
        if (node := vertex.node) is None:
            continue
        points = {name: Figure("point", element=name) for name in node.points}
        ends = [(piece, piece.eastward, -1, -2) for piece in vertex.west]
        ends += [(piece, piece.eastward.back, 0, 1) for piece in vertex.east]
        # A derailer may stand at a joint. It then goes with the side that is detected.
        own = min(node.legs, key=lambda leg: leg.edge.detection == "none").edge.section
        section = sections[own]
        tips: dict[Leg, XY] = {}
        for piece, leg, end, inner in ends:
            at, away = rails.lines[piece][end], rails.lines[piece][inner]
            tips[leg] = towards(at, away, STUB_PX)
            if node.boundary and len(ends) > 1:
                lines[piece][end] = towards(at, away, JOINT_GAP_PX)
                if piece is ends[0][0]:
                    joints.shapes.append(_joint(at, away))
            for setting in _needed(leg) if len(ends) > 2 or leg.edge.section == own else ():
                lines[piece][end] = tips[leg]
                stub = Stroke(f"stub {setting.position}", (at, towards(at, away, STUB_PX + 0.5)))
                points.setdefault(setting.point, Figure("point", element=setting.point))
                points[setting.point].shapes.append(stub)
        section.parts += points.values()
        if node.points and len(ends) == 2:
            points[node.points[0]].shapes.append(symbols.derailer().moved(*at))
        if len(ends) == 4:
            section.shapes += _slip_curves(at, tips)
        if vertex in numbers:
            numbered = next(iter(points.values()), section)
            numbered.shapes += numbers[vertex].shapes
            numbered.parts += numbers[vertex].parts
    runs: dict[str, list[list[XY]]] = {name: [] for name in sections}
    for piece, line in lines.items():
        drawn = runs[piece.edge.section]
        for part in rails.bridged(line):
            # One stroke for as long as possible: a seam between two would look like a joint.
            if drawn and drawn[-1][-1] == part[0]:
                drawn[-1] += part[1:]
            else:
                drawn.append(part)
    for name, section in sections.items():
        section.shapes += [Stroke("rail", tuple(run)) for run in runs[name]]
    return [*sections.values(), joints]


def _needed(leg: Leg) -> list[Setting]:
    """What every way on from this leg needs. Nothing, at the toe of a point."""
    first = leg.onward[0].settings if leg.onward else ()
    needed = [s for s in first if all(s in passage.settings for passage in leg.onward)]
    # A single slip's leg with one way on needs both halves, and shows the nearer.
    return needed[:1] if leg.up else needed[-1:]


def _slip_curves(at: XY, tips: dict[Leg, XY]) -> Iterator[Stroke]:
    """One for each way that changes track: two on a double slip, none on a diamond."""
    for leg, west in tips.items():
        for passage in leg.onward:
            east = tips[passage.to.back]
            if west < east and len({setting.position for setting in passage.settings}) == 2:
                middle = (west[0] + east[0]) / 2, (west[1] + east[1]) / 2
                outside = middle if math.dist(at, middle) > 0.1 else (at[0], at[1] + 1)
                yield Stroke("curve", (west, towards(at, outside, CURVE_PX), east))


def _joint(at: XY, along: XY) -> Stroke:
    x, y = at
    ahead_x, ahead_y = towards(at, along, JOINT_PX)
    dx, dy = ahead_x - x, ahead_y - y
    return Stroke("joint", ((x - dy, y + dx), (x + dy, y - dx)))
