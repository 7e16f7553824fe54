"""From a layout file to a `Layout`."""

from os import PathLike
from pathlib import Path

from hradlo.logic.errors import InputError
from hradlo.logic.files.reading import parse_toml, read_text
from hradlo.logic.layout.crossings import approach_boundaries, place_crossings
from hradlo.logic.layout.draft import Draft
from hradlo.logic.layout.junctions import place_junctions
from hradlo.logic.layout.limits import check_size
from hradlo.logic.layout.lines import derive_entries, derive_lines, line_edges
from hradlo.logic.layout.model import Layout, Signal
from hradlo.logic.layout.names import full_name
from hradlo.logic.layout.schema import LayoutSpec, TrainType
from hradlo.logic.layout.scissors import place_scissors
from hradlo.logic.layout.sections import derive_sections
from hradlo.logic.layout.signals import place_signals
from hradlo.logic.layout.stops import place_stops
from hradlo.logic.layout.walk import plain_track, ways_from

DEFAULT_TRAINS = {
    "passenger": TrainType(length_m=100, brake_ms2=0.6, stops=True),
    "freight": TrainType(kind="freight", length_m=400, speed_kmh=80, accel_ms2=0.2),
}


def load_layout(path: str | PathLike[str]) -> Layout:
    """Read a layout file. Raises `InputError` if it cannot be used."""
    return parse_layout(read_text(Path(path)), str(path))


def parse_layout(text: str, source: str = "layout") -> Layout:
    """Build a layout from the text of its file. `source` names that file in errors."""
    spec = parse_toml(text, LayoutSpec, source)
    try:
        check_size(spec)
        layout = _build(text, spec, [])
        # Where the crossings' approaches begin can be seen only on the finished track.
        more = approach_boundaries(layout)
        return _build(text, spec, more) if more else layout
    except InputError as error:
        raise error.within(source) from None


def _build(text: str, spec: LayoutSpec, boundaries: list[tuple[str, float]]) -> Layout:
    layout = Layout(spec.name, text, spec, dict(spec.trains or DEFAULT_TRAINS))
    draft = Draft(layout)
    for name, track in spec.tracks.items():
        draft.add_track(None, name, track, f"tracks.{name}")
    for owner, site, where in spec.sites():
        for name, track in site.tracks.items():
            draft.add_track(owner, name, track, f"{where}.tracks.{name}")
    later = [*place_junctions(draft), *place_signals(draft), *place_stops(draft)]
    later += [*place_scissors(draft), *place_crossings(draft)]
    draft.boundaries.update(draft.mark(layout.tracks[name], km, name) for name, km in boundaries)
    draft.cut()
    for finish in later:
        finish()
    draft.finish()
    _check_distants(layout)
    derive_sections(layout, line_edges(layout))
    derive_lines(layout)
    derive_entries(layout)
    _classify_signals(layout)
    return layout


def _classify_signals(layout: Layout) -> None:
    own_ends: set[Signal] = set()  # a white lamp for these would be a wire that old maps lack
    for signal in layout.signals.values():
        signal.braking_m = _braking_distance_m(layout, signal)
        for way in ways_from(signal):
            if way.end and way.end.station == signal.station:
                own_ends.add(way.end)
            if way.end and way.ends_in_station:
                way.end.exit, way.end.home = True, False
            elif way.legs[-1].node.end == "buffer":
                way.legs[-1].terminus = signal.station
            if signal.mast != signal.id and signal.mast_leg not in way.legs:
                raise InputError(
                    f"signal {signal.mast}",
                    f"a train from {signal.id} can leave without passing it",
                    "Put a group signal beyond the points that join its tracks.",
                )
    for signal in [signal for signal in layout.signals.values() if _ends_a_lap(signal)]:
        signal.home = True
    for station, spec in layout.spec.stations.items():
        for name, own in spec.signals.items():
            if placed := layout.signals.get(full_name(station, name)):
                is_home = placed.main and placed not in own_ends
                placed.calling_on = is_home if own.calling_on is None else own.calling_on


def _ends_a_lap(signal: Signal) -> bool:
    """On an oval with one station, its own starters lead to its home.

    That is known by its distant, or by the tracks that fan out beyond it.
    """
    if not signal.exit:
        return False
    reached = [signal]
    for each in reached:
        ends = {way.end: None for way in ways_from(each) if way.end and way.ends_in_station}
        if signal in ends:
            return bool(signal.distant) or len({way.end for way in ways_from(signal)}) > 1
        reached += [end for end in ends if end not in reached]
    return False


def _braking_distance_m(layout: Layout, signal: Signal) -> float:
    """That of the line on which trains brake for the signal, else its station's."""
    spec, line = layout.spec, layout.sections[signal.leg.edge.section].line
    sites = (spec.lines.get(line or ""), spec.stations.get(signal.station or ""))
    own = (site.braking_distance_m for site in sites if site and site.braking_distance_m)
    return next(own, spec.braking_distance_m)


def _check_distants(layout: Layout) -> None:
    """A distant can speak for its signal only if every train that passes it gets there next."""
    for signal in layout.signals.values():
        if signal.distant_leg is None:
            continue
        first = next((leg.signal for leg in plain_track(signal.distant_leg) if leg.signal), None)
        if first is not signal:
            raise InputError(
                f"signal {signal.id}",
                f"{f'signal {first.id}' if first else 'a point'} stands between it and its distant",
                "Move the distant, or leave it out, so that the signal in rear announces it.",
            )
        if signal.distant in layout.signals:
            raise InputError(
                f"signal {signal.distant}",
                f"that is the name of the distant of {signal.id}",
                "Remove it: distant_km puts up the distant.",
            )
