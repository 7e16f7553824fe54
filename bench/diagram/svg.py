"""Printing a drawing as SVG. Every name from the layout is escaped here."""

from html import escape

from hradlo.bench.diagram.shapes import Drawing, Figure, Lamp, Shape, Stroke

BASELINE_EM = 0.35
"""From the middle of a capital down to its foot."""


def print_svg(drawing: Drawing) -> str:
    width, height = drawing.width, drawing.height
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="track-diagram" role="img" '
        f'aria-label="Track diagram: {escape(drawing.name)}" '
        f'viewBox="0 0 {width} {height}" width="{width}" height="{height}">'
    )
    ground = f'<rect class="ground" width="{width}" height="{height}"/>'
    return "\n".join([head, ground, *map(_figure, drawing.figures), "</svg>"])


def _figure(figure: Figure) -> str:
    classes = f"{figure.kind} {figure.variant}".strip()
    inside = "".join([*map(_shape, figure.shapes), *map(_figure, figure.parts)])
    if figure.element is None:
        return f'<g class="{classes}">{inside}</g>'
    name = escape(figure.element)
    return f'<g class="{classes}" data-{figure.kind}="{name}"><title>{name}</title>{inside}</g>'


def _shape(shape: Shape) -> str:
    if isinstance(shape, Stroke):
        closed = shape.points[0] == shape.points[-1]
        points = " ".join(f"{_px(x)},{_px(y)}" for x, y in shape.points)
        return f'<{"polygon" if closed else "polyline"} class="{shape.role}" points="{points}"/>'
    if isinstance(shape, Lamp):
        centre = f'cx="{_px(shape.x)}" cy="{_px(shape.y)}"'
        return f'<circle class="lamp" {centre} r="{_px(shape.radius)}"/>'
    return (
        f'<text class="{shape.role}" x="{_px(shape.x)}" '
        f'y="{_px(shape.y + shape.size * BASELINE_EM)}" font-size="{_px(shape.size)}" '
        f'text-anchor="{shape.anchor}">{escape(shape.text)}</text>'
    )


def _px(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")
