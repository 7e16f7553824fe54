"""One side of a level crossing: which trains are coming, and which are only leaving."""

from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, TRUE, Bit, Expr, all_of, any_of
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.approaches import Approach, Zone, annulment_s, far_side
from hradlo.logic.layout.model import Crossing, Signal
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.detection import in_doubt, seen
from hradlo.logic.machines.terms import STARTED, clear, lies, lock_in, locking, occupied, route_in
from hradlo.logic.routes.route import Route

ANNULMENT = MachineTable(
    "annulment",
    states=["idle", "armed", "passing", "annulling", "expired"],
    transitions=[
        step("idle", "armed", when=["other_side", "vacant"], unless=["on_crossing", "doubt"]),
        step("armed", "passing", when=["other_side", "on_crossing"], unless="doubt"),
        step("armed", "idle", unless="other_side"),
        step("armed", "idle", unless="vacant"),
        step(["armed", "passing"], "idle", when="doubt"),
        step("passing", "idle", unless="on_crossing"),
        step("passing", "annulling", when="adjacent"),
        step(["annulling", "expired"], "idle", when="vacant", unless="on_crossing"),
        step("annulling", "expired", when="timed_out"),
        step("annulling", "expired", when="doubt"),
    ],
    alarms={
        "expired": "the train that left the crossing has not cleared its approach, and now "
        "counts as coming back. The warning ends when that track is clear",
    },
)

WARNING_DELAY = MachineTable(
    "warning delay",
    states=["skipped", "usable"],
    transitions=[step("skipped", "usable", when="vacant")],
)
"""The delay counts from a train's entry. One that is there at start-up may be much further on."""

_LETS_PASS = (
    "locked",
    "clear",
    "dropped",
    "cancelling",
    "releasing",
    "locked_on_sight",
    "calling_on",
)
"""The states of a route in which a train may pass its signal, or be unable to stop for it."""


def _side(crossing: Crossing, approach: Approach) -> str:
    return f"{crossing.id} side {crossing.legs.index(approach.leg) + 1}"


def present(zone: Zone) -> Expr:
    """The zone is occupied, and no point is known to turn that train away."""
    return occupied(zone.section) & all_of(~lies(setting.opposite) for setting in zone.settings)


def wire_approach(context: Context, crossing: Crossing, approach: Approach) -> None:
    layout, program, side = context.layout, context.program, _side(crossing, approach)
    for number, zone in enumerate(approach.zones):
        if zone.delay_s:
            program.timer(
                "annulment", side, f"delay_{number}", occupied(zone.section), zone.delay_s
            )
            program.machine("delay", f"{side} {number}", WARNING_DELAY, vacant=clear(zone.section))
    if not approach.near:
        return
    near = [layout.sections[name] for name in dict.fromkeys(z.section for z in approach.near)]
    on_crossing = occupied(approach.island)
    limit_s = annulment_s(layout, approach)
    leaving = state("annulment", side, "annulling") & ~on_crossing
    program.machine(
        "annulment",
        side,
        ANNULMENT,
        other_side=seen(context, *far_side(approach, context.approaches[crossing.id])),
        on_crossing=on_crossing,
        adjacent=any_of(present(z) for z in approach.near if z.section in approach.adjacent),
        vacant=~any_of(map(present, approach.near)),
        doubt=any_of(map(in_doubt, [layout.sections[approach.island], *near])),
        timed_out=program.timer("annulment", side, "timed_out", leaving, limit_s),
    )


def _coming(
    context: Context, crossing: Crossing, approach: Approach, zone: Zone, past: Signal | None = None
) -> Expr:
    """A train in the zone is within the warning time, and each signal may let it pass."""
    number, side = approach.zones.index(zone), _side(crossing, approach)
    delay = Bit(wires.name("annulment", side, f"delay_{number}"))
    due = delay | state("delay", f"{side} {number}", "skipped")
    signals = (
        any_of(route_in(route, *_LETS_PASS) for route in context.routes_from[signal.id])
        for signal in zone.signals
        if signal is not past
    )
    # After a restart, any of them may have dropped in front of it.
    return present(zone) & (due if zone.delay_s else TRUE) & (all_of(signals) | ~STARTED)


def demand(context: Context, crossing: Crossing, approach: Approach) -> Expr:
    """A train is coming from this side."""
    near = any_of(_coming(context, crossing, approach, zone) for zone in approach.near)
    if approach.near:
        near &= ~state("annulment", _side(crossing, approach), "annulling")
    far = any_of(_coming(context, crossing, approach, z) for z in approach.zones if z.signals)
    shunting = any_of(
        (route_in(route, *_LETS_PASS) & occupied(signal.leg.edge.section))
        | (locking(route, route.holds) & ~lock_in(route, route.holds[0], "held"))
        for signal in approach.signal_delays
        if not signal.main
        for route in context.routes_from[signal.id]
        if crossing.id in route.way.crossings
    )
    return near | far | shunting


def waiting_at(context: Context, crossing: Crossing, approach: Approach, route: Route) -> Expr:
    """A train would be coming from this side if the route's signal let it pass."""
    signal = route.way.start
    if signal.main:
        behind = (zone for zone in approach.zones if signal in zone.signals)
        return any_of(_coming(context, crossing, approach, zone, signal) for zone in behind)
    # Trains run past a shunt signal, so it parts no zones. Shunting may turn back behind it.
    return occupied(signal.leg.edge.section) if crossing.id in route.way.crossings else FALSE
