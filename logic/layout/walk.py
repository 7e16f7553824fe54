"""Walks along the track. Route derivation and the safety properties both start from these."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import Leg, Passage, Setting, Signal

MAX_WAYS = 2000
"""From one signal. The largest real stations have about a hundred."""


@dataclass(frozen=True, eq=False)
class Way:
    """The track from a signal to the next one that faces the same way, or to an end."""

    start: Signal
    passages: tuple[Passage, ...]

    @cached_property
    def legs(self) -> list[Leg]:
        return [passage.to for passage in self.passages]

    @property
    def end(self) -> Signal | None:
        return self.legs[-1].signal

    @cached_property
    def settings(self) -> list[Setting]:
        return list(dict.fromkeys(s for passage in self.passages for s in passage.settings))

    @cached_property
    def sections(self) -> list[str]:
        return list(dict.fromkeys(leg.edge.section for leg in self.legs))

    @property
    def length_m(self) -> float:
        return sum(leg.edge.length_m for leg in self.legs)

    @property
    def speed_kmh(self) -> float:
        """The lowest limit that its points set below the line's; infinite if there is none."""
        line_kmh = max(leg.edge.speed_kmh for leg in (self.start.leg, *self.legs))
        limits = [p.speed_kmh for p in self.passages if p.speed_kmh and p.speed_kmh < line_kmh]
        return min(limits, default=float("inf"))

    @property
    def ends_in_station(self) -> bool:
        end = self.end
        return end is not None and end.station is not None and end.station == self.start.station

    def flanks(self) -> Iterator[tuple[str, Leg]]:
        """Each leg that leads sideways off the way, with the section that it leaves."""
        for before, after in zip((self.start.leg, *self.legs), self.legs, strict=False):
            for leg in before.node.legs:
                if leg is not before and leg is not after.back:
                    yield after.edge.section, leg.back


def ways_from(signal: Signal) -> list[Way]:
    """Every way that the points can give, straight ones first."""
    ways: list[Way] = []
    open_ways: list[tuple[Passage, ...]] = [(passage,) for passage in signal.leg.onward]
    for _ in range(MAX_WAYS * 20):
        if not open_ways:
            return ways
        passages = list(open_ways.pop())
        leg = passages[-1].to
        seen = {passage.to.edge for passage in passages}
        while not leg.signal and len(leg.onward) == 1 and leg.onward[0].to.edge not in seen:
            passages.append(leg.onward[0])
            leg = passages[-1].to
            seen.add(leg.edge)
        settings = {setting for passage in passages for setting in passage.settings}
        if any(setting.opposite in settings for setting in settings):
            continue
        if leg.signal or not leg.onward:
            ways.append(Way(signal, tuple(passages)))
        else:
            open_ways += [(*passages, p) for p in reversed(leg.onward) if p.to.edge not in seen]
        if len(ways) > MAX_WAYS:
            break
    raise _too_many(signal, "start at")


def plain_track(leg: Leg) -> Iterator[Leg]:
    """`leg` and those after it, for as long as there is no choice and no point to set."""
    seen = set()
    while leg not in seen:
        seen.add(leg)
        yield leg
        if len(leg.onward) != 1 or leg.onward[0].settings:
            return
        leg = leg.onward[0].to


def diverting(leg: Leg) -> Setting | None:
    """The setting at the leg's end that keeps anything from coming on to it, if there is one."""
    needed = [s for p in leg.onward for s in p.settings if all(s in q.settings for q in leg.onward)]
    return needed[0].opposite if needed else None


class Overlap(NamedTuple):
    sections: list[str]
    settings: list[Setting]


def overlap_beyond(signal: Signal, length_m: float) -> Overlap:
    """What a train that slides past the signal could reach.

    Trailing points must be set for it. Facing points may lie either way, so both branches count.
    """
    sections: dict[str, None] = {}
    settings: list[Setting] = []
    reach = [(signal.leg, length_m, True)]
    while reach:
        leg, left_m, certain = reach.pop()
        certain = certain and len(leg.onward) == 1
        for passage in leg.onward if left_m > 0 else ():
            sections[passage.to.edge.section] = None
            settings += passage.settings if certain else ()
            reach.append((passage.to, left_m - passage.to.edge.length_m, certain))
    return Overlap(list(sections), settings)


class Behind(NamedTuple):
    """A leg from which a train can come, and what lies between its end and the walk's start."""

    leg: Leg
    distance_m: float
    settings: tuple[Setting, ...]
    signals: tuple[Signal, ...]
    """The signals still to be passed, nearest to the start first."""

    def earlier(self) -> Iterator["Behind"]:
        """One leg further back, by each branch."""
        for passage in self.leg.back.onward:
            leg = passage.to.back
            if not any(setting.opposite in self.settings for setting in passage.settings):
                yield Behind(
                    leg,
                    self.distance_m + self.leg.edge.length_m,
                    self.settings + passage.settings,
                    self.signals + ((leg.signal,) if leg.signal else ()),
                )


def sighting_m(signal: Signal, leg: Leg) -> float:
    """How far before the end of `leg` a driver at line speed reads what stands there."""
    return signal.sighting_s * leg.edge.speed_kmh / 3.6


def approach_to(signal: Signal) -> list[Behind]:
    """Where a train counts as approaching: from the sighting point of the announcing signal."""
    found: list[Behind] = []
    reach: list[tuple[Behind, float | None]] = [(Behind(signal.leg, 0, (), ()), None)]
    while reach:
        behind, limit_m = reach.pop()
        leg = behind.leg
        if limit_m is None and (leg.distant is signal or (behind.signals and not signal.distant)):
            limit_m = behind.distance_m + sighting_m(signal, leg)
        if limit_m is None or behind.distance_m < limit_m:
            found.append(behind)
            reach += [(earlier, limit_m) for earlier in behind.earlier()]
        if len(found) > MAX_WAYS * 20:
            raise _too_many(signal, "lead to")
    return found


def _too_many(signal: Signal, verb: str) -> InputError:
    return InputError(
        f"signal {signal.id}",
        f"more than {MAX_WAYS} routes {verb} it",
        "Add signals between the groups of points.",
    )
