"""Cutting a random run down to what it takes to break a property. Each lane tries one cut."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, islice

from hradlo.logic.proof.programs.walk import Trace, Walker

_MOST_ROUNDS, _MOST_CUTS = 60, 20_000
_SKIPPED = -1

Cut = list[tuple[int, int]]
"""Each scan in which a column is turned over, or which is skipped."""


def shrunk(
    walker: Walker, trace: Trace, bit: str, going_on: Callable[[], bool], singly: bool
) -> Trace:
    """Unless `singly`, waits are only shortened, so that no timer is left behind by its like."""
    rest, inputs = walker.power_up(1).free, len(walker.net.inputs)
    lengths = [timer.seconds for timer in walker.net.expiries]
    for _ in range(_MOST_ROUNDS):
        cuts = [[], *([] if singly else _shorter_waits(trace, lengths))]
        cuts += _cuts(trace, rest if singly else rest[:inputs], inputs)
        del cuts[_MOST_CUTS:]
        broken = tried(walker, trace, bit, cuts)
        end = next(scan for scan, lanes in enumerate(broken) if lanes & 1) + 1
        if end < len(trace):
            trace = trace[:end]
            continue
        good, touched = [], set[tuple[int, int]]()
        for lane, is_good in enumerate(bin(broken[-1])[:1:-1]):
            if lane and is_good == "1" and touched.isdisjoint(cuts[lane]):
                good.append(cuts[lane])
                touched.update(
                    (scan + near, column) for scan, column in cuts[lane] for near in _near(column)
                )
        if not (good and going_on()):
            break
        # Cuts that do no harm one by one may together. Lane n makes the first n + 1 of them.
        most = tried(walker, trace, bit, good, growing=True)[-1].bit_length()
        trace = _made(trace, [change for cut in good[:most] for change in cut])
    return trace


def _near(column: int) -> tuple[int, ...]:
    """Two spells side by side, both turned over, would only change places."""
    return (0,) if column == _SKIPPED else (-1, 0, 1)


def _shorter_waits(trace: Trace, lengths: Sequence[float]) -> Iterator[Cut]:
    for scan, row in enumerate(trace):
        first = len(row) - len(lengths)
        ending = {at: seconds for at, seconds in enumerate(lengths, first) if row[at]}
        for least in sorted(set(ending.values())):
            yield [(scan, at) for at, seconds in ending.items() if seconds >= least]


def _cuts(trace: Trace, rest: Sequence[int], inputs: int) -> Iterator[Cut]:
    """Each makes it shorter, or brings a column nearer to rest. The boldest come first."""
    spells: list[Cut] = []
    for column, values in enumerate(islice(zip(*trace, strict=True), len(rest))):
        off = [(scan, column) for scan, value in enumerate(values) if value != rest[column]]
        own = [[c for _, c in run] for _, run in groupby(enumerate(off), lambda x: x[1][0] - x[0])]
        if off:
            yield off
        if column >= inputs:
            spells += [[change] for change in off if len(off) > 1]
            continue
        spells += own * (len(own) > 1)
        spells += [
            part for run in own if len(run) > 1 for part in (run[1:], run[:-1], run[-1:], run[:1])
        ]
    yield from spells
    yield from ([(scan, _SKIPPED)] for scan in range(len(trace)))


def tried(
    walker: Walker, trace: Trace, bit: str, cuts: Sequence[Cut], growing: bool = False
) -> list[int]:
    """After each scan, the lanes in which the property has been broken."""
    full = (1 << len(cuts)) - 1
    rows = [[full * value for value in (*row, 0)] for row in trace]
    for lane, cut in enumerate(cuts):
        lanes = full >> lane << lane if growing else 1 << lane
        for scan, column in cut:
            rows[scan][column] ^= lanes
    moment, broken = walker.power_up(full), [0]
    for *free, skipped in rows:
        new, kept = walker.scanned(moment, free), full ^ skipped
        broken.append(broken[-1] | (new.seen[walker.seen[bit]] & kept))
        both = zip(moment.latches, new.latches, strict=True)
        moment = moment._replace(latches=[(old & skipped) | (now & kept) for old, now in both])
    return broken[1:]


def _made(trace: Trace, changes: Cut) -> Trace:
    rows = [[*row, 0] for row in trace]
    for scan, column in changes:
        rows[scan][column] ^= 1
    return [row for *row, skipped in rows if not skipped]
