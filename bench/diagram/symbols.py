"""The symbols, each drawn about the place on the track where it stands.

`ahead` is 1 for east and -1 for west; `side` is 1 for below the track and -1 for above it.
"""

from hradlo.bench.diagram.shapes import Anchor, Figure, Label, Lamp, Shape, Stroke

NEAR_PX, FAR_PX = 14, 25
"""From the rail to the middle of the first and the second line of text."""


def _running(way: int) -> Anchor:
    return "start" if way > 0 else "middle" if way == 0 else "end"


def signal(element: str, name: str, ahead: int, km: float | None, distant: bool = False) -> Figure:
    """A signal lies on the driver's right, with its head in the direction of travel.

    A distant has a square head, so that it is told from a main signal without colour.
    """
    y, head = NEAR_PX * ahead, 15 * ahead
    shapes: list[Shape] = [
        Stroke("mast", ((0, y - 5), (0, y + 5))),
        Stroke("mast", ((0, y), (head - 5 * ahead, y))),
    ]
    if distant:
        corners = ((-5, -5), (5, -5), (5, 5), (-5, 5), (-5, -5))
        shapes.append(Stroke("plate", tuple((head + dx, y + dy) for dx, dy in corners)))
    shapes.append(Lamp(head, y, 3.5 if distant else 5))
    shapes.append(Label("name", name, -4 * ahead, y, 11, _running(-ahead)))
    if km is not None:
        shapes.append(Label("km", f"{km:.3f}", 20 * ahead, FAR_PX * ahead, 9, _running(-ahead)))
    return Figure("signal", shapes, element, "distant" if distant else "main")


def consent_arrow(element: str, ahead: int, side: int) -> Figure:
    """Points the way that trains may leave."""
    outline = ((-10, -2), (2, -2), (2, -6), (10, 0), (2, 6), (2, 2), (-10, 2), (-10, -2))
    points = tuple((x * ahead, y + NEAR_PX * side) for x, y in outline)
    return Figure("consent", [Stroke("arrow", points)], element)


def platform(side: int, name: str | None) -> Figure:
    near, far = 8 * side, 13 * side
    outline = ((-18, near), (18, near), (18, far), (-18, far), (-18, near))
    shapes: list[Shape] = [Stroke("platform", outline)]
    if name:
        shapes.append(Label("halt-name", name, 0, 22 * side, 10))
    return Figure("stop", shapes)


def track_number(name: str) -> Figure:
    return Figure("track", [Label("track-number", name, 0, -NEAR_PX, 12)])


def point_number(name: str, side: int, aside: int) -> Figure:
    """`aside` moves the number east or west, out of the way of a slanted leg."""
    label = Label("point-number", name, 2 * aside, (NEAR_PX - 1) * side, 10, _running(aside))
    return Figure("number", [label])


def buffer_stop(ahead: int) -> Figure:
    return Figure("end", [Stroke("buffer", ((4 * ahead, -6), (0, -6), (0, 6), (4 * ahead, 6)))])


def open_end(ahead: int) -> Figure:
    return Figure("end", [Stroke("open-end", ((3 * ahead, 0), (21 * ahead, 0)))])


def continuation(letter: str, ahead: int) -> Figure:
    """The track goes on at the other end with this letter."""
    chevron = Stroke("continues", ((2 * ahead, -5), (7 * ahead, 0), (2 * ahead, 5)))
    return Figure("end", [chevron, Label("letter", letter, 12 * ahead, 0, 12, _running(ahead))])
