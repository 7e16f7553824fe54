"""Placing signals."""

import math
from collections.abc import Iterator

from hradlo.logic.errors import InputError
from hradlo.logic.layout.draft import Draft, Spot, millimetres
from hradlo.logic.layout.junctions import Later
from hradlo.logic.layout.model import Leg, Signal, Track
from hradlo.logic.layout.names import full_name, resolve
from hradlo.logic.layout.schema import Facing, LineSpec, SignalSpec, StationSignalSpec
from hradlo.logic.layout.walk import plain_track


def place_signals(draft: Draft) -> Iterator[Later]:
    tracks: dict[str, Track] = {}
    for station, spec in draft.layout.spec.stations.items():
        for name, signal in spec.signals.items():
            place = f"stations.{station}.signals.{name}"
            track = tracks[full_name(station, name)] = draft.track(signal.on, station, place)
            if signal.group:
                yield from _group(draft, track, name, signal, place, station)
            else:
                yield _signal(draft, track, name, signal, place, owner=station)
    for line, line_spec in draft.layout.spec.lines.items():
        home = resolve(line_spec.between[0], tracks, "signal", f"lines.{line}.between")
        for name, block, key in _block_signals(line_spec):
            place = f"lines.{line}.{key}"
            track = draft.track(block.on, None, place) if block.on else tracks[home]
            yield _signal(draft, track, name, block, place, owner=line_spec.post, line=line)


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


def _group(
    draft: Draft, track: Track, name: str, spec: StationSignalSpec, place: str, station: str
) -> Iterator[Later]:
    """One mast for several tracks. A train waits at its own track's mark."""
    mast = draft.mark(track, spec.km, place)
    for member, km in spec.group.items():
        own = spec.model_copy(update={"km": km})
        on = draft.track(member, station, place)
        yield _signal(draft, on, f"{name}({member})", own, place, station, mast=(name, mast))


def _signal(
    draft: Draft,
    track: Track,
    name: str,
    spec: SignalSpec,
    place: str,
    owner: str | None,
    line: str | None = None,
    mast: tuple[str, Spot] | None = None,
) -> Later:
    layout, up = draft.layout, spec.facing == "up"
    kind = spec.kind if isinstance(spec, StationSignalSpec) else "main"
    spot = draft.mark(track, spec.km, place)
    draft.boundaries.add(spot)
    mast_name, mast_spot = mast or (name, spot)
    distant = None
    if spec.distant_km is not None:
        if kind == "shunt" or mast:
            raise InputError(place, "a shunt or group signal has no distant", "Remove distant_km.")
        distant = _distant_spot(draft, spot, up, spec.distant_km, place)

    def stand() -> None:
        leg = _leg_before(draft, spot, up, place)
        if other := leg.signal or leg.shunt_signal:
            raise InputError(
                place,
                f"{other.id} stands at {spot} already",
                "Name its track with 'on', or remove one.",
            )
        if not leg.onward:
            raise InputError(place, "no track lies beyond it", "Lengthen the track.")
        delays = layout.spec.delays
        signal = Signal(
            full_name(owner, name),
            name,
            None if line else owner,
            line,
            leg,
            delays.sighting_with_boards_s if spec.boards else delays.sighting_s,
            mast=full_name(owner, mast_name),
            mast_leg=_leg_before(draft, mast_spot, up, place),
            main=kind != "shunt",
            shunts=kind != "main",
            permissive=line is not None and layout.spec.lines[line].block == "AB",
        )
        if signal.id in layout.signals:
            raise InputError(
                place,
                f"signal '{signal.id}' exists already",
                "Rename it, or give its line a 'post' or a 'prefix' of its own.",
            )
        layout.signals[signal.id] = signal
        leg.signal = signal if signal.main else None
        leg.shunt_signal = signal if signal.shunts else None
        if distant:
            signal.distant = full_name(owner, f"Př{name}")
            legs = filter(None, (draft.arriving.get((distant, way)) for way in (up, not up)))
            leading = (each for each in legs if leg in plain_track(each))
            signal.distant_leg = next(leading, None) or _leg_before(draft, distant, up, place)
            signal.distant_leg.distant = signal

    return stand


def _distant_spot(draft: Draft, signal: Spot, up: bool, km: float, place: str) -> Spot:
    """Before the signal on its own track, or else on the track that is joined on behind it."""
    track, key = signal.track, f"{place}.distant_km"
    before = km != signal.km and (km < signal.km) == up
    if not (before and track.low_km <= km <= track.high_km):
        for behind in _joined_to(draft, track, track.low_km if up else track.high_km):
            if behind.low_km <= km <= behind.high_km:
                return draft.mark(behind, km, key)
    if not before:
        raise InputError(
            place,
            f"its distant at km {km:.3f} does not stand before it",
            f"A signal facing {'up' if up else 'down'} has its distant at a "
            f"{'lower' if up else 'higher'} kilometre.",
        )
    return draft.mark(track, km, key)


def _joined_to(draft: Draft, track: Track, end_km: float) -> Iterator[Track]:
    for join in draft.layout.spec.joins:
        to_km = join.km if join.to_km is None else join.to_km
        ends = [
            (draft.track(name, None, ""), km) for name, km in ((join.on, join.km), (join.to, to_km))
        ]
        for (own, km), (other, _) in (ends, ends[::-1]):
            if own is track and millimetres(km) == millimetres(end_km):
                yield other


def _leg_before(draft: Draft, spot: Spot, up: bool, place: str) -> Leg:
    if (spot, up) not in draft.arriving:
        raise InputError(place, f"no track lies before {spot}", "Lengthen the track.")
    return draft.arriving[spot, up]
