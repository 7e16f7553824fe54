"""When the scans of a trace must come, for its timers to run out in its order."""

from collections.abc import Iterator
from itertools import pairwise

from hradlo.logic.engine.program import Timer
from hradlo.logic.engine.scan import nanoseconds
from hradlo.logic.proof.programs.shrinking import tried
from hradlo.logic.proof.programs.walk import Trace, Walker
from hradlo.logic.proof.races import running

Bound = tuple[int, int, int]
"""The second of these scans comes at least so many cycles after the first."""


def gaps(walker: Walker, trace: Trace, bit: str, cycle_s: float) -> list[int] | None:
    """The cycles before each scan, as few as will do. None if no times will."""
    times = [0] * len(trace)
    bounds = [*_of_timers(walker, trace, bit, nanoseconds(cycle_s))]
    for scan, (before, row) in enumerate(pairwise(trace), 1):
        bounds.append((scan - 1, scan, 1))
        if not _brings_news(walker, before, row):
            bounds.append((scan, scan - 1, -1))  # it only follows from the last
    for _ in range(len(trace) + 1):
        old = [*times]
        for earlier, later, cycles in bounds:
            times[later] = max(times[later], times[earlier] + cycles)
        if times == old:
            return [1, *(later - earlier for earlier, later in pairwise(times))]
    return None


def _brings_news(walker: Walker, before: list[int], row: list[int]) -> bool:
    """That a button is let go is none."""
    columns = zip(walker.net.inputs, before, row, strict=False)
    changed = (new or not name.endswith("_held") for name, old, new in columns if old != new)
    return any(changed) or any(row[len(walker.net.inputs) :])


def _of_timers(walker: Walker, trace: Trace, bit: str, cycle_ns: int) -> Iterator[Bound]:
    """One that does not run out counts only where the property would hold if it did."""
    columns = {t: at for at, t in enumerate(walker.net.expiries, len(walker.net.inputs))}
    cycles = {timer: -(-nanoseconds(timer.seconds) // cycle_ns) for timer in columns}
    began, over, waiting = dict[Timer, int](), set[Timer](), list[tuple[Timer, int, int]]()
    moment = walker.power_up(1)
    for scan, row in enumerate(trace):
        for timer in (timer for timer in began if timer not in over):
            if row[columns[timer]]:
                over.add(timer)
                yield began[timer], scan, cycles[timer]
            else:
                waiting.append((timer, began[timer], scan))
        moment = walker.scanned(moment, row)
        runs = (timer for timer in columns if moment.seen[walker.seen[running(timer)]])
        began = {timer: began.get(timer, scan) for timer in runs}
        over &= began.keys()
    cuts = [[(scan, columns[timer])] for timer, _, scan in waiting]
    broken = tried(walker, trace, bit, cuts)[-1] if cuts else 0
    for lane, (timer, start, scan) in enumerate(waiting):
        if not broken >> lane & 1:
            yield scan, start, 1 - cycles[timer]
