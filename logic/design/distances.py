"""Rules on how far a signal stands from other things."""

from collections.abc import Iterator

from hradlo.logic.design.finding import Finding
from hradlo.logic.layout.model import Layout, Leg, Signal
from hradlo.logic.layout.walk import Way, plain_track, ways_from

AB_SECTION_M = 1000


def braking_distances(layout: Layout) -> Iterator[Finding]:
    """A driver who is first warned at the announcing signal must be able to stop."""
    spans = [
        (signal.distant, signal, _metres_from(signal.distant_leg, signal), False)
        for signal in layout.signals.values()
        if signal.distant_leg
    ]
    spans += [
        (way.start.id, end, way.length_m, way.ends_in_station)
        for way, end in _shortest_ways(layout)
        if not end.distant
    ]
    for announcer, signal, length_m, in_station in spans:
        needed_m = _braking_distance_m(layout, signal)
        if round(length_m, 3) >= needed_m:
            continue
        problem = (
            f"{announcer} announces it from {length_m:g} m, "
            f"but the braking distance is {needed_m:g} m."
        )
        if in_station:
            cure = "Check that trains pass the first slowly enough to stop at the second."
        else:
            cure = (
                f"Put {needed_m - length_m:g} m more between them, or give the line or station "
                "a braking_distance_m that suits its speed."
            )
        text = f"{problem} {cure}"
        yield Finding("braking-distance", signal.id, text, "note" if in_station else "fault")


def short_ab_sections(layout: Layout) -> Iterator[Finding]:
    """The first section of a line is measured from the station's starter."""
    for way, end in _shortest_ways(layout):
        line = layout.sections[end.leg.edge.section].line
        if line and layout.lines[line].block == "AB" and round(way.length_m, 3) < AB_SECTION_M:
            yield Finding(
                "ab-section-length",
                end.id,
                f"the block section from {way.start.id} is {way.length_m:g} m long, and AB needs "
                f"{AB_SECTION_M} m. Move one of the two signals, or take a block signal out.",
            )


def fouling_signals(layout: Layout) -> Iterator[Finding]:
    """A signal right at the mark has fouling track on one side only, and passes."""
    for signal in layout.signals.values():
        near = {edge.track for edge in signal.leg.edge.fouls}
        beyond = {edge.track for passage in signal.leg.onward for edge in passage.to.edge.fouls}
        if tracks := sorted(track.id for track in near & beyond):
            yield Finding(
                "fouling-mark",
                signal.id,
                f"it stands inside a fouling mark, so a vehicle at it fouls track {tracks[0]}. "
                "Move it away from the point, to the mark or beyond.",
            )


def _shortest_ways(layout: Layout) -> Iterator[tuple[Way, Signal]]:
    """From each main signal to each next one."""
    for start in layout.signals.values():
        seen = set()
        for way in sorted(ways_from(start), key=lambda way: way.length_m):
            if way.end and way.end not in seen:
                seen.add(way.end)
                yield way, way.end


def _metres_from(distant: Leg, signal: Signal) -> float:
    legs = list(plain_track(distant))
    return sum(leg.edge.length_m for leg in legs[1 : legs.index(signal.leg) + 1])


def _braking_distance_m(layout: Layout, signal: Signal) -> float:
    """That of the line on which trains brake for the signal, else its station's."""
    spec, line = layout.spec, layout.sections[signal.leg.edge.section].line
    sites = (spec.lines.get(line or ""), spec.stations.get(signal.station or ""))
    own = (site.braking_distance_m for site in sites if site and site.braking_distance_m)
    return next(own, spec.braking_distance_m)
