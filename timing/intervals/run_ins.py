"""j2 and d: from when a train needs a signal clear, until its reference moment."""

import math
from bisect import bisect_right
from functools import lru_cache
from itertools import islice, takewhile
from typing import NamedTuple

from hradlo.logic.layout.announcements import MOST_NEAR, first_warning
from hradlo.logic.layout.approaches import Approach, approaches_of
from hradlo.logic.layout.model import Layout
from hradlo.logic.routes.route import Route
from hradlo.timing.intervals.interval import Part
from hradlo.timing.intervals.movements import Moment, Movements
from hradlo.timing.intervals.passings import Passing

_first_warning = lru_cache(maxsize=4096)(first_warning)


class RunIn(NamedTuple):
    """A train comes up to a signal, which it needs clear from `needs_s`."""

    moment: Moment
    j2: Part
    d: Part
    needs_s: float
    unhindered: bool


def _announcer(moves: Movements, passing: Passing) -> tuple[str, float] | None:
    """The signal or distant that would first warn it of a stop, and when it passed that."""
    rear = [*takewhile(moves.taken_at.get, islice(passing.onwards(behind=True), 1, MOST_NEAR + 1))]
    ways = [taken.way for taken in moves.ways_at(reversed(rear))]
    if found := _first_warning(passing.signal, tuple(ways)):
        name = found[0].distant if found[1] else found[0].id
    else:
        name = passing.before.signal.id if passing.before else None
    passed_s = passing.journey.last("passes", name or "", passing.time_s)
    return None if name is None or passed_s is None else (name, passed_s)


def run_in_of(moves: Movements, passing: Passing) -> RunIn | None:
    """None if the record does not show it."""
    train, signal, start = passing.journey, passing.signal, moves.departure(passing.visit)
    if start.stopped and start.time_s <= passing.time_s:
        return _from_rest(moves, passing, start, start.time_s, True)
    moment, announcer = moves.timed(passing, passing.time_s), _announcer(moves, passing)
    if moment is None or announcer is None:
        return None
    name, passed_s = announcer
    lap_s = train.last("passes", name, math.nextafter(passed_s, -math.inf))
    seen_s = train.first("sights", name, -math.inf if lap_s is None else lap_s)
    if seen_s is None:
        return None
    until_s = max(moment.time_s, passing.time_s)
    stops = train.departures_s[: bisect_right(train.departures_s, passing.time_s)]
    if stops and stops[-1] >= seen_s:
        # It makes that stop whatever it was told before, so no dwell ever counts.
        shown_s = moves.history.cleared(signal.id, -math.inf, passing.time_s)
        held = any(stops[-1] <= time_s <= until_s for time_s in train.stands)
        late = shown_s is not None and shown_s > stops[-1]
        return _from_rest(moves, passing, moment, stops[-1], not (held or late))
    held = any(seen_s <= time_s <= until_s for time_s in train.stands)
    warned = train.aspects[name, seen_s].endswith(("caution", "stop", "dark"))
    d = moves.part(seen_s, passed_s)._replace(norm_s=signal.sighting_s)
    if seen_s <= train.began_s and d.seconds < signal.sighting_s:
        # Its sighting point lies off the drawing.
        d = Part(signal.sighting_s, "norm")
        seen_s = passed_s - d.seconds / moves.history.clock
    return RunIn(moment, moves.part(passed_s, moment.time_s), d, seen_s, not (held or warned))


def _from_rest(
    moves: Movements, passing: Passing, moment: Moment, start_s: float, free: bool
) -> RunIn:
    d = Part(passing.journey.kind.dispatch_s, "norm")
    needs_s = start_s - d.seconds / moves.history.clock
    return RunIn(moment, moves.part(start_s, moment.time_s), d, needs_s, free)


@lru_cache(maxsize=2)
def _approaches(layout: Layout) -> list[Approach]:
    return [each for crossing in layout.crossings.values() for each in approaches_of(crossing)]


def road_warning_s(moves: Movements, passing: Passing, route: Route, needs_s: float) -> float:
    """How long its signal waits for a level crossing, as it does with the train behind it."""
    train, delays_s = passing.journey, [0]
    for approach in _approaches(moves.layout):
        if delay_s := approach.signal_delays.get(passing.signal):
            zones = [z for z in approach.zones if z.signals[:1] == (passing.signal,)]
            zones = [z for z in zones if not any(s.opposite in route.settings for s in z.settings)]
            entered = (train.last("enters", z.section, passing.time_s) for z in zones)
            within = any(time_s is not None and time_s <= needs_s for time_s in entered)
            delays_s.append(delay_s * within)
    return max(delays_s)
