"""Which timers to compare. A wrong choice can cost a proof, but cannot make a false one."""

from collections.abc import Iterator, Mapping
from heapq import nlargest, nsmallest
from itertools import islice, product

from hradlo.logic.engine.program import Stopwatch, Timer
from hradlo.logic.proof.programs.lanes import ALL_LANES
from hradlo.logic.proof.programs.model import MOTOR
from hradlo.logic.proof.programs.net import Timing
from hradlo.logic.proof.programs.shrinking import tried
from hradlo.logic.proof.programs.walk import Trace, Walker
from hradlo.logic.proof.races import Race, running

_WALKS, _SCANS, _PARTNERS, _ALIKE = 2, 80, 3, 0.005
_POWER_UP, _MOST_LAG, _AMPLE_S = 2, 3, 10


def pair(timing: Timing, walker: Walker) -> None:
    """A program may start a scan or two late on what it must do well within a limit."""
    motors = (timer for timer in walker.net.expiries if timer.name.startswith(f"{MOTOR}:"))
    timing.ages |= dict.fromkeys(motors, _MOST_LAG)
    for race in _races_of(walker):
        is_limit = (
            not _is_own(race.longer) and race.longer.seconds >= race.shorter.seconds + _AMPLE_S
        )
        timing.races[race] = _MOST_LAG * is_limit
        timing.ages |= {race.longer: _MOST_LAG} if is_limit else {}


def _races_of(walker: Walker) -> list[Race]:
    """Each of the monitor's timers, with those of the program that most often start with it."""
    timers = [timer for timer in walker.net.expiries if timer.seconds]
    size = ALL_LANES.bit_length()
    early, starts = dict.fromkeys(timers, 0), dict.fromkeys(timers, 0)
    for _ in range(_WALKS):
        last = walker.power_up(ALL_LANES)
        for scan, moment in enumerate(islice(walker.walk(last, loose=False), _SCANS)):
            own = early if scan < _POWER_UP else starts
            for timer in timers:
                at = walker.seen[running(timer)]
                own[timer] = own[timer] << size | (moment.seen[at] & ~last.seen[at])
            last = moment
    # What starts at power-up says nothing about a timer that starts again later.
    once = {timer: lanes for timer, lanes in early.items() if not starts[timer]}
    return [*_partners(once, size), *_partners(starts, size)]


def _partners(starts: Mapping[Timer, int], scan: int) -> Iterator[Race]:
    counts = {timer: lanes.bit_count() for timer, lanes in starts.items() if lanes}
    nears = {t: starts[t] | starts[t] << scan | starts[t] >> scan for t in counts if not _is_own(t)}
    scores: dict[Timer, dict[Timer, float]] = {timer: {} for timer in counts}
    for (limit, near), own in product(nears.items(), filter(_is_own, counts)):
        score = (near & starts[own]).bit_count() ** 2 / counts[own] / counts[limit]
        scores[limit][own] = scores[own][limit] = score
    for timer, others in scores.items():
        for other in nlargest(_PARTNERS, others, key=others.__getitem__):
            if others[other] > max(_ALIKE, max(others.values()) / 50):
                yield from _both_ways(timer, other)


def _is_own(timer: Timer) -> bool:
    return isinstance(timer, Stopwatch)


def _remoteness(found: tuple[Race, int]) -> tuple[bool, int, float]:
    """A limit of the monitor's most likely bears on the program's timer that is nearest to it."""
    (longer, shorter), lag = found
    return _is_own(longer) == _is_own(shorter), lag, longer.seconds / max(shorter.seconds, 1e-3)


def _both_ways(one: Timer, other: Timer) -> list[Race]:
    return [Race(a, b) for a, b in ((one, other), (other, one)) if a.seconds >= b.seconds]


def _padded(trace: Trace, inputs: int) -> Trace:
    """With idle scans before each expiry, so that no timer is too young to run out as well."""
    rows = trace[:1]
    for row in trace[1:]:
        idle = rows[-1][:inputs] + [0] * (len(row) - inputs)
        rows += [*[idle] * (2 * _MOST_LAG + 1) * any(row[inputs:]), row]
    return rows


def sharpen(timing: Timing, walker: Walker, trace: Trace, bit: str, cycle_s: float) -> bool:
    """Learn why a trace cannot be played with real timers. False if nothing new explains it."""
    timers, first = list(walker.net.expiries), len(walker.net.inputs)
    if tried(walker, padded := _padded(trace, first), bit, [[]])[-1]:
        trace = padded
    ages, moment = dict.fromkeys(timers, 0), walker.power_up(1)
    races, hasty = list[tuple[int, Race, int]](), dict[Timer, int]()
    for scan, row in enumerate(trace):
        for longer in (t for t, ends in zip(timers, row[first:], strict=True) if ends and ages[t]):
            is_slow = longer.seconds > (_MOST_LAG + 1) * cycle_s
            for shorter in (timer for timer in timers if ages[timer] and timer is not longer):
                lag = max(ages[longer] - ages[shorter], 0)
                if lag <= _MOST_LAG * is_slow and longer.seconds - shorter.seconds >= lag * cycle_s:
                    races.append((scan, Race(longer, shorter), lag))
            if is_slow and ages[longer] <= _MOST_LAG and longer not in timing.ages:
                hasty[longer] = _MOST_LAG
        moment = walker.scanned(moment, row)
        ages = {t: (ages[t] + 1) * moment.seen[walker.seen[running(t)]] for t in timers}
    races = [each for each in races if timing.races.get(each[1], -1) < each[2]]
    columns = {timer: at for at, timer in enumerate(timers, first)}
    ends = {(scan, columns[race.shorter]) for scan, race, _ in races}
    cuts = [[(scan, column)] for scan, column in sorted(ends) if not trace[scan][column]]
    broken = tried(walker, trace, bit, cuts)[-1] if cuts else 0
    mending = {cut[0] for lane, cut in enumerate(cuts) if not broken >> lane & 1}
    telling = [(race, lag) for scan, race, lag in races if (scan, columns[race.shorter]) in mending]
    for race, lag in nsmallest(1, telling, key=_remoteness):
        timing.races[race] = max(timing.races.get(race, 0), lag)
        timing.ages |= {race.longer: _MOST_LAG} if lag else {}
    if not telling:
        timing.ages |= hasty
    return bool(telling or hasty)
