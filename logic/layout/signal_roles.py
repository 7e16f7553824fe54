"""What each signal is for: home or exit, and where trains end at a buffer stop."""

from itertools import dropwhile

from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import Layout, Signal
from hradlo.logic.layout.names import full_name
from hradlo.logic.layout.walk import Way, ways_from

_LONGEST_PLATFORM_M = 1000.0

Ways = dict[Signal, list[Way]]


def classify_signals(layout: Layout) -> list[Way]:
    """Returns the ways that end at a buffer stop on a station track."""
    ways = {signal: ways_from(signal) for signal in layout.signals.values()}
    every = [way for each in ways.values() for way in each]
    for signal in ways:
        signal.braking_m = _braking_distance_m(layout, signal)
    for section in layout.sections.values():
        for leg in (leg for edge in section.edges for leg in (edge.up, edge.down)):
            leg.only_away = leg.back.barred and (not section.station or leg.node.end == "open")
    for way in every:
        _check_group(way)
        if way.end and way.ends_in_station:
            way.end.exit, way.end.home = True, False
        elif way.legs[-1].node.end == "buffer":
            way.legs[-1].terminus = way.start.station
    for signal in [signal for signal in ways if signal.exit and _ends_a_lap(signal, ways)]:
        signal.home = True
    _fit_calling_on(layout, every)
    inside = [way for way in every if way.berth and (way.end or not _leaves_station(way))]
    for way in inside:
        for signal in _backs(way):
            if signal.station == way.berth and not (signal.exit or signal.distant):
                signal.exit, signal.home, signal.turned_to = True, False, True
    return [way for way in inside if not way.end]


def _backs(way: Way) -> list[Signal]:
    """The main signals for the other direction that a train passes on it."""
    return [leg.back.signal for leg in way.legs if leg.back.signal]


def _leaves_station(way: Way) -> bool:
    """It passes the back of a home signal, so its buffer stop is out on a line."""
    beyond = dropwhile(lambda leg: not leg.back.signal, way.legs)
    long = sum(leg.edge.length_m for leg in beyond) > _LONGEST_PLATFORM_M
    return bool(long and way.start.exit and way.settings) or any(s.distant for s in _backs(way))


def _check_group(way: Way) -> None:
    signal = way.start
    if signal.mast != signal.id and signal.mast_leg not in way.legs:
        raise InputError(
            f"signal {signal.mast}",
            f"a train from {signal.id} can leave without passing it",
            "Put a group signal beyond the points that join its tracks.",
        )


def _fit_calling_on(layout: Layout, ways: list[Way]) -> None:
    """By default, wherever no way of its own station leads. Stored I/O maps depend on this rule."""
    reached = {way.end for way in ways if way.end and way.end.station == way.start.station}
    for station, spec in layout.spec.stations.items():
        for name, own in spec.signals.items():
            if placed := layout.signals.get(full_name(station, name)):
                default = placed.main and placed not in reached
                placed.calling_on = default if own.calling_on is None else own.calling_on


def _ends_a_lap(signal: Signal, ways: Ways) -> bool:
    """On an oval with one station, its own starters lead to its home.

    That is known by its distant, or by the tracks that fan out beyond it.
    """
    reached = [signal]
    for each in reached:
        ends = {way.end: None for way in ways[each] if way.end and way.ends_in_station}
        if signal in ends:
            return bool(signal.distant) or len({way.end for way in ways[signal]}) > 1
        reached += [end for end in ends if end not in reached]
    return False


def _braking_distance_m(layout: Layout, signal: Signal) -> float:
    """That of the line on which trains brake for the signal, else its station's."""
    spec, line = layout.spec, layout.sections[signal.leg.edge.section].line
    sites = (spec.lines.get(line or ""), spec.stations.get(signal.station or ""))
    own = (site.braking_distance_m for site in sites if site and site.braking_distance_m)
    return next(own, spec.braking_distance_m)
