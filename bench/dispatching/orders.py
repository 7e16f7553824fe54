"""A train's order: what the user asked for, checked against the layout."""

from collections.abc import Sequence
from typing import NamedTuple

from hradlo.bench.dispatching.itinerary import Goal, find_ways, stopping_places
from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import Layout, Signal
from hradlo.logic.layout.names import resolve
from hradlo.logic.layout.walk import Way


class Order(NamedTuple):
    name: str
    type: str
    start: Signal
    entry: str | None
    goal: Goal
    ways: list[Way]
    stops: Sequence[str] | None = None
    auto: bool = True

    def stops_on(self, layout: Layout) -> Sequence[str]:
        if self.stops is not None:
            return self.stops
        return stopping_places(self.start, self.ways) if layout.trains[self.type].stops else []


def order_train(
    layout: Layout,
    name: str,
    train_type: str,
    start: str,
    to: str | None = None,
    via: Sequence[str] = (),
    stops: Sequence[str] | None = None,
    auto: bool = True,
) -> Order:
    place = f"train {name}"

    def signal(name: str) -> Signal:
        return layout.signals[resolve(name, layout.signals, "signal", place)]

    first = signal(start)
    goal = Goal([signal(each) for each in via])
    if to is not None:
        to = resolve(to, [*layout.spec.stations, *layout.entries], "station or open end", place)
        if to in layout.entries:
            goal = goal._replace(open_end=layout.entries[to].leg.back)
        else:
            goal = goal._replace(station=to)
    if to is None and not any(node.end == "open" for node in layout.nodes):
        goal = goal._replace(buffer_stop=True)
    ways = find_ways(first, goal)
    if ways is None and auto:
        by = f" by {', '.join(via)}" if via else ""
        raise InputError(
            place,
            f"no way leads from {first.id}{by} to {to or 'an open end'}",
            "Check the direction of its signals, or name with 'to' the station where it ends.",
        )
    if stops is not None:
        known = (
            stopping_places(first, ways) if ways else [*layout.spec.stations, *layout.spec.halts]
        )
        stops = [resolve(stop, known, "stop on its way called", place) for stop in stops]
    return Order(
        name,
        resolve(train_type, layout.trains, "train type", place),
        first,
        first.id if first.id in layout.entries else None,
        goal,
        ways or [],
        stops,
        auto,
    )


def through_runs(layout: Layout) -> list[Order]:
    """From each open end, the shortest run to another. The name and the type are left empty."""
    found = ((entry, find_ways(entry.signal, Goal())) for entry in layout.entries.values())
    return [Order("", "", entry.signal, entry.id, Goal(), ways) for entry, ways in found if ways]
