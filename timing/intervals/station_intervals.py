"""The intervals within a station. docs/intervals.md gives the method.

The control table says which routes conflict. One journey gives j1 and r, and any other gives p, j2
and d, so each type of train needs to have taken each route only once.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle, islice, pairwise, product

from hradlo.timing.intervals.clashes import Clash, Move, TurnBack, section_behind
from hradlo.timing.intervals.interval import Interval
from hradlo.timing.intervals.movements import Moment, Movements
from hradlo.timing.intervals.passings import Visit
from hradlo.timing.intervals.run_ins import run_in_of
from hradlo.timing.intervals.signalling_steps import lock_and_signal


def station_intervals(moves: Movements) -> Iterator[tuple[int, Interval]]:
    """Each with the round of trials that showed it."""
    alike: dict[str, dict[object, list[Move]]] = defaultdict(lambda: defaultdict(list))
    for visit in dict.fromkeys(passing.visit for passing in moves.taken_at):
        own = _moves_of(moves, visit)
        for move in own:
            group = alike[visit.station or ""][move.journey.type, move.routes, move.moment.stopped]
            group += [move] if not group or group[0].round == move.round else []
        for first, second in pairwise(own):
            one, other = first.routes[-1], second.routes[0]
            returns = section_behind(first.routes[0]) in other.sections
            turns = (one.way.end is not other.way.start or returns) and TurnBack(
                moves, first, second, one, other
            )
            if turns and (interval := turns.interval(first, second, 0)):
                yield first.round, interval
    for groups in alike.values():
        for firsts, seconds in product(groups.values(), repeat=2):
            clashes = [
                clash
                for pair in product(firsts[0].routes, seconds[0].routes)
                if (clash := Clash(moves, firsts[0], seconds[0], *pair)).is_real
            ]
            runs = max(len(firsts), len(seconds)) if clashes else 0
            for number, pair in enumerate(islice(zip(cycle(firsts), cycle(seconds)), runs)):
                intervals = [clash.interval(pair[0], pair[1], number) for clash in clashes]
                if all(intervals):
                    longest = max(filter(None, intervals), key=lambda interval: interval.seconds)
                    yield max(move.round for move in pair), longest


def _moves_of(moves: Movements, visit: Visit) -> list[Move]:
    """None if a signal held the train back."""
    history, halves = moves.history, dict[Moment, Move]()
    for _, route, passing in moves.ways_at(visit.passings):
        if route is None:
            continue
        signal, journey, run_in = passing.signal, passing.journey, run_in_of(moves, passing)
        shown_s = history.cleared(signal.id, -1e18, passing.time_s)
        doubted = journey.doubted.intersection((section_behind(route), *route.sections))
        if not (run_in and run_in.unhindered) or shown_s is None or doubted:
            return []
        new = Move(journey, run_in.moment, history.round_at(passing.time_s))
        move = halves.setdefault(run_in.moment, new)
        move.passings[route] = passing
        move.run_ins[route] = run_in, lock_and_signal(moves, route, passing, run_in.needs_s)
    return [*halves.values()]
