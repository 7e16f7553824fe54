"""Where a train stands at the end of its ways, and what it then covers and faces."""

from collections.abc import Sequence
from itertools import takewhile

from hradlo.logic.layout.berths import track_before
from hradlo.logic.layout.model import Layout, Leg, Signal
from hradlo.logic.layout.schema import TrainType
from hradlo.logic.layout.walk import Way, key_locked, overlap_of
from hradlo.timing.motion.running_times import SHORT_M, Path

_SPARE_M = SHORT_M + 0.5
"""A train stops short of its signal, and a tail right on a boundary has not cleared it."""


def last_stay(ways: Sequence[Way]) -> list[Way]:
    """The last ways, from where the train came into the station in which they end."""
    run = runs_of(ways)[-1]
    same = takewhile(lambda way: way.berth == run[-1].berth, reversed(run))
    return [*same][::-1] if run[-1].berth else run[-1:]


def stops_earlier(ways: Sequence[Way], kind: TrainType | None) -> bool:
    """A passenger train gets no further than its platform."""
    stops = (leg.stop == way.berth for way in last_stay(ways)[:-1] for leg in way.legs)
    return bool(kind and kind.kind == "passenger" and any(stops))


def runs_past(ways: Sequence[Way]) -> set[Signal]:
    """The signals that a train passes inside a station where it ends or turns back."""
    return {way.start for run in runs_of(ways) for way in last_stay(run) if way.berth}


def _stopping_place(ways: Sequence[Way], kind: TrainType) -> tuple[Path, float]:
    path = Path([leg for way in last_stay(ways) for leg in way.legs])
    spans = zip(path.legs, path.ends_m, strict=True)
    platforms = (m for leg, m in spans if leg.stop == ways[-1].berth and kind.kind == "passenger")
    return path, next(platforms, path.ends_m[-1] - SHORT_M)


def standing_on(ways: Sequence[Way], kind: TrainType) -> list[Leg]:
    """The legs under a train that has made its stop at the end of these ways."""
    path, front_m = _stopping_place(ways, kind)
    spans = zip(path.legs, path.ends_m, strict=True)
    return [x for x, m in spans if m > front_m - kind.length_m and m - x.edge.length_m < front_m]


def starter_behind(ways: Sequence[Way], kind: TrainType) -> Signal | None:
    """The signal that a train faces once it has stopped at the end of its ways and changed ends.

    None if its new front would be past a signal, or have points before it.
    """
    path, front_m = _stopping_place(ways, kind)
    for leg, end_m in reversed([*zip(path.legs, path.ends_m, strict=True)]):
        start_m = end_m - leg.edge.length_m
        if start_m < front_m and leg.back.signal:
            return leg.back.signal if start_m < front_m - kind.length_m else None
        if start_m < front_m - kind.length_m and _worked_points(leg.back):
            break
    return None


def _worked_points(leg: Leg) -> bool:
    return bool(leg.node.points) and not key_locked(leg)


def runs_of(ways: Sequence[Way]) -> list[list[Way]]:
    """The ways, parted wherever the train changes ends."""
    runs: list[list[Way]] = []
    for way in ways:
        if not runs or runs[-1][-1].end is not way.start:
            runs.append([])
        runs[-1].append(way)
    return runs


def has_room(ways: Sequence[Way], kind: TrainType) -> bool:
    """Whether a train can stand at the end of these without holding any power-worked points."""
    legs = [leg for way in last_stay(ways) for leg in way.legs]
    fouled = {leg.edge.section for leg in legs if _worked_points(leg.back)}
    clear = takewhile(lambda leg: leg.edge.section not in fouled, reversed(legs))
    return not fouled or sum(leg.edge.length_m for leg in clear) > kind.length_m + _SPARE_M


def can_start(layout: Layout, signal: Signal, kind: TrainType) -> bool:
    """Whether the train fits on the track before the signal."""
    return sum(leg.edge.length_m for leg in track_before(layout, signal)) > kind.length_m + _SPARE_M


def under(legs: Sequence[Leg], kind: TrainType) -> tuple[Leg, ...]:
    """Those that a train covers as it stands at their end."""
    count, left_m = 0, kind.length_m + _SPARE_M
    while count < len(legs) and left_m > 0:
        count += 1
        left_m -= legs[-count].edge.length_m
    return (*legs[-count:],)


def meets_own_tail(layout: Layout, ways: Sequence[Way], kind: TrainType) -> Signal | None:
    """The signal at which a train that is too long for a loop or a ring would wait for itself."""
    for run in runs_of(ways):
        legs: tuple[Leg, ...] = (run[0].start.leg,)
        for way in run:
            covered = {leg.edge.section for leg in legs} - {way.start.leg.edge.section}
            if not covered.isdisjoint([*way.sections, *overlap_of(way, layout).sections]):
                return way.start
            legs = under([*legs, *way.legs], kind)
    return None
