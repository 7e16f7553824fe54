"""From a layout file to a `Layout`."""

from os import PathLike
from pathlib import Path

from hradlo.logic.errors import InputError
from hradlo.logic.layout.draft import Draft
from hradlo.logic.layout.junctions import place_junctions
from hradlo.logic.layout.lines import derive_entries, derive_lines, line_edges
from hradlo.logic.layout.lineside import place_signals, place_stops
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.schema import LayoutSpec, TrainType
from hradlo.logic.layout.sections import derive_sections
from hradlo.logic.layout.walk import plain_track, ways_from
from hradlo.logic.reading import parse_toml, read_text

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
    layout = Layout(spec.name, text, spec, dict(spec.trains or DEFAULT_TRAINS))
    try:
        _lay_track(layout)
        _check_distants(layout)
        derive_sections(layout, line_edges(layout))
        derive_lines(layout)
        derive_entries(layout)
        for signal in layout.signals.values():
            for way in ways_from(signal):
                if way.end and way.ends_in_station:
                    way.end.exit = True
    except InputError as error:
        raise error.within(source) from None
    return layout


def _lay_track(layout: Layout) -> None:
    draft = Draft(layout)
    for name, track in layout.spec.tracks.items():
        draft.add_track(None, name, track, f"tracks.{name}")
    for station, spec in layout.spec.stations.items():
        for name, track in spec.tracks.items():
            draft.add_track(station, name, track, f"stations.{station}.tracks.{name}")
    later = [*place_junctions(draft), *place_signals(draft), *place_stops(draft)]
    draft.cut()
    for finish in later:
        finish()
    draft.finish()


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
