"""The places that a time-distance graph rules a line for."""

from typing import Literal, NamedTuple

from hradlo.logic.layout.model import Layout


class Place(NamedTuple):
    kind: Literal["station", "signal", "halt"]
    name: str
    km: float
    limits_km: tuple[float, float] | None = None
    """A station's outermost main signals and points."""


def places(layout: Layout) -> list[Place]:
    """In order of rising kilometres. Block signals that stand side by side make one place."""
    found = [Place("halt", name, km) for name, km in layout.spec.halts.items()]
    inside: dict[str, list[float]] = {}
    posts: dict[float, list[str]] = {}
    for signal in layout.signals.values():
        if not signal.main:
            continue
        if signal.station:
            inside.setdefault(signal.station, []).append(signal.leg.node.km)
        else:
            arrow = "↓" if signal.leg.up else "↑"
            posts.setdefault(signal.leg.node.km, []).append(f"{signal.name} {arrow}")
    for point in layout.points.values():
        # A siding on the open line belongs to that line.
        if point.station in layout.spec.stations:
            inside.setdefault(point.station, []).extend(node.km for node in point.nodes)
    for name, kms in inside.items():
        low, high, own = min(kms), max(kms), layout.spec.stations[name].km
        found.append(Place("station", name, (low + high) / 2 if own is None else own, (low, high)))
    found += [Place("signal", ", ".join(names), km) for km, names in posts.items()]
    return sorted(found, key=lambda place: place.km)
