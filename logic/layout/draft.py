"""Tracks with kilometres marked on them, which are then cut into edges and joined up."""

from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import Generic, TypeVar

from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import Edge, Layout, Leg, Node, Passage, Setting, Track
from hradlo.logic.layout.names import full_name, resolve
from hradlo.logic.layout.schema import TrackSpec

T = TypeVar("T")


def millimetres(km: float) -> int:
    return round(km * 1_000_000)


@dataclass(frozen=True)
class Spot:
    """A kilometre on a track."""

    track: Track
    mm: int

    @property
    def km(self) -> float:
        return self.mm / 1_000_000

    @property
    def at_end(self) -> bool:
        return self.mm in (millimetres(self.track.low_km), millimetres(self.track.high_km))

    def __str__(self) -> str:
        return f"km {self.km:.3f} of track {self.track.id}"


@dataclass
class Draft:
    """Collects spots first; after `cut`, gives the node and the legs at each."""

    layout: Layout
    specs: dict[Track, tuple[TrackSpec, str]] = field(default_factory=dict)
    spots: dict[Track, set[int]] = field(default_factory=dict)
    boundaries: set[Spot] = field(default_factory=set)
    junctions: dict[Spot, str] = field(default_factory=dict)
    foulings: list[tuple[tuple[Spot, Spot], tuple[Spot, Spot]]] = field(default_factory=list)
    branches: list[tuple[Spot, Spot]] = field(default_factory=list)
    """Each point, and the end of the track that leaves it."""
    diamonds: list[set[Track]] = field(default_factory=list)
    """The two tracks of each diamond and slip."""
    nodes: dict[Spot, Node] = field(default_factory=dict)
    arriving: dict[tuple[Spot, bool], Leg] = field(default_factory=dict)

    def add_track(self, station: str | None, name: str, spec: TrackSpec, place: str) -> Track:
        low, high = sorted((spec.from_km, spec.to_km))
        if millimetres(high) - millimetres(low) < 1000:
            raise InputError(place, "the track has no length", "Set from_km and to_km apart.")
        track = Track(full_name(station, name), name, station, low, high)
        if track.id in self.layout.tracks:
            raise InputError(place, f"track '{track.id}' exists already", "Rename one of them.")
        self.layout.tracks[track.id] = track
        self.specs[track] = spec, place
        self.spots[track] = {millimetres(low), millimetres(high)}
        self.boundaries.update(
            self.mark(track, km, f"{place}.boundaries") for km in spec.boundaries
        )
        for key in ("speeds", "gradients", "detection"):
            for km, _ in getattr(spec, key):
                self.mark(track, km, f"{place}.{key}")
        return track

    def track(self, name: str | None, station: str | None, place: str) -> Track:
        """A station's own track of that name, else any other; by default the layout's first."""
        tracks = self.layout.tracks
        if name is None:
            return next(iter(tracks.values()))
        return tracks.get(full_name(station, name)) or tracks[resolve(name, tracks, "track", place)]

    def mark(self, track: Track, km: float, place: str) -> Spot:
        spot = Spot(track, millimetres(km))
        if not millimetres(track.low_km) <= spot.mm <= millimetres(track.high_km):
            raise InputError(
                place,
                f"km {km:.3f} is not on track {track.id}, "
                f"which runs from {track.low_km:.3f} to {track.high_km:.3f}",
                "Correct the kilometre, or name the right track with 'on'.",
            )
        self.spots[track].add(spot.mm)
        return spot

    def mark_across(self, km: float, tracks: list[Track], place: str) -> list[Spot]:
        """The same kilometre on each of the tracks that pass it."""
        spots = [self.mark(t, km, place) for t in tracks if t.low_km < km < t.high_km]
        if not spots:
            raise InputError(place, f"no track passes km {km:.3f}", "Correct the kilometre.")
        return spots

    def reach(self, spot: Spot, distance_mm: int) -> tuple[Spot, Spot]:
        """The track from a spot up (or, if negative, down) by a distance, as far as it goes."""
        track = spot.track
        km = min(max((spot.mm + distance_mm) / 1_000_000, track.low_km), track.high_km)
        return spot, self.mark(track, km, "")

    def edges(self, one: Spot, other: Spot) -> list[Edge]:
        """The edges between two spots of one track."""
        low, high = sorted((one, other), key=lambda spot: spot.mm)
        edges = []
        while low.mm < high.mm:
            edges.append(self.arriving[low, False].edge)
            low = Spot(low.track, millimetres(edges[-1].high_km))
        return edges

    def claim(self, spot: Spot, place: str) -> None:
        """Reserve a spot for one point or join."""
        if spot in self.junctions:
            raise InputError(
                place, f"{self.junctions[spot]} is at {spot} already", "Move one of them."
            )
        self.junctions[spot] = place

    def cut(self) -> None:
        for track, spots in self.spots.items():
            spec = self.specs[track][0]
            sign = 1 if spec.to_km > spec.from_km else -1
            speeds = _Steps(spec.speeds, spec.speed_kmh or self.layout.spec.speed_kmh, sign)
            rises = _Steps(spec.gradients, 0.0, sign)
            station = self.layout.spec.stations.get(track.station or "")
            own = station.detection if station else None
            kinds = _Steps(spec.detection, own or self.layout.spec.detection, sign)
            along = [Spot(track, mm) for mm in sorted(spots)]
            self.nodes.update({spot: Node(track, spot.km) for spot in along})
            for low, high in pairwise(along):
                middle = (low.km + high.km) / 2
                edge = Edge(
                    track,
                    low.km,
                    high.km,
                    (high.mm - low.mm) / 1000,
                    speeds.at(middle),
                    rises.at(middle) * sign,
                    kinds.at(middle),
                )
                edge.up = self.arriving[high, True] = Leg(edge, True, self.nodes[high])
                edge.down = self.arriving[low, False] = Leg(edge, False, self.nodes[low])
                edge.up.barred, edge.down.barred = spec.one_way == "down", spec.one_way == "up"
                self.nodes[high].legs.append(edge.up)
                self.nodes[low].legs.append(edge.down)
                track.edges.append(edge)
            for spot in along[1:-1]:
                if spot not in self.junctions:
                    link(self.arriving[spot, True], self.arriving[spot, False])

    def merge(self, spot: Spot, other: Spot) -> Node:
        """Make two spots one node."""
        node = self.nodes[spot]
        for leg in self.nodes[other].legs:
            leg.node = node
            node.legs.append(leg)
        self.nodes[other] = node
        return node

    def finish(self) -> None:
        """Mark the boundaries, and the ends that nothing joins."""
        for spot in self.boundaries:
            if len(self.nodes[spot].legs) > 2:
                raise InputError(
                    self.junctions[spot],
                    f"a signal or boundary stands right on it, at {spot}",
                    "Move that clear of the point.",
                )
            self.nodes[spot].boundary = True
        for one, other in self.foulings:
            for near, far in product(self.edges(*one), self.edges(*other)):
                near.fouls.add(far)
                far.fouls.add(near)
        for track, (spec, place) in self.specs.items():
            free = {
                millimetres(node.km): node
                for node in (track.edges[0].down.node, track.edges[-1].up.node)
                if len(node.legs) == 1
            }
            for node in free.values():
                node.end = "buffer" if track.station else "open"
            for km in (*spec.buffers, *spec.open_ends):
                if millimetres(km) not in free:
                    raise InputError(
                        place, f"km {km:.3f} is not a free end of the track", "Give an end's km."
                    )
                free[millimetres(km)].end = "buffer" if km in spec.buffers else "open"
        self.layout.nodes = list(dict.fromkeys(self.nodes.values()))


def link(
    a: Leg, b: Leg, *settings: Setting, speed_kmh: float | None = None, by_hand: bool = False
) -> None:
    """Let trains pass, both ways, between two legs that arrive at one node."""
    a.onward.append(Passage(b.back, settings, speed_kmh, by_hand))
    b.onward.append(Passage(a.back, settings, speed_kmh, by_hand))


class _Steps(Generic[T]):
    """A value that changes at given kilometres, taken in the track's own direction."""

    def __init__(self, changes: list[tuple[float, T]], first: T, sign: int) -> None:
        ordered = sorted(changes, key=lambda change: change[0] * sign)
        self._from = [km * sign for km, _ in ordered]
        self._values = [first, *(value for _, value in ordered)]
        self._sign = sign

    def at(self, km: float) -> T:
        return self._values[bisect_right(self._from, km * self._sign)]
