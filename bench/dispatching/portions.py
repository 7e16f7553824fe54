"""Orders for trains that run round, join another or are split from one."""

from collections.abc import Callable, Sequence

from hradlo.bench.dispatching.itinerary import find_ways
from hradlo.bench.dispatching.orders import Order
from hradlo.bench.dispatching.run_round import run_round
from hradlo.bench.dispatching.standing import (
    has_room,
    last_stay,
    runs_of,
    runs_past,
    starter_behind,
)
from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import Layout, Leg, Signal
from hradlo.logic.layout.schema import TrainType
from hradlo.logic.layout.walk import Way, ways_from


def _kind(layout: Layout, order: Order) -> TrainType:
    return order.goal.kind or layout.trains[order.type]


def running_round(layout: Layout, order: Order) -> Order:
    """It turns on the first tracks round which its engine can get."""
    place, kind, avoid = f"train {order.name}", _kind(layout, order), set[Leg]()
    if not order.goal.turns:
        raise InputError(place, "it runs round, but turns nowhere", "Name the station in 'turns'.")
    ways: list[Way] | None = order.ways
    while ways:
        runs = runs_of(ways)[:-1]
        rounds = [run_round(layout, run, kind) for run in runs]
        failed = {run[-1].legs[-1] for run, moves in zip(runs, rounds, strict=True) if not moves}
        if not failed:
            keeps = {
                run[-1].berth or "": frozenset(s for move in moves or () for s in move.way.sections)
                for run, moves in zip(runs, rounds, strict=True)
            }
            goal = order.goal._replace(fixed=True, keeps=keeps)
            return order._replace(ways=ways, goal=goal, rounds=[*filter(None, rounds)])
        ways = None if failed <= avoid else find_ways(order.start, order.goal, avoid | failed)
        avoid |= failed
    raise InputError(
        place,
        f"its engine cannot get round it at {' or '.join(order.goal.turns)}",
        "That needs a main signal at the end of the platform, a second track, and beyond the "
        "points at each end a signal to turn at. Before that signal it needs 30 m of track with "
        "no level crossing on it.",
    )


def _stay_at(order: Order, station: str, place: str) -> Sequence[Way]:
    """Its ways, up to where it first stands in that station."""
    past = runs_past(order.ways)
    for count, way in enumerate(order.ways, 1):
        if way.berth == station and way.end not in past:
            return order.ways[:count]
    problem = f"train {order.name} does not come on to a track of {station}"
    raise InputError(place, problem, "Name a station on its way.")


def _waiting(order: Order, station: str, other: str) -> Order:
    waits = {**order.waits, station: [*order.waits.get(station, ()), other]}
    return order._replace(waits=waits, goal=order.goal._replace(fixed=True))


def joining(layout: Layout, order: Order, host: Order) -> tuple[Order, Order]:
    """The train, led on to the track of the one that it joins, and that one."""
    place, station = f"train {order.name}", order.goal.station
    if station is None:
        raise InputError(place, f"where does it join {host.name}?", "Name the station with 'to'.")
    stay = _stay_at(host, station, place)
    if not has_room(stay, _kind(layout, host)):
        problem = f"no track of {station} holds both it and {host.name}"
        raise InputError(place, problem, "Choose a longer one with 'via', or shorter trains.")
    track = last_stay(stay)[-1].legs[-1]
    before = order.ways[: -len(last_stay(order.ways))]
    home = order.ways[len(before)].start
    into = _ways_to(home, lambda way: way.legs[-1] is track, station)
    if not into:
        problem = f"no way leads from {home.id} up behind train {host.name}"
        raise InputError(place, problem, "Bring both in from the same side, on to the same track.")
    goal = order.goal._replace(fixed=True, joins=True, station=None)
    guest = order._replace(ways=[*before, *into], goal=goal, joins=host.name)
    return guest, _waiting(host, station, order.name)


def _ways_to(start: Signal, is_last: Callable[[Way], bool], station: str) -> list[Way] | None:
    paths = [[way] for way in ways_from(start)]
    for path in (path for path in paths if path[-1].berth == station):
        if is_last(path[-1]):
            return path
        if (end := path[-1].end) and all(way.start is not end for way in path):
            paths += [[*path, way] for way in ways_from(end)]
    return None


def splitting(
    layout: Layout, host: Order, station: str, name: str, order_from: Callable[[Signal], Order]
) -> tuple[Order, Order]:
    """The portion, which leaves by either end of the host's track, and the host."""
    place, kind = f"train {name}", host.made_of or _kind(layout, host)
    stay = _stay_at(host, station, place)
    ahead = stay[-1].end
    orders, refusal = [], None
    for signal in filter(None, (ahead, starter_behind(stay, kind))):
        try:
            orders.append(order_from(signal))
        except InputError as error:
            refusal = refusal or error
    if not orders:
        cure = "It needs a track that holds both, with a signal to let it out."
        raise refusal or InputError(place, f"it cannot leave {station}", cure)
    order = min(orders, key=lambda order: order.ways[-1].legs[-1].node.end == "buffer")
    order = order._replace(splits_from=host.name)
    return order, _waiting(host._replace(brings=[*host.brings, order]), station, name)
