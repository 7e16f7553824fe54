"""What a route holds, and gives back behind the train: its sections and its overlap."""

from hradlo.logic.engine.expr import FALSE, TRUE, Bit, Expr, any_of
from hradlo.logic.engine.program import Command
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.berths import turning_track
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.detection import seen
from hradlo.logic.machines.terms import clear, lock_in, locking, route_in
from hradlo.logic.routes.route import OVERLAP, Hold, Route, lock_name

SECTION_LOCK = MachineTable(
    "section lock",
    states=["free", "held", "occupied"],
    transitions=[
        step("free", "held", when="route_locked"),
        step(["held", "occupied"], "free", when="route_idle"),
        step("held", "occupied", when="reached"),
        step("occupied", "free", when=["vacated", "handed_on", "rear_free"]),
    ],
)

OVERLAP_LOCK = MachineTable(
    "overlap lock",
    states=["free", "held"],
    transitions=[
        step("free", "held", when="route_locked"),
        step("held", "free", when="route_idle"),
        step("held", "free", when="stopped"),
        step("held", "free", when=["arrived", "goes_on"]),
        step("held", "free", when="gone"),
    ],
)


def _section_holds(route: Route) -> list[Hold]:
    return route.holds[: len(route.locked)]


def _reached(context: Context, route: Route, at: int) -> Expr:
    """The section shows a train in its turn."""
    in_turn = ~lock_in(route, route.holds[at - 1], "held") if at else TRUE
    return seen(context, route.locked[at]) & in_turn


def advancing(context: Context, route: Route) -> Expr:
    """A train has just reached one more of the route's sections."""
    holds = enumerate(_section_holds(route))
    return any_of(lock_in(route, hold, "held") & _reached(context, route, at) for at, hold in holds)


def stopped_short(context: Context, route: Route) -> Expr:
    """On a track of several sections a train may never reach the last, so time releases it."""
    berth = route.berth(context.layout)
    if berth is None:
        return FALSE
    at = len(route.locked) - len(berth.sections)
    behind = route.way.start.leg.edge.section
    is_in = ~locking(route, route.holds[:at]) if at else clear(behind) | clear(*berth.sections)
    running, delay_s = route_in(route, "entered") & is_in, context.delays.stopped_after_s
    stopped = context.program.timer(
        "route", route.name, "stopped", running, delay_s(berth.length_m)
    )
    return stopped & clear(*berth.exposed)


def turned_back(context: Context, route: Route) -> Expr:
    """The train has left by the starter behind it, and the track that it never reached is clear."""
    track = turning_track(route.way, context.layout)
    if track is None or [*route.locked[-len(track.sections) :]] != track.sections:
        return FALSE
    leaves = any_of(route_in(other, "entered") for other in context.routes_from[track.starter.id])
    rear = route.holds[: len(route.locked) - len(track.sections)]
    return leaves & ~locking(route, rear) & seen(context, track.behind) & clear(*track.sections)


def wire_locks(context: Context, route: Route) -> None:
    common = {
        "route_locked": route_in(route, "locked", "locked_on_sight"),
        "route_idle": route_in(route, "idle"),
    }
    for at, hold in enumerate(_section_holds(route)):
        after = route.sections[route.sections.index(hold.name) + 1 :][:1]
        # A train stays on its destination track, whose occupation then protects it.
        stays = not (after or hold.settings or hold.signals)
        # If that is the whole route, it lasts until the train is in: the block behind counts on it.
        is_in = TRUE if at else clear(route.way.start.leg.edge.section) | clear(hold.name)
        context.program.machine(
            "lock",
            lock_name(route, hold),
            SECTION_LOCK,
            reached=_reached(context, route, at),
            vacated=is_in if stays else clear(hold.name),
            handed_on=seen(context, *after) if after else TRUE,
            rear_free=lock_in(route, route.holds[at - 1], "free") if at else TRUE,
            **common,
        )
    if route.holds[-1].name == OVERLAP:
        _overlap(context, route, common)


def _overlap(context: Context, route: Route, common: dict[str, Expr]) -> None:
    hold, last = route.holds[-1], _section_holds(route)[-1]
    name = lock_name(route, hold)
    arrived = ~lock_in(route, last, "held")
    track_m = sum(leg.edge.length_m for leg in route.way.legs if leg.edge.section == last.name)
    standing = lock_in(route, hold, "held") & arrived
    onward = context.routes_from[route.end or ""]
    by_hand = FALSE
    if context.layout.has_levers(route.way.start.station):
        # The signalman sees the train stand, and releases what is left of its route.
        by_hand = Bit(Command("release", "route", route.name).bit)
        by_hand &= arrived & ~locking(route, _section_holds(route)[:-1])
    context.program.machine(
        "lock",
        name,
        OVERLAP_LOCK,
        arrived=arrived,
        stopped=context.program.timer(
            "lock", name, "stopped", standing, context.delays.stopped_after_s(track_m)
        )
        | by_hand,
        goes_on=any_of(route_in(other, "clear") for other in onward if other.kind == "train"),
        gone=~locking(route, _section_holds(route)) & clear(last.name),
        **common,
    )
