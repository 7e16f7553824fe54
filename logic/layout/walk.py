"""Walks along the track. Route derivation and the safety properties both start from these."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import Layout, Leg, Node, Passage, Setting, Signal

MAX_WAYS = 2000
"""From one signal. The largest real stations have about a hundred."""
LEAST_SIGHTING_S = 7.0
"""No signal may be visible for less, whatever a layout says."""
_NO_ROOM_M = 50.0
"""So near behind a signal, a point protects from all that the signal does."""


@dataclass(frozen=True, eq=False)
class Way:
    """The track from a signal to the next one that faces the same way, or to an end."""

    start: Signal
    passages: tuple[Passage, ...]
    shunt: bool = False

    @cached_property
    def legs(self) -> list[Leg]:
        return [passage.to for passage in self.passages]

    @property
    def end(self) -> Signal | None:
        last = self.legs[-1]
        return last.signal or (last.shunt_signal if self.shunt else None)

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
    def line_kmh(self) -> float:
        return max(leg.edge.speed_kmh for leg in (self.start.leg, *self.legs))

    @cached_property
    def speed_kmh(self) -> float:
        """The lowest limit that its points set below the line's; infinite if there is none."""
        line_kmh = self.line_kmh
        limits = [p.speed_kmh for p in self.passages if p.speed_kmh and p.speed_kmh < line_kmh]
        return min(limits, default=float("inf"))

    @property
    def ends_in_station(self) -> bool:
        end = self.end
        return (
            not self.shunt
            and end is not None
            and end.station is not None
            and end.station == self.start.station
            and not end.ends_line
        )

    @property
    def berth(self) -> str | None:
        """The station in which a train can make its stop at the way's end."""
        if self.end:
            return self.end.station if self.ends_in_station and not self.end.home else None
        return None if self.shunt else self.legs[-1].terminus

    @property
    def may_end_occupied(self) -> bool:
        last = self.sections[-1]
        plain = not any(p.settings for p in self.passages if p.to.edge.section == last)
        return self.shunt and plain and len(self.sections) > 1

    @property
    def crossings(self) -> list[str]:
        return [leg.crossing for leg in (self.start.leg, *self.legs[:-1]) if leg.crossing]

    def flanks(self) -> Iterator[tuple[str, Leg]]:
        """Each leg that leads sideways off the way, with the section that it leaves."""
        for before, after in zip((self.start.leg, *self.legs), self.legs, strict=False):
            for leg in (leg for node in (before.node, *before.node.crosses) for leg in node.legs):
                if leg is not before and leg is not after.back:
                    yield after.edge.section, leg.back

    @cached_property
    def crossed(self) -> dict[Node, str]:
        """Where another track crosses it with no diamond drawn, and its own section beyond."""
        pairs = zip((self.start.leg, *self.legs), self.legs, strict=False)
        return {before.node: after.edge.section for before, after in pairs if before.node.crosses}


def ends_shunting(leg: Leg) -> bool:
    """Shunting stops at any signal, and at the station's limit: the back of a home signal."""
    behind = (passage.to.back.signal for passage in leg.onward)
    at_limit = any(signal and signal.station and not signal.exit for signal in behind)
    return bool(leg.signal or leg.shunt_signal) or at_limit


def ways_from(signal: Signal, shunt: bool = False) -> list[Way]:
    """Every way that the points can give a train, or a shunting movement. Straight ones first.

    None comes back into a section that it has left, since that would release ahead of the train.
    """
    ways: list[Way] = []
    if not (signal.shunts if shunt else signal.main):
        return ways
    open_ways: list[tuple[Passage, ...]] = [(passage,) for passage in signal.leg.signalled]

    def ends(leg: Leg) -> bool:
        return ends_shunting(leg) if shunt else leg.signal is not None

    for _ in range(MAX_WAYS * 20):
        if not open_ways:
            return ways
        passages = list(open_ways.pop())
        leg = passages[-1].to
        seen = {passage.to.edge for passage in passages}
        while not ends(leg) and len(on := leg.signalled) == 1 and on[0].to.edge not in seen:
            passages.append(on[0])
            leg = passages[-1].to
            seen.add(leg.edge)
        settings = {setting for passage in passages for setting in passage.settings}
        sections = [section for section, _ in groupby(p.to.edge.section for p in passages)]
        if any(s.opposite in settings for s in settings) or len(set(sections)) < len(sections):
            continue
        if not shunt and any(passage.to.barred for passage in passages):
            continue
        if ends(leg) or not leg.onward:
            ways.append(Way(signal, tuple(passages), shunt))
        else:
            open_ways += [(*passages, p) for p in reversed(leg.signalled) if p.to.edge not in seen]
        if len(ways) > MAX_WAYS:
            break
    raise _too_many(signal, "start at")


def plain_track(leg: Leg) -> Iterator[Leg]:
    """`leg` and those after it, for as long as there is no point but key-locked ones."""
    seen = set()
    while leg not in seen:
        seen.add(leg)
        yield leg
        onward = leg.signalled
        if len(onward) != 1 or (onward[0].settings and not key_locked(leg)):
            return
        leg = onward[0].to


def key_locked(leg: Leg) -> bool:
    """The point or derailer at its end is worked by hand."""
    return any(passage.by_hand for other in leg.node.legs for passage in other.onward)


def fouled(way: Way, flank: Leg) -> Iterator[tuple[str, Setting | None]]:
    """Other sections that reach inside the fouling mark along one flank of the way.

    With each comes the setting, if there is one, that keeps its vehicles out of that part.
    """
    beside = {edge for leg in way.legs for edge in leg.edge.fouls}
    legs = [flank]
    for leg in legs:
        if leg.edge in beside:
            if leg.edge.section not in way.sections:
                *_, last = plain_track(leg)
                turns = diverting(last) if last.edge.section == leg.edge.section else None
                yield leg.edge.section, turns
            legs += [p.to for p in leg.onward if p.to not in legs]


def diverting(leg: Leg) -> Setting | None:
    """The setting at the leg's end that keeps anything from coming on to it, if there is one."""
    needed = [s for p in leg.onward for s in p.settings if all(s in q.settings for q in leg.onward)]
    if not needed or (needed[0].position == "normal" and key_locked(leg)):
        return None
    return needed[0].opposite


def backing(leg: Leg) -> Setting | None:
    """What can turn away a movement that ignores the flank signal at the leg's start.

    That is a derailer short of the next signal or point, or a point right behind the signal.
    """
    length_m = 0.0
    for each in plain_track(leg):
        length_m += each.edge.length_m
        if each.node.points:
            return diverting(each) if len(each.node.legs) == 2 or length_m <= _NO_ROOM_M else None
        if any(other.signal or other.shunt_signal for other in each.node.legs):
            break
    return None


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
        certain = certain and len(leg.signalled) == 1
        for passage in leg.signalled if left_m > 0 else ():
            sections[passage.to.edge.section] = None
            for other in (other for node in leg.node.crosses for other in node.legs):
                sections[other.edge.section] = None
            settings += passage.settings if certain else ()
            reach.append((passage.to, left_m - passage.to.edge.length_m, certain))
    return Overlap(list(sections), settings)


def overlap_of(way: Way, layout: Layout) -> Overlap:
    """Only a way that ends inside its station has one. What the way itself needs is left out."""
    if not (way.end and way.end.station and way.ends_in_station):
        return Overlap([], [])
    sections, settings = overlap_beyond(way.end, layout.overlap_m(way.end.station))
    return Overlap(
        [section for section in sections if section not in way.sections],
        [setting for setting in settings if setting.opposite not in way.settings],
    )


class Behind(NamedTuple):
    """A leg from which a train can come, and what lies between its end and the walk's start."""

    leg: Leg
    distance_m: float
    settings: tuple[Setting, ...]
    signals: tuple[Signal, ...]
    """The signals still to be passed, nearest to the start first."""

    def earlier(self) -> Iterator["Behind"]:
        """One leg further back, by each branch."""
        for passage in self.leg.back.signalled:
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


def approach_to(signal: Signal, shunt: bool = False) -> list[Behind]:
    """Where a train counts as approaching: from the sighting point of the signal or distant at
    which the warning of a stop would begin.

    Nothing announces a shunt aspect, so there it is the signal's own sighting point.
    """

    def sight_m(leg: Leg) -> float:
        return max(signal.sighting_s, LEAST_SIGHTING_S) * leg.edge.speed_kmh / 3.6

    found: list[Behind] = []
    first_limit_m = sight_m(signal.leg) if shunt else None
    reach: list[tuple[Behind, float | None]] = [(Behind(signal.leg, 0, (), ()), first_limit_m)]
    while reach:
        behind, limit_m = reach.pop()
        leg = behind.leg
        far_enough = round(behind.distance_m, 3) >= signal.braking_m
        if limit_m is None and (leg.distant or leg.signal) and far_enough:
            limit_m = behind.distance_m + sight_m(leg)
        if limit_m is None or behind.distance_m < limit_m:
            found.append(behind)
            reach += [(e, limit_m) for e in behind.earlier() if e.leg is not signal.leg]
        if len(found) > MAX_WAYS * 20:
            raise _too_many(signal, "lead to")
    return found


def _too_many(signal: Signal, verb: str) -> InputError:
    return InputError(
        f"signal {signal.id}",
        f"more than {MAX_WAYS} routes {verb} it",
        "Add signals between the groups of points.",
    )
