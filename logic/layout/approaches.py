"""The approaches of level crossings, found by walking back from each edge."""

from dataclasses import dataclass, field
from typing import NamedTuple

from hradlo.logic.czech.crossing import ONE_TRACK_ZONE_M, TRACK_SPACING_M, CrossingTimes, critical_s
from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import Crossing, Layout, Leg, Setting, Signal
from hradlo.logic.layout.walk import MAX_WAYS, Behind


class Zone(NamedTuple):
    """A section from which a train can reach the crossing, if the points and signals let it."""

    section: str
    settings: tuple[Setting, ...]
    signals: tuple[Signal, ...]
    """The station signals between it and the crossing."""
    delay_s: int


class Start(NamedTuple):
    """Where an approach begins on one branch, and where it would have to."""

    legs: tuple[Behind, ...]
    length_m: float
    needed_m: int

    @property
    def too_short(self) -> bool:
        """Nothing comes from beyond a buffer stop, but trains do from an open end."""
        return self.length_m < self.needed_m and self.legs[-1].leg.back.node.end == "open"


@dataclass(eq=False)
class Approach:
    """One side of a crossing on one track."""

    leg: Leg
    zones: list[Zone] = field(default_factory=list)
    signal_delays: dict[Signal, int] = field(default_factory=dict)
    starts: list[Start] = field(default_factory=list)

    @property
    def island(self) -> str:
        """The section on the crossing itself."""
        return self.leg.onward[0].to.edge.section

    @property
    def near(self) -> list[Zone]:
        """The zones short of any station signal, which a leaving train also runs through."""
        return [zone for zone in self.zones if not zone.signals]

    @property
    def late_signals(self) -> dict[Signal, int]:
        """The station's main signals that stand inside it, each with its delay."""
        return {
            s: delay for s, delay in self.signal_delays.items() if delay and s.main and s.station
        }

    @property
    def adjacent(self) -> list[str]:
        """The sections next to the island."""
        firsts = (
            next(
                (b.leg.edge.section for b in start.legs if b.leg.edge.section != self.island), None
            )
            for start in self.starts
        )
        return [section for section in dict.fromkeys(firsts) if section]


def times_of(crossing: Crossing) -> CrossingTimes:
    tracks = max(sum(leg.up == up for leg in crossing.legs) for up in (True, False))
    zone_m = crossing.spec.zone_m or ONE_TRACK_ZONE_M + TRACK_SPACING_M * (tracks - 1)
    return CrossingTimes(zone_m, crossing.spec.barriers)


def approaches_of(crossing: Crossing) -> list[Approach]:
    return [_approach(crossing, leg) for leg in crossing.legs]


def _approach(crossing: Crossing, first: Leg) -> Approach:
    times, approach = times_of(crossing), Approach(first)
    paths: list[tuple[Behind, ...]] = [
        (Behind(first, 0, (), (first.signal,) if first.signal else ()),)
    ]
    delays: dict[Zone, int] = {}
    while paths:
        path = paths.pop()
        leg, distance_m = path[-1].leg, path[-1].distance_m
        speed_kmh = max(behind.leg.edge.speed_kmh for behind in path)
        needed_m, length_m = times.approach_length_m(speed_kmh), distance_m + leg.edge.length_m
        for signal in filter(None, (leg.signal, leg.shunt_signal)):
            delay_s = times.signal_delay_s(distance_m, speed_kmh)
            approach.signal_delays[signal] = max(approach.signal_delays.get(signal, 0), delay_s)
        earlier = list(path[-1].earlier())
        if earlier and not (leg.back.node.boundary and length_m >= needed_m - 1e-6):
            paths += [(*path, behind) for behind in earlier]
            continue
        approach.starts.append(Start(path, length_m, needed_m))
        if len(approach.starts) > MAX_WAYS:
            raise InputError(f"crossings.{crossing.id}", "too many ways lead to it", "Split it.")
        entered = {behind.leg.edge.section: behind for behind in reversed(path)}
        for section, behind in reversed(entered.items()):
            if section not in crossing.sections:
                outermost = section == leg.edge.section
                delay_s = max(times.warning_delay_s(length_m, speed_kmh), 0) if outermost else 0
                signals = tuple(signal for signal in behind.signals if signal.station)
                zone = Zone(section, behind.settings, signals, 0)
                delays[zone] = min(delays.get(zone, delay_s), delay_s)
    approach.zones = [zone._replace(delay_s=delay_s) for zone, delay_s in delays.items()]
    return approach


def far_side(approach: Approach, approaches: list[Approach]) -> list[str]:
    """The sections from which a train comes over the crossing to leave through this approach."""
    facing = [other for other in approaches if other.leg.up != approach.leg.up]
    opposite = [other for other in facing if other.island == approach.island] or facing
    return [section for other in opposite for section in other.adjacent]


def annulment_s(layout: Layout, approach: Approach) -> int:
    """How long the longest train may take to leave through the approach."""
    longest_m = max(train.length_m for train in layout.design_trains)
    return critical_s(max(start.length_m for start in approach.starts), longest_m)
