"""The symbols, each drawn about the place on the track where it stands.

`ahead` is 1 for east and -1 for west; `side` is 1 for below the track and -1 for above it.
"""

from typing import Literal

from hradlo.bench.diagram.shapes import Anchor, Figure, Label, Lamp, Shape, Stroke

NEAR_PX, FAR_PX = 14, 25
"""From the rail to the middle of the first and the second line of text."""
ROAD_PX = 4
"""Half the width of a road."""

SignalKind = Literal["main", "main shunts", "shunt", "distant"]


def _running(way: int) -> Anchor:
    return "start" if way > 0 else "middle" if way == 0 else "end"


def signal(
    element: str, name: str, ahead: int, kind: SignalKind, km: float | None = None
) -> Figure:
    """A signal lies on the driver's right, with its head in the direction of travel.

    Kinds are told apart without colour: a main signal's head is round, a distant's square and a
    shunt signal's a triangle. A main signal that also allows shunting has a triangle on its mast.
    """
    y, head = NEAR_PX * ahead, 15 * ahead

    def triangle(role: str, base: float, tip: float, half: float) -> Stroke:
        corners = ((base, -half), (tip, 0), (base, half), (base, -half))
        return Stroke(role, tuple((x * ahead, y + dy) for x, dy in corners))

    foot, mast = (3.5, 4) if kind == "shunt" else (5, 10)
    shapes: list[Shape] = [
        Stroke("mast", ((0, y - foot), (0, y + foot))),
        Stroke("mast", ((0, y), (mast * ahead, y))),
    ]
    if kind == "distant":
        corners = ((-5, -5), (5, -5), (5, 5), (-5, 5), (-5, -5))
        shapes.append(Stroke("plate", tuple((head + dx, y + dy) for dx, dy in corners)))
    if kind == "main shunts":
        shapes.append(triangle("shunt-sign", 3, 9, 3.5))
    if kind == "shunt":
        shapes.append(triangle("lamp", 4, 12, 4.5))
    else:
        shapes.append(Lamp(head, y, 3.5 if kind == "distant" else 5))
    shapes.append(
        Label("name", name, -4 * ahead, y, 10 if kind == "shunt" else 11, _running(-ahead))
    )
    if km is not None:
        shapes.append(Label("km", f"{km:.3f}", 20 * ahead, FAR_PX * ahead, 9, _running(-ahead)))
    return Figure("signal", shapes, element, kind)


def stopping_mark(element: str, ahead: int) -> Figure:
    """A board on a post, where a train waits for a group signal."""
    y = NEAR_PX * ahead
    board = ((6, -5), (11, -5), (11, 5), (6, 5), (6, -5))
    shapes: list[Shape] = [
        Stroke("mast", ((0, y - 3.5), (0, y + 3.5))),
        Stroke("mast", ((0, y), (6 * ahead, y))),
        Stroke("board", tuple((x * ahead, y + dy) for x, dy in board)),
    ]
    return Figure("mark", shapes, element)


def road(element: str, height: float) -> Figure:
    """From the track here down to the one `height` below."""
    kerbs: list[Shape] = [Stroke("road", ((x, -16), (x, height + 16))) for x in (-ROAD_PX, ROAD_PX)]
    return Figure("road", kerbs, element)


def warning_post(element: str, side: int, barrier: bool, named: bool) -> Figure:
    """It stands on the right of a road user who comes from this side."""
    x, y = (ROAD_PX + 5) * side, 11 * side
    shapes: list[Shape] = [Stroke("barrier", ((x, y), (-7 * side, y)))] if barrier else []
    shapes.append(Lamp(x, y, 2.5))
    if named:
        shapes.append(Label("crossing-name", element, 0, 22.5 * side, 9))
    return Figure("post", shapes, element)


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


def point_number(name: str, side: int, aside: int, key: str | None) -> Figure:
    """`aside` moves the number east or west, out of the way of a slanted leg.

    A point that is worked by hand has a key beside its number.
    """
    y = (NEAR_PX - 1) * side
    label = Label("point-number", name, 4 * aside, y, 10, _running(aside))
    figure = Figure("number", [label])
    if key:
        x = label.box.left - 14 if aside < 0 else label.box.right + 3
        bow = Stroke("key", ((0, 0), (2.5, -3), (5, 0), (2.5, 3), (0, 0)))
        shank = Stroke("key", ((5, 0), (11, 0), (11, 3), (9, 3), (9, 0)))
        figure.parts.append(Figure("lock", [bow, shank], key).moved(x, y))
    return figure


def derailer() -> Stroke:
    """A wedge on the rail, which is how a derailer lies when normal."""
    return Stroke("stub normal", ((-4, 0), (4, 0), (0, 6), (-4, 0)))


def buffer_stop(ahead: int) -> Figure:
    return Figure("end", [Stroke("buffer", ((4 * ahead, -6), (0, -6), (0, 6), (4 * ahead, 6)))])


def open_end(ahead: int) -> Figure:
    return Figure("end", [Stroke("open-end", ((3 * ahead, 0), (21 * ahead, 0)))])


def continuation(letter: str, ahead: int) -> Figure:
    """The track goes on at the other end with this letter."""
    chevron = Stroke("continues", ((2 * ahead, -5), (7 * ahead, 0), (2 * ahead, 5)))
    return Figure("end", [chevron, Label("letter", letter, 12 * ahead, 0, 12, _running(ahead))])
