"""From a layout file to a `Layout`."""

from os import PathLike
from pathlib import Path

from hradlo.logic.errors import InputError
from hradlo.logic.files.reading import parse_toml, read_text
from hradlo.logic.layout.booked_types import booked_types
from hradlo.logic.layout.crossings import approach_boundaries, place_crossings
from hradlo.logic.layout.draft import Draft
from hradlo.logic.layout.junctions import place_junctions
from hradlo.logic.layout.limits import check_size
from hradlo.logic.layout.lines import derive_entries, derive_lines, line_edges, line_runs
from hradlo.logic.layout.model import Layout
from hradlo.logic.layout.operators import assign_operators, place_huts
from hradlo.logic.layout.schema import DEFAULT_TRAINS, LayoutSpec
from hradlo.logic.layout.scissors import place_scissors
from hradlo.logic.layout.sections import derive_sections, name_platforms
from hradlo.logic.layout.signal_roles import classify_signals
from hradlo.logic.layout.signals import place_signals
from hradlo.logic.layout.stops import place_stops
from hradlo.logic.layout.traffic_schema import Traffic
from hradlo.logic.layout.walk import Way, plain_track


def load_layout(path: str | PathLike[str], traffic: Traffic | None = None) -> Layout:
    """Read a layout file. Raises `InputError` if it cannot be used."""
    return parse_layout(read_text(Path(path)), str(path), traffic)


def parse_layout(text: str, source: str = "layout", traffic: Traffic | None = None) -> Layout:
    """Build a layout from the text of its file. `source` names that file in errors."""
    spec, traffic = parse_toml(text, LayoutSpec, source), traffic or Traffic()
    try:
        check_size(spec)
        layout, stubs = _build(text, spec, traffic, [])
        # Where the crossings' approaches begin can be seen only on the finished track.
        if more := approach_boundaries(layout):
            layout, stubs = _build(text, spec, traffic, more)
        name_platforms(layout, stubs)
        if layout.former_sections:
            derive_lines(layout, line_runs(layout))
            derive_entries(layout)
    except InputError as error:
        raise error.within(source) from None
    _time_tails_near_open_ends(layout)
    try:
        layout.trains |= dict(booked_types(layout))
        assign_operators(layout)
    except InputError as error:
        raise error.within(traffic.source) from None
    return layout


def _build(
    text: str, spec: LayoutSpec, traffic: Traffic, boundaries: list[tuple[str, float]]
) -> tuple[Layout, list[Way]]:
    """With the ways that end at a buffer stop on a station track."""
    layout = Layout(spec.name, text, spec, dict(spec.trains or DEFAULT_TRAINS), traffic)
    draft = Draft(layout)
    for name, track in spec.tracks.items():
        draft.add_track(None, name, track, f"tracks.{name}")
    for owner, site, where in spec.sites():
        for name, track in site.tracks.items():
            draft.add_track(owner, name, track, f"{where}.tracks.{name}")
    later = [*place_junctions(draft), *place_signals(draft), *place_stops(draft)]
    later += [*place_scissors(draft), *place_crossings(draft), *place_huts(draft)]
    draft.boundaries.update(draft.mark(layout.tracks[name], km, name) for name, km in boundaries)
    draft.cut()
    for finish in later:
        finish()
    draft.finish()
    _check_distants(layout)
    runs = line_runs(layout)
    derive_sections(layout, line_edges(layout, runs))
    derive_lines(layout, runs)
    derive_entries(layout)
    return layout, classify_signals(layout)


def _time_tails_near_open_ends(layout: Layout) -> None:
    """Where a section runs on to the drawing's end, its points are clear before it is."""
    for section in (section for section in layout.sections.values() if section.at_open_end):
        for leg in (leg for edge in section.edges for leg in (edge.up, edge.down)):
            leg.tail_timed |= bool(leg.edge.fouls or leg.node.points or leg.node.crosses)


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
