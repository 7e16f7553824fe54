"""Placing what joins tracks: points, crossovers and plain joins.

Each function marks its spots on the draft, and returns what is left to do once that is cut.
"""

from collections.abc import Callable, Iterator

from hradlo.logic.errors import InputError
from hradlo.logic.layout.draft import Draft, Spot, link, millimetres
from hradlo.logic.layout.model import Node, Point, Setting, Track
from hradlo.logic.layout.names import full_name
from hradlo.logic.layout.schema import CrossoverSpec, JoinSpec, PointSpec, TrackSpec

Later = Callable[[], None]


def place_junctions(draft: Draft) -> Iterator[Later]:
    for number, join in enumerate(draft.layout.spec.joins, 1):
        yield _join(draft, join, f"joins (entry {number})")
    for station, spec in draft.layout.spec.stations.items():
        for name, point in spec.points.items():
            yield _point(draft, station, name, point, f"stations.{station}.points.{name}")
        for number, crossover in enumerate(spec.crossovers, 1):
            place = f"stations.{station}.crossovers (entry {number})"
            yield from _crossover(draft, station, crossover, place)


def _end_of(draft: Draft, track: Track, km: float, place: str) -> Spot:
    spot = Spot(track, millimetres(km))
    if not spot.at_end:
        raise InputError(
            place,
            f"track {track.id} does not end at km {km:.3f}, "
            f"but at {track.low_km:.3f} and {track.high_km:.3f}",
            "Make the kilometres agree, or name the end with 'to_km'.",
        )
    draft.claim(spot, place)
    return spot


def _inside(draft: Draft, track: Track, km: float, place: str) -> Spot:
    spot = draft.mark(track, km, place)
    if spot.at_end:
        raise InputError(
            place,
            f"it stands at the very end of track {track.id}",
            "'on' is the track that runs through, and 'to' the one that ends here.",
        )
    draft.claim(spot, place)
    return spot


def _join(draft: Draft, spec: JoinSpec, place: str) -> Later:
    one = _end_of(draft, draft.track(spec.on, None, place), spec.km, place)
    to_km = spec.km if spec.to_km is None else spec.to_km
    other = _end_of(draft, draft.track(spec.to, None, place), to_km, place)

    def connect() -> None:
        near, far = draft.merge(one, other).legs
        link(near, far)

    return connect


def _drive(draft: Draft, station: str, name: str, place: str) -> Point:
    point = Point(full_name(station, name), name, station)
    if point.id in draft.layout.points:
        raise InputError(place, f"point '{point.id}' exists already", "Rename one of them.")
    draft.layout.points[point.id] = point
    return point


def _fit(node: Node, label: str, *drives: Point) -> None:
    node.label, node.points = label, tuple(drive.id for drive in drives)
    for drive in drives:
        drive.nodes.append(node)


def _point(draft: Draft, station: str, name: str, spec: PointSpec, place: str) -> Later:
    spot = _inside(draft, draft.track(spec.on, station, place), spec.km, place)
    branch = draft.track(spec.to, station, place)
    end = _end_of(draft, branch, spec.km if spec.to_km is None else spec.to_km, place)
    opens_up = spec.opens == "up" if spec.opens else end.mm == millimetres(branch.low_km)
    drive = _drive(draft, station, name, place)
    speed = spec.speed_kmh or draft.layout.spec.diverging_kmh

    def connect() -> None:
        toe, straight = draft.arriving[spot, opens_up], draft.arriving[spot, not opens_up]
        (diverging,) = draft.nodes[end].legs
        link(toe, straight, Setting(drive.id, "normal"))
        link(toe, diverging, Setting(drive.id, "reverse"), speed_kmh=speed)
        _fit(draft.merge(spot, end), name, drive)

    return connect


def _crossover(draft: Draft, station: str, spec: CrossoverSpec, place: str) -> Iterator[Later]:
    """Two points and the short track between them, with a boundary in its middle."""
    name = "x".join(spec.points)
    middle = round(sum(spec.km) / 2, 3)
    between = TrackSpec(from_km=spec.km[0], to_km=spec.km[1], boundaries=[middle])
    draft.add_track(station, name, between, place)
    for point, on, km in zip(spec.points, spec.on, spec.km, strict=True):
        half = PointSpec(on=on, km=km, to=name, speed_kmh=spec.speed_kmh)
        yield _point(draft, station, point, half, place)
