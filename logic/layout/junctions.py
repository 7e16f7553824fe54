"""Placing what joins tracks: points, crossovers, slips, derailers and plain joins.

Each function marks its spots on the draft, and returns what is left to do once that is cut.
"""

from collections.abc import Callable, Iterator

from hradlo.logic.errors import InputError
from hradlo.logic.layout.draft import Draft, Spot, link, millimetres
from hradlo.logic.layout.model import Node, Point, Setting, Track
from hradlo.logic.layout.names import full_name, resolve
from hradlo.logic.layout.schema import (
    CrossoverSpec,
    DerailerSpec,
    JoinSpec,
    PointSpec,
    SlipSpec,
    StationSpec,
    TrackSpec,
)

Later = Callable[[], None]


def place_junctions(draft: Draft) -> Iterator[Later]:
    for number, join in enumerate(draft.layout.spec.joins, 1):
        yield _join(draft, join, f"joins (entry {number})")
    for owner, site, where in draft.layout.spec.sites():
        if isinstance(site, StationSpec):
            for number, crossover in enumerate(site.crossovers, 1):
                yield from _crossover(
                    draft, owner, crossover, f"{where}.crossovers (entry {number})"
                )
            for name, slip in site.slips.items():
                yield _slip(draft, owner, name, slip, f"{where}.slips.{name}")
        for name, point in site.points.items():
            yield _point(draft, owner, name, point, f"{where}.points.{name}")
        for name, derailer in site.derailers.items():
            yield _derailer(draft, owner, name, derailer, f"{where}.derailers.{name}")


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


def _drive(
    draft: Draft,
    owner: str,
    name: str,
    place: str,
    coupled: str | None = None,
    key: str | None = None,
) -> Point:
    points = draft.layout.points
    if coupled:
        near = [point.name for point in points.values() if point.station == owner]
        return points[full_name(owner, resolve(coupled, near, "earlier point", f"{place}.coupled"))]
    if not key and owner not in draft.layout.spec.stations:
        raise InputError(place, "on the open line it must be locked", "Give it a 'key'.")
    point = Point(full_name(owner, name), name, owner, key and full_name(owner, key))
    if point.id in points:
        raise InputError(place, f"point '{point.id}' exists already", "Rename one of them.")
    points[point.id] = point
    return point


def _fit(node: Node, owner: str, label: str, *drives: Point) -> None:
    node.owner, node.label, node.points = owner, label, tuple(drive.id for drive in drives)
    for drive in drives:
        drive.nodes.append(node)


def _point(draft: Draft, owner: str, name: str, spec: PointSpec, place: str) -> Later:
    spot = _inside(draft, draft.track(spec.on, owner, place), spec.km, place)
    branch = draft.track(spec.to, owner, place)
    end = _end_of(draft, branch, spec.km if spec.to_km is None else spec.to_km, place)
    draft.branches.append((spot, end))
    branch_up = end.mm == millimetres(branch.low_km)
    opens_up = spec.opens == "up" if spec.opens else branch_up
    drive = _drive(draft, owner, name, place, spec.coupled, spec.key)
    speed = spec.speed_kmh or draft.layout.spec.diverging_kmh
    if spec.fouling_km is not None:
        mm = millimetres(spec.fouling_km) - spot.mm
        if (mm > 0) != opens_up:
            raise InputError(
                f"{place}.fouling_km", "it lies before the point's toe", "Put it between the legs."
            )
        along = abs(mm) if branch_up else -abs(mm)
        draft.foulings.append((draft.reach(spot, mm), draft.reach(end, along)))

    def connect() -> None:
        toe, straight = draft.arriving[spot, opens_up], draft.arriving[spot, not opens_up]
        (diverging,) = draft.nodes[end].legs
        link(toe, straight, Setting(drive.id, "normal"))
        link(toe, diverging, Setting(drive.id, "reverse"), speed_kmh=speed, by_hand=bool(drive.key))
        _fit(draft.merge(spot, end), owner, name, drive)

    return connect


def _crossover(draft: Draft, station: str, spec: CrossoverSpec, place: str) -> Iterator[Later]:
    """Two points and the short track between them, with a boundary in its middle."""
    name = "x".join(spec.points)
    middle = round(sum(spec.km) / 2, 3)
    between = TrackSpec(from_km=spec.km[0], to_km=spec.km[1], boundaries=[middle])
    draft.add_track(station, name, between, place)
    for point, on, km in zip(spec.points, spec.on, spec.km, strict=True):
        coupled = spec.points[0] if spec.coupled and point != spec.points[0] else None
        half = PointSpec(on=on, km=km, to=name, speed_kmh=spec.speed_kmh, coupled=coupled)
        yield _point(draft, station, point, half, place)


def _derailer(draft: Draft, owner: str, name: str, spec: DerailerSpec, place: str) -> Later:
    spot = _inside(draft, draft.track(spec.on, owner, place), spec.km, place)
    drive = _drive(draft, owner, name, place, spec.coupled, spec.key)

    def connect() -> None:
        below, above = draft.nodes[spot].legs
        link(below, above, Setting(drive.id, "reverse"), by_hand=bool(drive.key))
        _fit(draft.nodes[spot], owner, name, drive)

    return connect


def _slip(draft: Draft, station: str, name: str, spec: SlipSpec, place: str) -> Later:
    """Two tracks that cross. Half a picks the track on the lower side, half b on the higher."""
    on = _inside(draft, draft.track(spec.on, station, place), spec.km, place)
    across_km = spec.km if spec.across_km is None else spec.across_km
    across = _inside(draft, draft.track(spec.across, station, place), across_km, place)
    draft.diamonds.append({on.track, across.track})
    halves = "" if spec.kind == "diamond" else "ab"
    drives = [_drive(draft, station, f"{name}{half}", place) for half in halves]
    curves = {"double": [(on, across), (across, on)], "single": [(on, across)], "diamond": []}
    for km in spec.fouling_km:
        mm = millimetres(km) - on.mm
        draft.foulings.append((draft.reach(on, mm), draft.reach(across, mm)))

    def connect() -> None:
        for low, high in [(on, on), (across, across), *curves[spec.kind]]:
            settings = [
                Setting(drive.id, "normal" if side is on else "reverse")
                for drive, side in zip(drives, (low, high), strict=False)
            ]
            speed = None if low is high else spec.speed_kmh or draft.layout.spec.diverging_kmh
            link(draft.arriving[low, True], draft.arriving[high, False], *settings, speed_kmh=speed)
        _fit(draft.merge(on, across), station, name, *drives)

    return connect
