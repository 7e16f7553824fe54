"""Placing level crossings, and the detection boundaries that they need."""

from collections import defaultdict
from functools import partial

from hradlo.logic.errors import InputError
from hradlo.logic.layout.approaches import Start, approaches_of
from hradlo.logic.layout.draft import Draft, Spot, millimetres
from hradlo.logic.layout.junctions import Later
from hradlo.logic.layout.model import Crossing, Layout

_NEAR_MM = 30_000
"""A boundary this close outside a crossing's edge serves in place of one at the edge."""
_SLACK = 0.25
"""So does one that makes an approach at most this much longer than it need be."""


def place_crossings(draft: Draft) -> list[Later]:
    later: list[Later] = []
    known: dict[object, list[int]] = defaultdict(list)
    for boundary in draft.boundaries:
        known[boundary.track].append(boundary.mm)
    for name, spec in draft.layout.spec.crossings.items():
        place, half_km = f"crossings.{name}", spec.width_m / 2000
        crossing = draft.layout.crossings[name] = Crossing(name, spec)
        low, high = spec.km - half_km, spec.km + half_km
        tracks = [draft.track(track, None, place) for track in spec.on]
        for track in tracks:
            draft.mark(track, spec.km, place)
        tracks = tracks or [
            t for t in draft.layout.tracks.values() if t.low_km < high and low < t.high_km
        ]
        if not tracks:
            raise InputError(place, f"no track passes km {spec.km:.3f}", "Correct the kilometre.")
        for track in tracks:
            edges = [
                draft.mark(track, km, place)
                for km in (max(low, track.low_km), min(high, track.high_km))
            ]
            for spot, outwards in zip(edges, (-1, 1), strict=True):
                served = any(0 <= (mm - spot.mm) * outwards <= _NEAR_MM for mm in known[track])
                if not (served or spot.at_end):
                    draft.boundaries.add(spot)
                    known[track].append(spot.mm)
            later.append(partial(_lay, draft, crossing, *edges))
    return later


def _lay(draft: Draft, crossing: Crossing, low: Spot, high: Spot) -> None:
    crossing.edges += draft.edges(low, high)
    for spot, up in ((low, True), (high, False)):
        if spot.at_end and len(draft.nodes[spot].legs) < 3:
            raise InputError(
                f"crossings.{crossing.id}",
                f"track {spot.track.id} ends on it, so no train could be seen coming",
                "Lengthen the track, or list the tracks that it crosses with 'on'.",
            )
        if not spot.at_end:
            crossing.legs.append(draft.arriving[spot, up])
            crossing.legs[-1].crossing = crossing.id


def approach_boundaries(layout: Layout) -> list[tuple[str, float]]:
    """Boundaries on the open line where an approach would otherwise be far too long."""
    added: dict[str, list[float]] = defaultdict(list)
    for crossing in layout.crossings.values():
        for approach in approaches_of(crossing):
            for start in approach.starts:
                if start.length_m > start.needed_m * (1 + _SLACK):
                    _shorten(layout, start, added)
    return [(track, km) for track, kms in added.items() for km in kms]


def _shorten(layout: Layout, start: Start, added: dict[str, list[float]]) -> None:
    behind = next(b for b in reversed(start.legs) if b.distance_m < start.needed_m)
    edge, outwards = behind.leg.edge, -1 if behind.leg.up else 1
    km = (edge.high_km if behind.leg.up else edge.low_km) + outwards * (
        start.needed_m - behind.distance_m
    ) / 1000
    slack_km = start.needed_m * _SLACK / 1000
    served = any(0 <= (other - km) * outwards <= slack_km for other in added[edge.track.id])
    on_node = millimetres(km) in (millimetres(edge.low_km), millimetres(edge.high_km))
    if not (
        served or layout.sections[edge.section].station or (on_node and behind.leg.back.node.label)
    ):
        added[edge.track.id].append(km)
