"""A train's order: what the user asked for, checked against the layout."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hradlo.bench.dispatching.itinerary import (
    Goal,
    find_ways,
    over_own_tracks,
    stopping_places,
    visits,
)
from hradlo.bench.dispatching.run_round import Movement
from hradlo.bench.dispatching.standing import meets_own_tail, runs_of, runs_past
from hradlo.hw.sim.calls import Calls
from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import Layout, Leg, Signal
from hradlo.logic.layout.names import resolve
from hradlo.logic.layout.schema import TrainType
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
    made_of: TrainType | None = None
    """Its type, with the portions that it brings for other trains."""
    waits: Mapping[str, Sequence[str]] = {}
    """By station, the trains that join it or split from it there."""
    rounds: Sequence[Sequence[Movement]] = ()
    """Those of its engine, at each of its turns."""
    brings: Sequence["Order"] = ()
    joins: str | None = None
    splits_from: str | None = None

    @property
    def is_shunted(self) -> bool:
        return bool(self.waits or self.rounds or self.joins or self.splits_from)

    def calls(self, layout: Layout) -> Calls:
        """What its driver is told."""
        places = [*self.goal.turns, self.goal.station]
        counts = [visits(run) for run in runs_of(self.ways)] or [0]
        (last, count), *then = zip(places, counts, strict=False)
        stops = frozenset([*self.stops_on(layout), *self.waits])
        return Calls(stops, last, count, tuple(then), runs_past=runs_past(self.ways))

    def stops_on(self, layout: Layout) -> Sequence[str]:
        if self.stops is not None:
            return self.stops
        kind = layout.trains[self.type]
        return (
            [*filter(kind.stops_at, stopping_places(self.start, self.ways))] if kind.stops else []
        )


def order_train(
    layout: Layout,
    name: str,
    train_type: str,
    start: str,
    to: str | None = None,
    via: Sequence[str] = (),
    stops: Sequence[str] | None = None,
    auto: bool = True,
    laps: int = 0,
    turns: Sequence[str] = (),
    longest: TrainType | None = None,
) -> Order:
    """`longest` is the train with all the portions that it will have."""
    place = f"train {name}"

    def signal(name: str) -> Signal:
        return layout.signals[resolve(name, layout.signals, "signal", place)]

    first = signal(start)
    train_type = resolve(train_type, layout.trains, "train type", place)
    turns = [resolve(each, layout.spec.stations, "station", place) for each in turns]
    goal = Goal(
        [signal(each) for each in via], turns=turns, kind=longest or layout.trains[train_type]
    )
    if to is not None:
        ends = _open_ends(layout)
        to = resolve(to, [*layout.spec.stations, *ends], "station or open end", place)
        goal = goal._replace(open_end=ends[to]) if to in ends else goal._replace(station=to)
    if laps:
        goal = goal._replace(via=[first, *([*goal.via] or [first]) * laps])
    goal, ways = _nearest_end(layout, first, goal) if to is None else (goal, find_ways(first, goal))
    if ways is None and turns:
        raise InputError(
            place,
            f"no way leads from {first.id} to {to or 'an open end'} if it turns back at "
            f"{' and '.join(turns)}",
            "It needs a track there that holds it, with a signal to let it out the way it came.",
        )
    if ways is None and auto:
        by = f" by {', '.join(via)}" * bool(via) + " round a ring" * bool(laps)
        raise InputError(
            place,
            f"no way leads from {first.id}{by} to {to or 'an open end'}",
            "Check the direction of its signals, or name with 'to' the station where it ends.",
        )
    if ways and not via:
        ways = over_own_tracks(layout, ways, goal, layout.trains[train_type])
    if ways and auto and (own := meets_own_tail(layout, ways, layout.trains[train_type])):
        problem = f"it is so long that its own tail would keep signal {own.id} at stop"
        raise InputError(place, problem, "Send a shorter train that way.")
    if stops is not None:
        known = (
            stopping_places(first, ways) if ways else [*layout.spec.stations, *layout.spec.halts]
        )
        stops = [resolve(stop, known, "stop on its way called", place) for stop in stops]
    return Order(
        name,
        train_type,
        first,
        first.id if first.id in layout.entries else None,
        goal,
        ways or [],
        stops,
        auto,
    )


def _open_ends(layout: Layout) -> dict[str, Leg]:
    """Each by the first signal from it. One that lets no train in goes by its track and place."""
    ends = {name: entry.leg.back for name, entry in layout.entries.items()}
    others = (node for node in layout.nodes if node.end == "open")
    return ends | {node.place: node.legs[0] for node in others if node.legs[0] not in ends.values()}


def _nearest_end(layout: Layout, start: Signal, goal: Goal) -> tuple[Goal, list[Way] | None]:
    """An open end, or else a buffer stop. On a ring, the station of the last signal named."""
    named = (signal.station for signal in (*goal.via[::-1], start, *layout.signals.values()))
    stations = [goal._replace(station=name) for name in filter(None, named)][:1]
    goals = [
        goal,
        *stations * (len(set(goal.via)) < len(goal.via)),
        goal._replace(buffer_stop=True),
    ]
    for each in goals + stations * (not layout.entries):
        if ways := find_ways(start, each):
            return each, ways
    return goal, None


def through_runs(layout: Layout) -> list[Order]:
    """From each open end, the shortest run to another. The name and the type are left empty."""
    found = ((entry, find_ways(entry.signal, Goal())) for entry in layout.entries.values())
    return [Order("", "", entry.signal, entry.id, Goal(), ways) for entry, ways in found if ways]
