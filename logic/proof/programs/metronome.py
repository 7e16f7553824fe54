"""Runs in which each length of time is a fixed number of scans.

Timers of one length then run out in the order in which they began, and just as far apart.
"""

from hradlo.logic.proof.programs.lanes import Columns
from hradlo.logic.proof.programs.walk import Moment, Trace, Walker
from hradlo.logic.proof.races import running


class Metronome(Walker):
    """After the net's latches come, for each timer, the lanes in which it has run 1, 2… scans."""

    def __init__(self, plain: Walker) -> None:
        vars(self).update(vars(plain))
        lengths = sorted({timer.seconds for timer in self.net.expiries})
        least, step = self.dice.random.randint(2, 5), self.dice.random.randint(1, 3)
        self._timers = [
            (self.seen[running(timer)], least + step * lengths.index(timer.seconds))
            for timer in self.net.expiries
        ]
        self._counts = [0] * len(self.net.latches)

    def power_up(self, full: int) -> Moment:
        moment = super().power_up(full)
        return moment._replace(latches=moment.latches + [0] * sum(n for _, n in self._timers))

    def scanned(self, last: Moment, free: Columns) -> Moment:
        size, ages = len(self.net.latches), list[Columns]()
        at = size
        for _, scans in self._timers:
            ages.append(last.latches[at : (at := at + scans)])
        free = [*free[: len(self.net.inputs)], *(own[-1] for own in ages)]
        moment = super().scanned(last._replace(latches=last.latches[:size]), free)
        for (place, _), own in zip(self._timers, ages, strict=True):
            runs = moment.seen[place]
            moment.latches.extend([runs, *[runs & lanes for lanes in own[:-1]]])
        return moment

    def with_expiries(self, trace: Trace) -> Trace:
        """The same inputs, as a trace for any walker."""
        moment = self.power_up(1)
        for row in trace:
            moment = self.scanned(moment, row)
        return moment.trail.trace(0)
