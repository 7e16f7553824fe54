"""Station tracks of several sections, on which a train can stop short of the last one."""

from itertools import takewhile
from typing import NamedTuple

from hradlo.logic.layout.model import Layout, Leg, Signal
from hradlo.logic.layout.walk import Way, overlap_beyond, plain_track


class Berth(NamedTuple):
    """The plain track at the end of a way."""

    sections: list[str]
    legs: list[Leg]
    exposed: list[str]
    """Its sections from which a train could draw forward into another train's way."""

    @property
    def length_m(self) -> float:
        return sum(leg.edge.length_m for leg in self.legs)


def divided_berth(way: Way, layout: Layout) -> Berth | None:
    """None unless it has two sections or more. Points, crossings and fouling marks end it."""
    if not way.berth:
        return None
    busy = {section for section, _ in way.flanks()}
    busy |= {p.to.edge.section for p in way.passages if p.settings or p.to.edge.fouls}
    busy |= {section for name in way.crossings for section in layout.crossings[name].sections}
    sections = [*takewhile(lambda section: section not in busy, reversed(way.sections))][::-1]
    if len(sections) < 2:
        return None
    legs = [leg for leg in way.legs if leg.edge.section in sections]
    exposed: dict[str, None] = {}
    for at, leg in enumerate(legs):
        if signal := leg.back.signal:
            # An opposing train may come up to it, with only its overlap known to be clear.
            overlap_m = layout.overlap_m(way.berth) if signal.exit and not signal.turned_to else 0
            covered = overlap_beyond(signal, overlap_m).sections
            behind = (each.edge.section for each in legs[:at])
            exposed |= dict.fromkeys(section for section in behind if section not in covered)
    return Berth(sections, legs, list(exposed))


def same_track(layout: Layout, leg: Leg, other: Leg) -> bool:
    """A station track can have several sections, but none with points."""
    own, next_to = (layout.sections[each.edge.section] for each in (leg, other))
    plain = not any(each.node.points for edge in next_to.edges for each in (edge.up, edge.down))
    return own is next_to or (plain and bool(own.station) and own.station == next_to.station)


def track_before(layout: Layout, signal: Signal) -> list[Leg]:
    """Where a train can stand at it, in the order of running."""
    behind = takewhile(
        lambda leg: same_track(layout, signal.leg, leg), plain_track(signal.leg.back)
    )
    return [leg.back for leg in behind][::-1]


class TurningTrack(NamedTuple):
    """A platform with points ahead of it, such as an engine's release, and a starter behind."""

    starter: Signal
    behind: str
    """The section before the platform."""
    sections: list[str]
    """From the platform to the way's end."""


def turning_track(way: Way, layout: Layout) -> TurningTrack | None:
    """A train that stops there and turns back never runs over the rest of the way."""
    backs = (leg for leg in way.legs if way.berth and leg.back.signal and leg.back.signal.exit)
    first = next((leg for leg in backs if leg.edge.section != way.sections[0]), None)
    if not (first and first.back.signal):
        return None
    at, berth = way.sections.index(first.edge.section), divided_berth(way, layout)
    if len(way.sections) - at <= (len(berth.sections) if berth else 1):
        return None
    return TurningTrack(first.back.signal, way.sections[at - 1], way.sections[at:])
