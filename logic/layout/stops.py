"""Placing halts, platforms and the kilometres at which junctions take passing times."""

from collections.abc import Iterator
from functools import partial

from hradlo.logic.layout.draft import Draft, Spot
from hradlo.logic.layout.junctions import Later
from hradlo.logic.layout.model import Track


def place_stops(draft: Draft) -> Iterator[Later]:
    spec = draft.layout.spec

    def label(key: str, name: str, spots: list[Spot], *directions: bool) -> None:
        for spot in spots:
            for up in directions:
                setattr(draft.arriving[spot, up], key, name)

    def refer(name: str, spots: list[Spot]) -> None:
        """At a point, trains from the branch pass it too."""
        for leg in (leg for spot in spots for leg in draft.nodes[spot].legs):
            leg.reference = name

    def tracks_of(station: str | None) -> list[Track]:
        return [t for t in draft.layout.tracks.values() if t.station in (None, station)]

    for name, km in spec.halts.items():
        spots = draft.mark_across(km, tracks_of(None), f"halts.{name}")
        yield partial(label, "stop", name, spots, True, False)
    for name, station in spec.stations.items():
        if station.km is not None:
            spots = draft.mark_across(station.km, tracks_of(name), f"stations.{name}.km")
            yield partial(refer, name, spots)
        for up, at in ((True, station.platform_km.up), (False, station.platform_km.down)):
            if at is not None:
                spots = draft.mark_across(at, tracks_of(name), f"stations.{name}.platform_km")
                yield partial(label, "stop", name, spots, up)
