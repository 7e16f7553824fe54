"""Rules on how far a signal stands from other things."""

import math
from collections.abc import Iterator

from hradlo.logic.czech import aspects
from hradlo.logic.design.finding import Finding
from hradlo.logic.layout.announcements import distant_legs, distant_m
from hradlo.logic.layout.model import Layout, Leg, Node, Signal
from hradlo.logic.layout.stopping import braking_m
from hradlo.logic.layout.walk import Way, plain_track, ways_from

AB_SECTION_M = 1000
LEAST_FOULING_M = 20
"""Even the sharpest point, at 1 in 6, needs this much for its legs to be 3.5 m apart."""
_BRAKING_MARGIN = 0.1
"""A driver reads a signal before reaching it, which is worth at least this share."""


def braking_distances(layout: Layout) -> Iterator[Finding]:
    """A driver who is first warned at the announcing signal must be able to stop."""
    spans = [
        (signal.distant, signal, distant_m(signal), False)
        for signal in layout.signals.values()
        if signal.distant_leg
    ]
    spans += [
        (way.start.id, end, way.length_m, way.ends_in_station)
        for way, end in _shortest_ways(layout)
        if not end.distant
    ]
    for announcer, signal, length_m, in_station in spans:
        needed_m = signal.braking_m
        if round(length_m, 3) >= needed_m:
            continue
        problem = (
            f"{announcer} announces it from {length_m:g} m, "
            f"but the braking distance is {needed_m:g} m."
        )
        if in_station:
            cure = "Unless that signal slows trains enough, the warning begins a signal earlier."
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


def slow_points(layout: Layout) -> dict[str, float]:
    """Those that a train route takes more slowly than any aspect can say, with their speed."""
    return {
        passage.settings[0].point: passage.speed_kmh
        for signal in layout.signals.values()
        for way in ways_from(signal)
        for passage in way.passages
        if passage.speed_kmh and passage.speed_kmh < min(way.line_kmh, *aspects.SPEED_LAMPS)
    }


def unsignalled_speeds(layout: Layout) -> Iterator[Finding]:
    for point, kmh in slow_points(layout).items():
        text = (
            f"it allows {kmh:g} km/h, but no aspect gives less than {min(aspects.SPEED_LAMPS):g}. "
            "Put up a speed board: the proof and the simulation assume that drivers obey one."
        )
        yield Finding("slow-point", point, text, "note")


def weak_brakes(layout: Layout) -> Iterator[Finding]:
    """One note for each type of train, at the signal where it falls shortest."""
    for name, train in layout.trains.items():
        needs = [
            (math.ceil(braking_m(train, distant_legs(signal) or [signal.leg])), signal)
            for signal in layout.signals.values()
            if signal.main
        ]
        for needed_m, signal in sorted(needs, key=lambda need: need[1].braking_m / need[0])[:1]:
            if needed_m > signal.braking_m * (1 + _BRAKING_MARGIN):
                text = (
                    f"it needs {needed_m} m to stop at {signal.id}, where the braking distance is "
                    f"{signal.braking_m:g} m. Lower its speed_kmh, raise its brake_ms2, or raise "
                    "braking_distance_m. Until then it is taken to run slower."
                )
                yield Finding("weak-brakes", f"trains.{name}", text, "note")


def near_points(layout: Layout) -> Iterator[Finding]:
    """Where the plan gives no fouling mark, it must still lie some way from the point."""
    for node in (node for node in layout.nodes if len(node.legs) > 2):
        heels = [leg for leg in node.legs if len(node.legs) > 3 or len(leg.onward) == 1]
        for heel in (heel for heel in heels if not heel.edge.fouls):
            length_m = 0.0
            for leg in plain_track(heel.back):
                length_m += leg.edge.length_m
                if leg.node.boundary and length_m < LEAST_FOULING_M:
                    yield _too_near(node, leg, length_m)
                if leg.node.boundary or length_m >= LEAST_FOULING_M:
                    break


def _too_near(point: Node, leg: Leg, length_m: float) -> Finding:
    facing = (other.signal or other.shunt_signal for other in leg.node.legs if other is not leg)
    signal = next(filter(None, facing), None)
    return Finding(
        "fouling-mark",
        signal.id if signal else leg.node.place,
        f"{'it stands' if signal else 'this boundary is'} {length_m:g} m from point "
        f"{point.owner}/{point.label}, and no fouling mark is nearer than {LEAST_FOULING_M} m. A "
        "vehicle there fouls the other leg unseen. Move it away, or give the point its fouling_km.",
        "fault" if signal else "note",
    )
