"""The railway as a graph. Nothing here knows about routes or guards."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from hradlo.logic.czech.systems import Block, Profile
from hradlo.logic.layout.schema import (
    DEFAULT_TRAINS,
    CrossingSpec,
    Detection,
    LayoutSpec,
    TrainType,
)
from hradlo.logic.layout.traffic_schema import OperatorSpec, Traffic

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
    """The station that owns it, or the line or post whose siding it is."""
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
    """The name of the point, slip, diamond or derailer here, as on the plan."""
    owner: str = ""
    points: tuple[str, ...] = ()
    boundary: bool = False
    head: str | None = None
    end: Literal["open", "buffer"] | None = None
    crosses: list[Node] = field(default_factory=list)
    """The same place on tracks that must cross this one, with no diamond drawn."""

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
    fouls: set[Edge] = field(default_factory=set)
    """Edges so near, short of a fouling mark, that vehicles on the two would touch."""
    up: Leg = field(init=False)
    down: Leg = field(init=False)


class Passage(NamedTuple):
    """One way across a node, open when its points lie as given."""

    to: Leg
    settings: tuple[Setting, ...] = ()
    speed_kmh: float | None = None
    by_hand: bool = False
    """It needs a key-locked point reversed, so no signal ever leads over it."""


@dataclass(eq=False, repr=False)
class Leg:
    """An edge in one direction. What it holds stands at its far end, facing the train."""

    edge: Edge
    up: bool
    node: Node
    onward: list[Passage] = field(default_factory=list)
    signal: Signal | None = None
    """A main signal."""
    shunt_signal: Signal | None = None
    """A signal that can allow shunting, which may be the main signal too."""
    crossing: str | None = None
    """The level crossing whose near edge is here."""
    distant: Signal | None = None
    """The main signal whose distant stands here."""
    stop: str | None = None
    """The halt or station whose passenger trains stop here."""
    terminus: str | None = None
    """The station whose trains are signalled up to the buffer stop here."""
    reference: str | None = None
    """The junction whose passing time is taken here."""
    tail_timed: bool = False
    """No detector stands here, but an interval may begin when a train's tail passes."""
    barred: bool = False
    """It runs against a one-way track, so only shunting uses it."""
    only_away: bool = False
    """One-way track that leads out of a station, so that no train comes back along it."""
    head_sign: int = 1
    """What an axle that passes this way adds to the head's counter."""

    @property
    def back(self) -> Leg:
        return self.edge.down if self.up else self.edge.up

    @property
    def signalled(self) -> list[Passage]:
        """The passages that a signal can lead over."""
        return [passage for passage in self.onward if not passage.by_hand]


@dataclass(eq=False, repr=False)
class Signal:
    """A main or shunt signal, with its distant if it has one of its own.

    A group signal is one of these at each track's stopping mark, all with the same `mast`.
    """

    id: str
    name: str
    station: str | None
    line: str | None
    leg: Leg
    sighting_s: float
    mast: str
    """The name under which its lamps are wired."""
    mast_leg: Leg
    main: bool = True
    shunts: bool = False
    calling_on: bool = False
    permissive: bool = False
    distant: str | None = None
    distant_leg: Leg | None = None
    braking_m: float = 0
    """From how far a stop or a lower speed at it must be announced."""
    exit: bool = False
    """Trains reach it from a signal of its own station, or turn back to it there."""
    home: bool = True
    """Trains that pass it come into its station. On an oval that can be true of an exit."""
    ends_line: bool = False
    """Trains come to it from a line, even if that begins at its own station."""
    turned_to: bool = False
    """An exit to which no train route leads, as at a terminus."""


@dataclass(eq=False, repr=False)
class Point:
    """What one drive moves: a point, half a slip, a derailer, or several coupled.

    A derailer lies normal when it is on the rail.
    """

    id: str
    name: str
    station: str
    key: str | None = None
    """The key lock of a point that is worked by hand."""
    nodes: list[Node] = field(default_factory=list)

    @property
    def sections(self) -> list[str]:
        return list(dict.fromkeys(leg.edge.section for node in self.nodes for leg in node.legs))


@dataclass(eq=False, repr=False)
class Crossing:
    """A level crossing. `legs` are those on which a train reaches its edge."""

    id: str
    spec: CrossingSpec
    legs: list[Leg] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)

    @property
    def sections(self) -> list[str]:
        return list(dict.fromkeys(edge.section for edge in self.edges))


@dataclass(eq=False, repr=False)
class Section:
    id: str
    detection: Detection
    edges: list[Edge]
    station: str | None = None
    line: str | None = None
    heads: dict[str, int] = field(default_factory=dict)
    """For each head, what one count there adds to the axles inside."""

    @property
    def _nodes(self) -> list[Node]:
        return [leg.node for edge in self.edges for leg in (edge.up, edge.down)]

    @property
    def neighbours(self) -> list[str]:
        names = dict.fromkeys(leg.edge.section for node in self._nodes for leg in node.legs)
        return [name for name in names if name != self.id]

    @property
    def at_open_end(self) -> bool:
        return any(node.end == "open" for node in self._nodes)


@dataclass(eq=False, repr=False)
class BlockSection:
    """The line from a station's limit or a block signal to the next main signal."""

    id: str
    sections: list[str]
    entry: Signal | None
    exit: Signal
    beyond: str
    """The first section past `exit`."""
    legs: list[Leg]


@dataclass(eq=False, repr=False)
class LineEnd:
    """One station's end of a line, with the block sections that its departures run through.

    A one-way line's end goes by the home signal that it leads to, and has its starter as `home`.
    """

    id: str
    line: Line
    home: Signal
    legs: frozenset[Leg]
    blocks: list[BlockSection]

    @property
    def far(self) -> LineEnd:
        return self.line.both_ends[self.line.both_ends[0] is self]


@dataclass(eq=False, repr=False)
class Line:
    """One track between two home signals, worked by a block system."""

    id: str
    block: Block
    sections: list[str] = field(default_factory=list)
    both_ends: list[LineEnd] = field(default_factory=list)

    @property
    def ends(self) -> list[LineEnd]:
        """Those that send trains."""
        return [end for end in self.both_ends if end.blocks]

    @property
    def one_way(self) -> bool:
        return not self.both_ends[1].blocks

    @property
    def manned(self) -> bool:
        """People report the line clear and work the block signals."""
        return self.block in ("RPB", "telephone")


@dataclass(eq=False, repr=False)
class Entry:
    """An open end from which a neighbour can send trains up to the first signal."""

    id: str
    legs: list[Leg]
    """From the open end to the signal."""
    sections: list[str]
    signal: Signal

    @property
    def leg(self) -> Leg:
        return self.legs[0]


@dataclass(eq=False, repr=False)
class Layout:
    """A railway, read from a layout file. Each mapping is by the element's full name."""

    name: str
    text: str
    spec: LayoutSpec
    trains: dict[str, TrainType]
    """Its own types, and those of its traffic."""
    traffic: Traffic = field(default_factory=Traffic)
    operators: dict[str, OperatorSpec] = field(default_factory=dict)
    """The traffic's, by station or block signal."""
    tracks: dict[str, Track] = field(default_factory=dict)
    nodes: list[Node] = field(default_factory=list)
    points: dict[str, Point] = field(default_factory=dict)
    signals: dict[str, Signal] = field(default_factory=dict)
    """Main and shunt signals."""
    crossings: dict[str, Crossing] = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)
    lines: dict[str, Line] = field(default_factory=dict)
    entries: dict[str, Entry] = field(default_factory=dict)
    former_sections: dict[str, str] = field(default_factory=dict)
    """Today's name for each section that an earlier release called otherwise."""

    @property
    def running_types(self) -> list[str]:
        """Those that trials run: the traffic's, if it has any."""
        return [*(self.traffic.trains or self.trains)]

    @property
    def design_trains(self) -> list[TrainType]:
        """Those that the logic's delays must suit. A traffic file never shortens a delay."""
        booked = (self.trains[name] for name in self.traffic.trains)
        return [*(self.spec.trains or DEFAULT_TRAINS).values(), *booked]

    @property
    def line_ends(self) -> dict[str, LineEnd]:
        return {end.id: end for line in self.lines.values() for end in line.ends}

    @property
    def consent_ends(self) -> dict[str, LineEnd]:
        """The ends of lines that are worked both ways."""
        return {name: end for name, end in self.line_ends.items() if not end.line.one_way}

    @property
    def keys(self) -> dict[str, list[Point]]:
        """Each key lock, with the points that its key frees."""
        keys: dict[str, list[Point]] = {}
        for point in self.points.values():
            if point.key:
                keys.setdefault(point.key, []).append(point)
        return keys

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

    def profile(self, station: str | None) -> Profile | None:
        return self.spec.stations[station].profile if station else None

    def has_levers(self, station: str | None) -> bool:
        return self.profile(station) == "electromechanical"

    def overlap_m(self, station: str) -> float:
        own = self.spec.stations[station].overlap_m
        return self.spec.overlap_m if own is None else own
