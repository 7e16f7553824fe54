"""Rules on where movements can come from and get to."""

from collections.abc import Callable, Collection, Iterable, Iterator

from hradlo.logic.design.finding import Finding
from hradlo.logic.layout.model import Layout, Leg, Node, Setting
from hradlo.logic.layout.walk import diverting, ends_shunting, plain_track, ways_from
from hradlo.logic.routes.derive import derive_routes


def unannounced_signals(layout: Layout) -> Iterator[Finding]:
    """Only the first signal after an open end has no main signal in rear and trains at speed."""
    for entry in layout.entries.values():
        if not entry.signal.distant:
            yield Finding(
                "unannounced-signal",
                entry.signal.id,
                f"nothing announces it to a train from the open end at {entry.leg.back.node.place}."
                " Give it a distant_km, or put a main signal in rear of it.",
            )


def unreachable_signals(layout: Layout) -> Iterator[Finding]:
    """A movement may turn back at a buffer stop, and wherever shunting ends in a station."""

    def onwards(leg: Leg) -> list[Leg]:
        in_station = layout.sections[leg.edge.section].station is not None
        turns = leg.node.end == "buffer" or (in_station and ends_shunting(leg))
        return [passage.to for passage in leg.onward] + ([leg.back] if turns else [])

    # On a closed layout the trains stand from the beginning; take them to be on its first track.
    first = next(iter(layout.tracks.values())).edges[0]
    starts = [node.legs[0].back for node in layout.nodes if node.end == "open"]
    reached = set(_flood(starts or [first.up, first.down], onwards))
    for signal in layout.signals.values():
        if signal.leg not in reached:
            yield Finding(
                "unreachable-signal",
                signal.id,
                "no movement can come up to it. Check which way it faces, "
                f"and that track {signal.leg.edge.track.id} is joined on.",
            )


def open_flanks(layout: Layout) -> Iterator[Finding]:
    """One finding for each end, with the first route or block section that it threatens."""
    runs = [
        (f"route {route.name}", route.way, route.settings)
        for route in derive_routes(layout)
        if route.kind == "train"
    ]
    runs += [
        (f"the line beyond {signal.id}", way, way.settings)
        for signal in layout.signals.values()
        if signal.line
        for way in ways_from(signal)
    ]
    threats: dict[Node, Finding] = {}
    for name, way, settings in runs:
        for leg in _unguarded([leg for _, leg in way.flanks()], settings):
            threats.setdefault(leg.node, _open_flank(leg, name))
    return iter(threats.values())


def _open_flank(leg: Leg, victim: str) -> Finding:
    place, cure = leg.node.place, "Add a derailer or a signal."
    if leg.node.end == "open":
        text = f"nothing keeps a vehicle from this open end out of the flank of {victim}. {cure}"
        return Finding("open-flank", place, text)
    text = f"nothing keeps a vehicle in this siding out of the flank of {victim}"
    if leg.edge.detection == "none":
        return Finding("open-flank", place, f"{text}, and no detector sees it. {cure}")
    return Finding("open-flank", place, f"{text}, which therefore needs it empty. {cure}", "note")


def signals_without_way(layout: Layout) -> Iterator[Finding]:
    for name, signal in layout.signals.items():
        beyond = signal.leg.onward[0].to.edge.section
        if beyond != signal.leg.edge.section and not (ways_from(signal) or ways_from(signal, True)):
            yield Finding(
                "no-way",
                name,
                "no route can start at it: the track beyond comes back on itself, is one-way "
                "against it, or needs a key-locked point reversed. Add a signal where that way is "
                "to end.",
            )


def dead_open_ends(layout: Layout) -> Iterator[Finding]:
    entries = {entry.leg.back.node for entry in layout.entries.values()}
    for node in (node for node in layout.nodes if node.end == "open" and node not in entries):
        *_, last = inwards = list(plain_track(node.legs[0].back))
        if _only_leads_out(node.legs[0]):
            continue
        plain = last.node.end and not any(len(leg.node.legs) > 2 for leg in inwards)
        one_way = f'one_way = "{"up" if node.legs[0].up else "down"}"'
        yield Finding(
            "dead-open-end",
            node.place,
            "this open end can let no train in, because no main signal faces it before the "
            f"first point. Add a home signal, list the end under 'buffers', or give track "
            f"{node.track.id} {one_way}.",
            # With no point on the way, and signals for the other direction, it is plainly an exit.
            "note" if plain and any(leg.back.signal for leg in inwards) else "fault",
        )


def missing_lines(layout: Layout) -> Iterator[Finding]:
    pairs = {
        " and ".join(sorted((way.start.station, way.end.station))): None
        for signal in layout.signals.values()
        for way in ways_from(signal)
        if way.start.station and way.end and way.end.station not in (None, way.start.station)
        if way.end.station and not layout.line_end_along(way.legs)
    }
    for pair in pairs:
        text = "no block or consent works between them, only routes. Add an entry under [lines]."
        yield Finding("no-line", pair, text, "note")


def _unguarded(flanks: list[Leg], held: Collection[Setting]) -> list[Leg]:
    """The legs into ends that lie behind no signal, nor a point free to turn vehicles away."""

    def guarded(leg: Leg) -> bool:
        return bool(leg.back.signal or leg.back.shunt_signal)

    def outwards(leg: Leg) -> list[Leg]:
        setting = diverting(leg)
        if leg.only_away or (setting and setting.opposite not in held):
            return []
        return [passage.to for passage in leg.onward if not guarded(passage.to)]

    legs = _flood((leg for leg in flanks if not guarded(leg)), outwards)
    return [leg for leg in legs if leg.node.end and not (leg.only_away or _only_leads_out(leg))]


def _only_leads_out(leg: Leg) -> bool:
    return leg.node.end == "open" and any(each.barred for each in plain_track(leg.back))


def _flood(starts: Iterable[Leg], following: Callable[[Leg], list[Leg]]) -> list[Leg]:
    legs = list(dict.fromkeys(starts))
    seen = set(legs)
    for leg in legs:
        more = [other for other in following(leg) if other not in seen]
        seen.update(more)
        legs += more
    return legs
