"""Machines that only tell the operator. No other machine depends on them."""

from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import TRUE, Expr, all_of, any_of
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.model import Signal
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.terms import (
    clear,
    has_consent,
    link_up,
    lock_in,
    locking,
    occupied,
    proved,
)
from hradlo.logic.routes.route import Route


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
    states=["whole", "parted"],
    transitions=[
        step("whole", "parted", when="gap"),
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
    rear = [signal.leg.edge.section if signal.exit else None, *route.locked]
    # A section that has been given back may hold another movement, or this train's own front.
    unreleased = [TRUE, *(locking(route, [hold]) for hold in holds)]
    goes_on = _going_on(context, route)
    gaps = [
        all_of([lock_in(route, hold, "occupied"), clear(hold.name), occupied(before), locked])
        & goes_on.get(hold.name, TRUE)
        for before, locked, hold in zip(rear, unreleased, holds, strict=False)
        if before
    ]
    rear_occupied = occupied(*filter(None, rear[:-1]))
    context.program.machine(
        "tail", route.name, LEFT_BEHIND, gap=any_of(gaps), rear_occupied=rear_occupied
    )


def _going_on(context: Context, route: Route) -> dict[str, Expr]:
    """On a divided track, a train that turns back also clears a section before the one behind."""
    berth = route.berth(context.layout)
    sections = berth.sections if berth else []
    beyond = [passage.to.edge.section for passage in route.way.legs[-1].onward[:1]]
    return {name: occupied(*sections[at:], *beyond) for at, name in enumerate(sections, 1)}
