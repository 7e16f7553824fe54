"""Machines that only tell the operator. No other machine depends on them."""

from itertools import pairwise

from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import FALSE, TRUE, Expr, any_of
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.berths import turning_track
from hradlo.logic.layout.model import Signal
from hradlo.logic.layout.walk import plain_track
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.terms import (
    clear,
    has_consent,
    link_up,
    lock_in,
    locking,
    occupied,
    proved,
    route_in,
)
from hradlo.logic.routes.route import Hold, Route


def _health(name: str, alarm: str) -> MachineTable:
    return MachineTable(
        name,
        states=["sound", "failed"],
        transitions=[
            step("sound", "failed", unless="works"),
            step("failed", "sound", when="works"),
        ],
        alarms={"failed": alarm},
    )


LAMPS = _health(
    "lamp check", "a lamp is out, so the signal may show less than it could. Replace it"
)
LINK = _health("link check", "messages from the far end do not arrive. All resumes when they do")

PASSED_AT_STOP = MachineTable(
    "stop check",
    states=["quiet", "watching", "passed"],
    transitions=[
        step("quiet", "watching", when=["at_stop", "train_before"], unless="train_beyond"),
        step("watching", "quiet", unless="at_stop"),
        step("watching", "quiet", unless="train_before"),
        step("watching", "quiet", when=["train_beyond", "other_route"]),
        step("watching", "passed", when="train_beyond"),
        step("passed", "quiet", unless="train_beyond"),
    ],
    alarms={
        "passed": "a train has passed the signal at stop. "
        "Make sure of its way, then authorise it to go on",
    },
)

LEFT_BEHIND = MachineTable(
    "tail check",
    states=["whole", "drawn_out", "parted"],
    transitions=[
        step(["whole", "drawn_out"], "parted", when="gap"),
        step("whole", "parted", when="gap_to_platform"),
        # Whatever is at the platform after this is the next train.
        step("whole", "drawn_out", when=["entered", "platform_clear"]),
        step("drawn_out", "whole", unless="entered"),
        step("parted", "whole", unless="rear_occupied"),
    ],
    alarms={
        "parted": "a section stays occupied behind the train, which may have divided. "
        "Clear the track, then release the route if it is still locked",
    },
)


def wire_alarms(context: Context) -> None:
    program = context.program
    for mast, lamps in context.lamps.items():
        program.machine("lamps", mast, LAMPS, works=proved(mast, set(lamps) - aspects.FLASHES))
    for end in context.layout.consent_ends.values():
        program.machine("link", end.id, LINK, works=link_up(end))
    users: dict[str, list[tuple[str, Expr]]] = {}
    for route in context.routes.values():
        for hold in route.holds:
            users.setdefault(hold.name, []).append((route.start, locking(route, [hold])))
    for signal in context.layout.signals.values():
        beyond = signal.leg.onward[0].to.edge.section
        others = any_of(held for start, held in users.get(beyond, []) if start != signal.id)
        if signal.main:
            _watch_stop(context, signal, beyond, others)


def _watch_stop(context: Context, signal: Signal, beyond: str, others: Expr) -> None:
    end = context.layout.line_end_along([signal.leg])
    context.program.machine(
        "overrun",
        signal.id,
        PASSED_AT_STOP,
        at_stop=state("signal", signal.id, "stop"),
        train_before=occupied(signal.leg.edge.section) & (has_consent(end.id) if end else TRUE),
        train_beyond=occupied(beyond),
        other_route=others,
    )


def watch_left_behind(context: Context, route: Route) -> None:
    """The train has passed through a section while the one before it stays occupied."""
    if route.kind == "shunt":
        return
    signal, holds = route.way.start, route.holds[: len(route.locked)]
    behind, goes_on = signal.leg.edge.section, _going_on(context, route)

    def passed(hold: Hold) -> Expr:
        return lock_in(route, hold, "occupied") & clear(hold.name) & goes_on.get(hold.name, TRUE)

    # A section that has been given back may hold another movement, or this train's own front.
    gaps = (
        passed(hold) & occupied(rear.name) & locking(route, [rear])
        for rear, hold in pairwise(holds)
    )
    left = occupied(behind) & ~_leaves_too(context, signal) if signal.exit else FALSE
    context.program.machine(
        "tail",
        route.name,
        LEFT_BEHIND,
        gap=any_of(gaps),
        gap_to_platform=passed(holds[0]) & left,
        entered=route_in(route, "entered") if signal.exit else FALSE,
        platform_clear=clear(behind) if signal.exit else FALSE,
        rear_occupied=occupied(*[behind] * signal.exit, *route.locked[:-1]),
    )


def _going_on(context: Context, route: Route) -> dict[str, Expr]:
    """A train that turns back also clears a section before the one behind it."""
    track = turning_track(route.way, context.layout) or route.berth(context.layout)
    sections = track.sections if track else []
    beyond = [passage.to.edge.section for passage in route.way.legs[-1].onward[:1]]
    return {name: occupied(*sections[at:], *beyond) for at, name in enumerate(sections, 1)}


def _leaves_too(context: Context, signal: Signal) -> Expr:
    """A route is set from the other end of its track, for a portion that was split off."""
    behind = next(filter(None, (leg.signal for leg in plain_track(signal.leg.back))), None)
    own = behind and behind.leg.edge.section == signal.leg.edge.section
    routes = context.routes_from[behind.id] if behind and own else []
    return any_of(~route_in(route, "idle") for route in routes)
