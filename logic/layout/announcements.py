"""How far ahead a signal must look, so that each stop is announced from the braking distance."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from hradlo.logic.czech import aspects
from hradlo.logic.layout.model import Leg, Signal
from hradlo.logic.layout.walk import Way, plain_track, ways_from

MOST_NEAR = 6
"""No stop is announced from further back than so many signals."""
_MOST_WAYS = 200
"""Whatever lies beyond so many short ways counts as a stop."""


class Near(NamedTuple):
    """A way whose end is too near to be announced first by the signal at its start."""

    way: Way
    signal: Signal | None
    """At its end. None stands for a stop that never clears."""
    beyond: list["Near"]


def distant_legs(signal: Signal) -> list[Leg]:
    """The track from a signal's distant up to it."""
    legs = list(plain_track(signal.distant_leg)) if signal.distant_leg else [signal.leg]
    return legs[1 : legs.index(signal.leg) + 1]


def distant_m(signal: Signal) -> float:
    return sum(leg.edge.length_m for leg in distant_legs(signal))


def distant_suffices(signal: Signal) -> bool:
    """If not, the main signal in rear announces it."""
    return signal.distant is not None and round(distant_m(signal), 3) >= signal.braking_m


def near_beyond(signal: Signal, warned_m: float = 0) -> list[Near]:
    """What whoever announces `signal` must announce with it.

    The driver's next warning comes `warned_m` before the signal.
    """
    return list(_near(signal, warned_m, count()))


def _near(signal: Signal, warned_m: float, budget: Iterator[int]) -> Iterator[Near]:
    for way in ways_from(signal):
        needed_m, length_m = (way.end or signal).braking_m, round(way.length_m, 3)
        # A train that the signal slows needs only its share of the braking distance.
        share = min(aspects.signalled_speed(way.speed_kmh) / way.line_kmh, 1) ** 2
        if warned_m + length_m >= needed_m or length_m >= needed_m * share:
            continue
        if way.end and next(budget) < _MOST_WAYS:
            yield Near(way, way.end, list(_near(way.end, warned_m + length_m, budget)))
        elif way.end or way.legs[-1].node.end == "buffer":
            yield Near(way, None, [])


def announced_with(signal: Signal, onward: Sequence[Way], warned_m: float = 0) -> bool:
    """Whether whoever announces the signal also announces the one at the end of these ways."""
    near = near_beyond(signal, warned_m) if onward else []
    for way in onward:
        own = next((each for each in near if each.way.passages == way.passages), None)
        if own is None:
            return False
        near = own.beyond
    return True


def first_warning(signal: Signal, ways: Sequence[Way]) -> tuple[Signal, bool] | None:
    """Where a train that comes by these ways is first told of a stop at the signal.

    That is a main signal, or with True its distant. None if nothing on its way tells it.
    """
    found = None
    for at in range(len(ways), -1, -1):
        each, onward = ways[at].start if at < len(ways) else signal, ways[at:]
        if not announced_with(each, onward):
            break
        if each.distant:
            found = each, True
        if at and not distant_suffices(each) and announced_with(each, onward, distant_m(each)):
            found = ways[at - 1].start, False
    return found
