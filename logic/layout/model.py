"""The railway as a graph. Nothing here knows about routes or guards."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from hradlo.logic.layout.schema import Block, Detection, LayoutSpec, TrainType

Position = Literal["normal", "reverse"]
POSITIONS: tuple[Position, Position] = ("normal", "reverse")


class Setting(NamedTuple):
    """A point and the position that it must lie in."""

    point: str
    position: Position

    @property
    def opposite(self) -> Setting:
        return Setting(self.point, "reverse" if self.position == "normal" else "normal")


@dataclass(eq=False, repr=False)
class Track:
    id: str
    name: str
    station: str | None
    low_km: float
    high_km: float
    edges: list[Edge] = field(default_factory=list)
    """In order of rising kilometres."""


@dataclass(eq=False, repr=False)
class Node:
    """A place where something stands or changes. `legs` are those that arrive at it."""

    track: Track
    km: float
    legs: list[Leg] = field(default_factory=list)
    label: str = ""
    """The name of the point here, as on the plan."""
    points: tuple[str, ...] = ()
    boundary: bool = False
    head: str | None = None
    end: Literal["open", "buffer"] | None = None

    @property
    def place(self) -> str:
        return f"{self.track.id}@{self.km:.3f}"


@dataclass(eq=False, repr=False)
class Edge:
    """Plain track between two nodes, of one speed, gradient and section."""

    track: Track
    low_km: float
    high_km: float
    length_m: float
    speed_kmh: float
    rise_permille: float
    detection: Detection
    section: str = ""
    up: Leg = field(init=False)
    down: Leg = field(init=False)


class Passage(NamedTuple):
    """One way across a node, open when its points lie as given."""

    to: Leg
    settings: tuple[Setting, ...] = ()
    speed_kmh: float | None = None


@dataclass(eq=False, repr=False)
class Leg:
    """An edge in one direction. What it holds stands at its far end, facing the train."""

    edge: Edge
    up: bool
    node: Node
    onward: list[Passage] = field(default_factory=list)
    signal: Signal | None = None
    distant: Signal | None = None
    """The main signal whose distant stands here."""
    stop: str | None = None
    """The halt or station whose passenger trains stop here."""
    reference: str | None = None
    """The junction whose passing time is taken here."""
    head_sign: int = 1
    """What an axle that passes this way adds to the head's counter."""

    @property
    def back(self) -> Leg:
        return self.edge.down if self.up else self.edge.up


@dataclass(eq=False, repr=False)
class Signal:
    """A main signal, with its distant if it has one of its own."""

    id: str
    name: str
    station: str | None
    line: str | None
    leg: Leg
    sighting_s: float
    distant: str | None = None
    distant_leg: Leg | None = None
    exit: bool = False
    """Trains reach it from inside its station, so those that stop there stand at it."""


@dataclass(eq=False, repr=False)
class Point:
    """What one drive moves."""

    id: str
    name: str
    station: str
    nodes: list[Node] = field(default_factory=list)

    @property
    def sections(self) -> list[str]:
        return list(dict.fromkeys(node.legs[0].edge.section for node in self.nodes))


@dataclass(eq=False, repr=False)
class Section:
    id: str
    detection: Detection
    edges: list[Edge]
    station: str | None = None
    line: str | None = None
    heads: dict[str, int] = field(default_factory=dict)
    """For each head, what one count there adds to the axles inside."""


@dataclass(eq=False, repr=False)
class BlockSection:
    """The line from a station's limit or a block signal to the next main signal."""

    id: str
    sections: list[str]
    entry: Signal | None
    exit: Signal
    beyond: str
    """The first section past `exit`."""


@dataclass(eq=False, repr=False)
class LineEnd:
    """One station's end of a line, with the block sections that its departures run through."""

    id: str
    line: Line
    home: Signal
    legs: frozenset[Leg]
    blocks: list[BlockSection]

    @property
    def far(self) -> LineEnd:
        return self.line.ends[self.line.ends[0] is self]


@dataclass(eq=False, repr=False)
class Line:
    """One track between two home signals, worked by a block system."""

    id: str
    block: Block
    sections: list[str] = field(default_factory=list)
    ends: list[LineEnd] = field(default_factory=list)


@dataclass(eq=False, repr=False)
class Entry:
    """An open end from which a neighbour can send trains up to the first signal."""

    id: str
    leg: Leg
    """The first leg that such a train runs on."""
    sections: list[str]
    signal: Signal


@dataclass(eq=False, repr=False)
class Layout:
    """A railway, read from a layout file. Each mapping is by the element's full name."""

    name: str
    text: str
    spec: LayoutSpec
    trains: dict[str, TrainType]
    tracks: dict[str, Track] = field(default_factory=dict)
    nodes: list[Node] = field(default_factory=list)
    points: dict[str, Point] = field(default_factory=dict)
    signals: dict[str, Signal] = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)
    lines: dict[str, Line] = field(default_factory=dict)
    entries: dict[str, Entry] = field(default_factory=dict)

    @property
    def line_ends(self) -> dict[str, LineEnd]:
        return {end.id: end for line in self.lines.values() for end in line.ends}

    @property
    def heads(self) -> list[str]:
        return [node.head for node in self.nodes if node.head]

    def line_end_along(self, legs: list[Leg]) -> LineEnd | None:
        """The end whose consent a train needs to run over these legs on to a line."""
        for leg in legs:
            line = self.sections[leg.edge.section].line
            for end in self.lines[line].ends if line else ():
                if leg in end.legs:
                    return end
        return None

    def overlap_m(self, station: str) -> float:
        own = self.spec.stations[station].overlap_m
        return self.spec.overlap_m if own is None else own
