"""When a train gives back each section of its route, wherever the drawing happens to end."""

from typing import NamedTuple

from hradlo.logic.layout.walk import Way
from hradlo.logic.routes.route import Route, lock_name
from hradlo.timing.intervals.interval import Step
from hradlo.timing.intervals.passings import Passing
from hradlo.timing.intervals.signalling_steps import found
from hradlo.timing.records.history import History
from hradlo.timing.records.record import TAIL_PASSES

_RELEASE_WITHIN_S = 600.0


class Clearing(NamedTuple):
    time_s: float
    """When its tail is clear."""
    release: Step
    """What the equipment then takes."""
    locked: bool
    """The route held the section until then, as it does not hold the track where it ends."""


def clearing(
    history: History, route: Route, passing: Passing, section: str, waits_for_lock: bool
) -> Clearing | None:
    """None if the train never leaves the section."""
    if (left_s := passing.clears(section)) is None:
        return None
    limit_s = left_s + _RELEASE_WITHIN_S
    free_s = history.first(f"section:{section}", "clear", left_s, limit_s) or left_s
    locked = section in route.locked
    for hold in (hold for hold in route.holds if hold.name == section):
        lock = f"lock:{lock_name(route, hold)}"
        if (unlocked_s := history.first(lock, "free", passing.time_s, limit_s)) is not None:
            locked = unlocked_s >= left_s
            free_s = max(free_s, unlocked_s) if waits_for_lock else free_s
    time_s = _points_clear_s(passing, route.way, section) or left_s
    return Clearing(time_s, found(history, "route release", left_s, free_s), locked)


def beyond_station(way: Way) -> set[str]:
    """On the way to an open end, the sections that stand for a line which is not drawn."""
    if way.legs[-1].node.end != "open":
        return set()
    homes = (at for at, leg in enumerate(way.legs) if leg.back.signal and leg.back.signal.home)
    outside = {leg.edge.section for leg in way.legs[next(homes, -1) :]}
    return outside - {leg.edge.section for leg in way.legs if leg.tail_timed}


def _points_clear_s(passing: Passing, way: Way, section: str) -> float | None:
    """In a section that runs on to an open end: when a boundary after its points would clear."""
    places = [leg.node.place for leg in way.legs if leg.tail_timed and leg.edge.section == section]
    if not places or section != way.sections[-1] or way.legs[-1].node.end != "open":
        return None
    return passing.journey.first(TAIL_PASSES, places[-1], passing.time_s)
