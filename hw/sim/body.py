"""A train's body: the track that it covers, and what the detectors make of it."""

import math
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass

from hradlo.hw.sim.collisions import Collisions, Vehicle
from hradlo.hw.sim.detectors import Detectors
from hradlo.hw.sim.train_driver import Span
from hradlo.logic.layout.model import Node
from hradlo.logic.layout.schema import TrainType
from hradlo.timing.records.record import TAIL_PASSES

_WHEEL_M = 0.2


@dataclass
class _Straddled:
    """A head under the train, with the axles counted there so far."""

    head: str
    sign: int
    at_m: float
    axles: int = 0


def axles_past(kind: TrainType, beyond_m: float) -> int:
    """At a head that the train's front is so far beyond."""
    return min(max(math.floor((beyond_m + 1e-3) / kind.axle_pitch_m) + 1, 0), kind.axle_count)


class Body:
    def __init__(self, train: Vehicle, detectors: Detectors, collisions: Collisions) -> None:
        self._train, self._detectors, self._collisions = train, detectors, collisions
        self.spans: deque[Span] = deque()
        """From the tail to the front."""
        self._sections: Counter[str] = Counter()
        self._heads: list[_Straddled] = []

    def extend(self, span: Span, at_once: bool = False) -> None:
        self.spans.append(span)
        section = span.leg.edge.section
        self._sections[section] += 1
        if self._sections[section] == 1:
            self._detectors.enter(section, at_once)
            self._train.note("enters", section)
        self._collisions.enter(self._train, span.leg)

    def shorten(self, counting: bool = True) -> None:
        """The tail leaves its leg."""
        leg, at_m = self.spans.popleft()
        self._collisions.leave(self._train, leg)
        if leg.node.head and counting:
            self.count()
            self._heads = [straddled for straddled in self._heads if straddled.at_m > at_m]
        if leg.tail_timed:
            self._train.note(TAIL_PASSES, leg.node.place)
        section = leg.edge.section
        self._sections[section] -= 1
        if not self._sections[section]:
            self._detectors.leave(section)
            self._train.note("clears", section)

    def reach_head(self, node: Node, sign: int, at_m: float) -> None:
        if node.head:
            self._heads.append(_Straddled(node.head, sign, at_m))
            self.count()

    def count(self) -> None:
        """Bring every head under the train up to date. The axles are evenly spread."""
        front_m, kind = self._train.front_m, self._train.kind
        added = []
        for straddled in self._heads:
            passed = max(axles_past(kind, front_m - straddled.at_m), straddled.axles)
            added.append((straddled.head, straddled.sign * (passed - straddled.axles)))
            straddled.axles = passed
        if added:
            self._detectors.count(added)

    def rest(self, standing: bool) -> None:
        """Only a wheel that stands is on a head long enough to be seen there."""
        self.count()
        for straddled in self._heads:
            off_m = math.remainder(
                self._train.front_m - straddled.at_m, self._train.kind.axle_pitch_m
            )
            self._detectors.wheel(straddled.head, standing and abs(off_m) < _WHEEL_M)

    def lift(self) -> None:
        """Out of the way of other trains, while it is being made up anew."""
        for span in self.spans:
            self._collisions.leave(self._train, span.leg)

    def lay(self, spans: Sequence[Span]) -> None:
        """After `lift`, it covers these. Its axles count as having passed the heads under it."""
        before, self.spans, self._heads = +self._sections, deque(), []
        for span in spans:
            self.extend(span, at_once=True)
        for section, count in before.items():
            self._sections[section] -= count
            if not self._sections[section]:
                self._detectors.leave(section)
                self._train.note("clears", section)
        for leg, at_m in spans[:-1]:
            if leg.node.head:
                axles = axles_past(self._train.kind, self._train.front_m - at_m)
                self._heads.append(_Straddled(leg.node.head, leg.head_sign, at_m, axles))

    def turn_round(self) -> None:
        """The tail becomes the front, at the same distance run."""
        kind = self._train.kind
        mirror_m = 2 * self._train.front_m - kind.length_m
        self.spans = deque(
            Span(leg.back, mirror_m - end_m + leg.edge.length_m)
            for leg, end_m in reversed(self.spans)
        )
        self._heads = [
            _Straddled(s.head, -s.sign, mirror_m - s.at_m, kind.axle_count - s.axles)
            for s in self._heads
        ]
