"""The intervals that concern a line. docs/intervals.md gives the method.

Wherever a train passes a signal on to a line, the train that was there before it makes a pair.
Time in which nobody asked for the route is left out, so the two need not have run close.
"""

import math
from collections.abc import Iterator, Sequence

from hradlo.logic.layout.model import Signal
from hradlo.logic.routes.route import OVERLAP, Route
from hradlo.timing.intervals.interval import Interval, Pair, Side
from hradlo.timing.intervals.movements import Movements, Taken, comes_in, neighbour
from hradlo.timing.intervals.passings import Passing
from hradlo.timing.intervals.run_ins import run_in_of
from hradlo.timing.intervals.signalling_steps import signalling_parts
from hradlo.timing.phrases import Phrase
from hradlo.timing.records.history import Journey

_OWN_ENTRY_S = 1.0
"""On a ring a train follows itself, and its own entry at the signal must not count."""


def line_intervals(moves: Movements) -> Iterator[tuple[int, Interval]]:
    """Each with the round of trials that showed it."""
    for taken in moves.taken_at.values():
        if not comes_in(taken.way, moves.layout) and (interval := _interval(moves, taken)):
            yield moves.history.round_at(taken.passing.time_s), interval


def following_place(start: Signal, end: Signal) -> str:
    return f"{start.station or start.id} → {end.station or end.id}"


def _interval(moves: Movements, taken: Taken) -> Interval | None:
    way, route, second = taken
    signal, backs = way.start, (leg.back.signal for leg in way.legs)
    home = next((back for back in backs if back and back.station and back.home), None)
    line = home.leg.edge.section if home and route else way.sections[0]
    if not (earlier := moves.history.before(line, second.time_s)):
        return None
    (entered_s, train), end, sides = earlier, moves.layout.line_end_along(way.legs), None

    def reaches(other: Signal | None) -> Passing | None:
        found = other and moves.next_at(train, other, entered_s)
        return found if found and found.time_s < second.time_s else None

    place: str
    if route and home and signal.station and (first := reaches(home)):
        place, beyond = Phrase("{}, at {}", signal.station, home.name), neighbour(second, False)
        sides = signal.station, Side(True, beyond), Side(False, beyond)
    elif end and end.line.block != "AB" and way.end and (first := reaches(way.end)):
        place = following_place(signal, way.end)
    else:
        return None
    held = _held_against(moves, first, route) if route and sides else []
    if held is None:
        return None
    sections = [*dict.fromkeys([*way.sections, *held])]
    run_in, clear_s = run_in_of(moves, second), _cleared_s(train, sections, second.time_s)
    if clear_s is None or not (run_in and run_in.unhindered):
        return None
    seen_s = max(clear_s, moves.seen_clear(first) or clear_s)
    if not (arrival := moves.timed(first, seen_s)):
        return None
    if sides and not _can_meet(moves, first, second):
        return None
    beyond_end = (passage.to.edge.section for passage in way.legs[-1].onward)
    around = {signal.leg.edge.section, *way.sections, *beyond_end}
    span = sorted((seen_s, arrival.time_s))
    if around & (train.doubted | second.journey.doubted):
        return None
    signalling = signalling_parts(moves, taken, first, sections, (clear_s, seen_s), run_in.needs_s)
    if signalling is None or any(span[0] <= time_s <= span[1] for time_s in train.stands):
        return None
    j1, (r, p) = moves.part(arrival.time_s, seen_s), signalling
    return Interval(
        "following" if not sides else "crossing" if run_in.moment.stopped else "opposing",
        place,
        train.type,
        second.journey.type,
        {"j1": j1, "r": r, "p": p, "j2": run_in.j2, "d": run_in.d},
        arrival.text,
        run_in.moment.text,
        pair=Pair(
            (train.name, second.journey.name),
            (first.signal.id, signal.id),
            (arrival.stopped, run_in.moment.stopped),
        ),
        sides=sides,
    )


def _ways_in(moves: Movements, home: Passing) -> list[Taken]:
    """Those that a train takes in the station up to its stop, or all if it makes none."""
    stop_s = home.visit.times.get("arrives", math.inf)
    return moves.ways_at(each for each in home.visit.passings if each.time_s <= stop_s)


def _held_against(moves: Movements, first: Passing, route: Route) -> list[str] | None:
    """The sections whose locks keep the route from being set, as for flank protection.

    None if the first train stops on one of them.
    """
    own = [taken.route for taken in _ways_in(moves, first) if taken.route]
    against = (each for each in own if each.name in route.conflicts)
    held = [h.name for each in against for h in each.holds_against(route) if h.name != OVERLAP]
    return None if own and "arrives" in first.visit.times and own[-1].sections[-1] in held else held


def _cleared_s(train: Journey, sections: Sequence[str], before_s: float) -> float | None:
    """When it had left all those that it had entered by then."""
    entered = {s: train.last("enters", s, before_s - _OWN_ENTRY_S) for s in sections}
    clears = [train.first("clears", s, at_s) for s, at_s in entered.items() if at_s is not None]
    known = [time_s for time_s in clears if time_s is not None]
    return max(known) if known and len(known) == len(clears) else None


def _can_meet(moves: Movements, first: Passing, second: Passing) -> bool:
    """They need two tracks, and if neither stops, two tracks beyond the station too."""
    ways = [taken.way for taken in moves.ways_at(first.visit.passings)]
    used, own = {section for way in ways for section in way.sections}, second.visit.passings
    if (start_s := second.visit.times.get("departs")) is not None:
        needed = [next((each for each in own if each.time_s >= start_s), second)]
    elif "arrives" in first.visit.times:
        through = {section for taken in moves.ways_at(own) for section in taken.way.sections}
        return through.isdisjoint(taken.way.sections[-1] for taken in _ways_in(moves, first)[-1:])
    else:
        needed = [second, own[0]]
    return used.isdisjoint(each.signal.leg.edge.section for each in needed)
