"""Random runs of a model, thousands at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count
from random import Random
from typing import NamedTuple

from hradlo.logic.proof.model import Model
from hradlo.logic.proof.programs.habits import Dice, Habits, at_rest
from hradlo.logic.proof.programs.lanes import Columns, stepper
from hradlo.logic.proof.programs.net import Net, premise
from hradlo.logic.proof.races import running

Trace = list[list[int]]
"""For each scan from power-up, the value of each of the net's inputs and expiries."""
Origin = Callable[[int], int]
_BREEDING, _BRED = 3, 5


class Trail(NamedTuple):
    """How the lanes came to be as they are."""

    free: Columns
    before: Trail | None
    origin: Origin
    """For each of these lanes, the one of `before` from which it goes on."""

    def trace(self, lane: int) -> Trace:
        rows, trail = [], self
        while trail.before:
            rows.append([column >> lane & 1 for column in trail.free])
            lane, trail = trail.origin(lane), trail.before
        return rows[::-1]


def _itself(lane: int) -> int:
    return lane


class Moment(NamedTuple):
    """All lanes after a scan."""

    full: int
    trail: Trail
    free: Columns
    latches: Columns
    seen: Columns
    origin: Origin = _itself
    """For each lane, its lane in the trail."""

    def bred(self, lanes: int, shift: int) -> Moment:
        """With copies of these lanes in the place of those so much higher."""
        copies = lanes << shift & self.full
        kept = self.full ^ copies
        free, latches, seen = (
            [(column & kept) | (column << shift & copies) for column in columns]
            for columns in (self.free, self.latches, self.seen)
        )
        return Moment(
            self.full, self.trail, free, latches, seen, lambda n: n - shift * (copies >> n & 1)
        )


class Walker:
    def __init__(self, model: Model, net: Net, seed: int = 0) -> None:
        self.model, self.net, self.dice = model, net, Dice(Random(seed))
        names = [*model.properties, *map(premise, model.premises), *model.logic.wires.outputs]
        self.seen = {name: at for at, name in enumerate([*names, *map(running, net.expiries)])}
        """The place of each in a moment's `seen`. The properties come first."""
        self._counts = [0] * len(net.latches)
        self._step = stepper(net, [*net.latches.values(), *(net.news[n] for n in self.seen)])

    def power_up(self, full: int) -> Moment:
        free = [full * at_rest(name) for name in self.net.inputs] + [0] * len(self.net.expiries)
        trail = Trail(free, None, _itself)
        return Moment(full, trail, free, [0] * len(self.net.latches), [0] * len(self.seen))

    def resumed(self, trail: Trail, lane: int, latches: Columns, full: int) -> Moment:
        """All its lanes are that one lane of the trail, whose latches are given."""
        free = [full * (column >> lane & 1) for column in trail.free]
        columns = [full * value for value in latches]
        return Moment(full, trail, free, columns, [0] * len(self.seen), lambda _: lane)

    def scanned(self, last: Moment, free: Columns) -> Moment:
        columns, size = self._step(last.full, [*free, *last.latches]), len(last.latches)
        trail = Trail(free, last.trail, last.origin)
        return Moment(last.full, trail, free, columns[:size], columns[size:])

    def habits(self, full: int, loose: bool) -> Habits:
        return Habits(self.model.logic.layout, self.net, self.seen, self.dice, full, loose)

    def walk(self, moment: Moment, loose: bool, breeds: bool = False) -> Iterator[Moment]:
        """It never ends. If `loose`, timers run out in any order that their races allow."""
        habits = self.habits(moment.full, loose)
        for scan in count(1):
            moment = self.scanned(moment, habits.next(moment.free, moment.seen))
            yield moment
            if breeds and scan % _BREEDING == 0:
                moment = moment.bred(self._rare(moment), self.dice.random.randrange(1, 500))

    def _rare(self, moment: Moment) -> int:
        """Some lanes in which a latch is set that seldom is."""
        counts = [column.bit_count() for column in moment.latches[: len(self._counts)]]
        self._counts = [old + new for old, new in zip(self._counts, counts, strict=True)]
        weights = [now and 1 / ever for now, ever in zip(counts, self._counts, strict=True)]
        lanes, most = 0, moment.full.bit_length() // _BRED
        for at in (
            self.dice.random.choices(range(len(counts)), weights, k=100) if any(counts) else ()
        ):
            if lanes.bit_count() + counts[at] < most:
                lanes |= moment.latches[at]
        return lanes
