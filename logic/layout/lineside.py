"""Placing what stands beside the track: signals, platforms and halts."""

import math
from collections.abc import Iterator
from functools import partial

from hradlo.logic.errors import InputError
from hradlo.logic.layout.draft import Draft, Spot
from hradlo.logic.layout.junctions import Later
from hradlo.logic.layout.model import Leg, Signal, Track
from hradlo.logic.layout.names import full_name, resolve
from hradlo.logic.layout.schema import Facing, LineSpec, SignalSpec


def place_signals(draft: Draft) -> Iterator[Later]:
    tracks: dict[str, Track] = {}
    for station, spec in draft.layout.spec.stations.items():
        for name, signal in spec.signals.items():
            place = f"stations.{station}.signals.{name}"
            track = tracks[full_name(station, name)] = draft.track(signal.on, station, place)
            yield _signal(draft, track, name, signal, place, owner=station)
    for line, line_spec in draft.layout.spec.lines.items():
        home = resolve(line_spec.between[0], tracks, "signal", f"lines.{line}.between")
        for name, signal, key in _block_signals(line_spec):
            place = f"lines.{line}.{key}"
            track = draft.track(signal.on, None, place) if signal.on else tracks[home]
            yield _signal(draft, track, name, signal, place, owner=line_spec.post, line=line)


def _block_signals(spec: LineSpec) -> Iterator[tuple[str, SignalSpec, str]]:
    """The named signals, then the runs, which are numbered by their hectometre."""
    for name, signal in spec.signals.items():
        yield name, signal, f"signals.{name}"
    taken = set(spec.signals)
    runs: list[tuple[Facing, list[float]]] = [("up", spec.up), ("down", spec.down)]
    for facing, kms in runs:
        for km in kms:
            number = math.floor(round(km * 10, 6))
            while f"{spec.prefix}{number}" in taken:
                number += 1
            taken.add(f"{spec.prefix}{number}")
            yield f"{spec.prefix}{number}", SignalSpec(km=km, facing=facing), facing


def _signal(
    draft: Draft,
    track: Track,
    name: str,
    spec: SignalSpec,
    place: str,
    owner: str | None,
    line: str | None = None,
) -> Later:
    layout, up = draft.layout, spec.facing == "up"
    spot = draft.mark(track, spec.km, place)
    draft.boundaries.add(spot)
    distant = None
    if spec.distant_km is not None:
        if spec.distant_km == spec.km or (spec.distant_km < spec.km) != up:
            raise InputError(
                place,
                f"its distant at km {spec.distant_km:.3f} does not stand before it",
                f"A signal facing {spec.facing} has its distant at a "
                f"{'lower' if up else 'higher'} kilometre.",
            )
        distant = draft.mark(track, spec.distant_km, f"{place}.distant_km")

    def stand() -> None:
        leg = _leg_before(draft, spot, up, place)
        if leg.signal:
            raise InputError(place, f"{leg.signal.id} stands at {spot} already", "Remove one.")
        if not leg.onward:
            raise InputError(place, "no track lies beyond it", "Lengthen the track.")
        delays = layout.spec.delays
        sighting_s = delays.sighting_with_boards_s if spec.boards else delays.sighting_s
        station = None if line else owner
        signal = leg.signal = Signal(full_name(owner, name), name, station, line, leg, sighting_s)
        if signal.id in layout.signals:
            raise InputError(
                place,
                f"signal '{signal.id}' exists already",
                "Rename it, or give its line a 'post' or a 'prefix' of its own.",
            )
        layout.signals[signal.id] = signal
        if distant:
            signal.distant = full_name(owner, f"Př{name}")
            signal.distant_leg = _leg_before(draft, distant, up, place)
            signal.distant_leg.distant = signal

    return stand


def _leg_before(draft: Draft, spot: Spot, up: bool, place: str) -> Leg:
    if (spot, up) not in draft.arriving:
        raise InputError(place, f"no track lies before {spot}", "Lengthen the track.")
    return draft.arriving[spot, up]


def place_stops(draft: Draft) -> Iterator[Later]:
    """Halts, platforms and the kilometres at which junctions take passing times."""
    spec = draft.layout.spec

    def label(key: str, name: str, spots: list[Spot], *directions: bool) -> None:
        for spot in spots:
            for up in directions:
                setattr(draft.arriving[spot, up], key, name)

    def tracks_of(station: str | None) -> list[Track]:
        return [t for t in draft.layout.tracks.values() if t.station in (None, station)]

    for name, km in spec.halts.items():
        spots = draft.mark_across(km, tracks_of(None), f"halts.{name}")
        yield partial(label, "stop", name, spots, True, False)
    for name, station in spec.stations.items():
        if station.km is not None:
            spots = draft.mark_across(station.km, tracks_of(name), f"stations.{name}.km")
            yield partial(label, "reference", name, spots, True, False)
        for up, at in ((True, station.platform_km.up), (False, station.platform_km.down)):
            if at is not None:
                spots = draft.mark_across(at, tracks_of(name), f"stations.{name}.platform_km")
                yield partial(label, "stop", name, spots, up)
