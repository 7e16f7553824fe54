"""What a diagram is made of, in pixels. x runs east (to the right) and y runs down."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

XY = tuple[float, float]
Anchor = Literal["start", "middle", "end"]


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @staticmethod
    def around(boxes: Iterable[Box]) -> Box:
        lefts, tops, rights, bottoms = zip(*boxes, strict=True)
        return Box(min(lefts), min(tops), max(rights), max(bottoms))


@dataclass(frozen=True)
class Stroke:
    """A line through `points`."""

    role: str
    points: tuple[XY, ...]

    @property
    def box(self) -> Box:
        return Box.around(Box(x, y, x, y) for x, y in self.points)

    def moved(self, dx: float, dy: float) -> Stroke:
        return replace(self, points=tuple((x + dx, y + dy) for x, y in self.points))


@dataclass(frozen=True)
class Lamp:
    x: float
    y: float
    radius: float

    @property
    def box(self) -> Box:
        r = self.radius
        return Box(self.x - r, self.y - r, self.x + r, self.y + r)

    def moved(self, dx: float, dy: float) -> Lamp:
        return replace(self, x=self.x + dx, y=self.y + dy)


@dataclass(frozen=True)
class Label:
    """One line of text, whose middle is at `y`."""

    role: str
    text: str
    x: float
    y: float
    size: float
    anchor: Anchor = "middle"

    @property
    def box(self) -> Box:
        width = self.size * sum(map(_width_em, unicodedata.normalize("NFD", self.text)))
        left = self.x - width * {"start": 0, "middle": 0.5, "end": 1}[self.anchor]
        return Box(left, self.y - self.size / 2, left + width, self.y + self.size / 2)

    def moved(self, dx: float, dy: float) -> Label:
        return replace(self, x=self.x + dx, y=self.y + dy)


def _width_em(char: str) -> float:
    """No less than the character takes in bold Arial, whose metrics the style sheet asks for."""
    if unicodedata.combining(char):
        return 0.15 if char == "\N{COMBINING CARON}" else 0  # ď and ť wear theirs at the side
    if char in " .,:;!'/-()fijltI":
        return 0.34
    if char in "MWmw@%&" or not char.isascii():
        return 1.05
    return 0.78 if char.isupper() else 0.56 if char.isdigit() else 0.62


Shape = Stroke | Lamp | Label


@dataclass
class Figure:
    """Shapes that belong together. `element` is the full name of what they stand for."""

    kind: str
    shapes: list[Shape] = field(default_factory=list)
    element: str | None = None
    variant: str = ""
    parts: list[Figure] = field(default_factory=list)

    @property
    def box(self) -> Box:
        return Box.around(shape.box for figure in self.walk() for shape in figure.shapes)

    def walk(self) -> Iterator[Figure]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def moved(self, dx: float, dy: float) -> Figure:
        return replace(
            self,
            shapes=[shape.moved(dx, dy) for shape in self.shapes],
            parts=[part.moved(dx, dy) for part in self.parts],
        )


@dataclass
class Drawing:
    name: str
    width: int
    height: int
    figures: list[Figure]
