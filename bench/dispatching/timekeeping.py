"""Telling a driver how to keep the booked times, from wherever the train starts."""

from collections.abc import Sequence
from functools import lru_cache

from hradlo.bench.dispatching.orders import Order
from hradlo.bench.dispatching.standing import runs_of
from hradlo.hw.sim.train import Train
from hradlo.logic.layout.booked_types import BookedType
from hradlo.logic.layout.model import Layout, Leg
from hradlo.logic.layout.walk import Way
from hradlo.timing.motion.pacing import pace_of
from hradlo.timing.motion.running_times import Pace, Path


class Timekeeper:
    def __init__(self, layout: Layout, order: Order, train: Train) -> None:
        self._layout, self._order, self._train = layout, order, train
        self._ways: Sequence[Way] = order.ways
        self._first = tuple(layout.entries[order.entry].legs) if order.entry else ()
        self._from_rest_m: float | None = None
        self._on_sight = False
        train.sets_off = self._sets_off
        self.take(order.ways)

    def take(self, ways: Sequence[Way]) -> None:
        """These are all its ways now."""
        layout, order, self._ways = self._layout, self._order, ways
        if not isinstance(layout.trains[order.type], BookedType):
            return
        stops = frozenset(
            filter(None, [*order.stops_on(layout), *order.goal.turns, order.goal.station])
        )
        starts = (at for at, way in enumerate(ways) if way.start.leg in self._first[-1:])
        if (at := next(starts, None)) is not None:
            legs = (*self._first, *(leg for way in runs_of(ways[at:])[0] for leg in way.legs))
            self._train.driver.pace = _pace(
                layout, legs, order.type, stops, self._from_rest_m, self._on_sight
            )

    def _sets_off(self) -> None:
        spans = self._train.track_ahead
        signalled = next((at for at, span in enumerate(spans) if span.leg.signal), 0)
        self._first = tuple(span.leg for span in spans[: signalled + 1])
        self._from_rest_m = round(
            self._first[0].edge.length_m + self._train.front_m - spans[0].end_m, 3
        )
        self._on_sight = self._train.driver.on_sight
        self.take(self._ways)


@lru_cache(maxsize=256)
def _pace(
    layout: Layout,
    legs: tuple[Leg, ...],
    name: str,
    stops: frozenset[str],
    rest_m: float | None,
    on_sight: bool,
) -> Pace:
    return pace_of(layout, Path(legs), layout.trains[name], stops, rest_m, on_sight)
