"""Approach locking: once a driver may have seen the signal clear, the long delay stands."""

from hradlo.logic.engine.expr import Expr, all_of, any_of
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.model import Signal
from hradlo.logic.layout.walk import approach_to
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.terms import lies, occupied, proceeds, route_in

APPROACH_LOCK = MachineTable(
    "approach lock",
    states=["free", "approached"],
    transitions=[
        step("free", "approached", when=["has_cleared", "approaching"]),
        step("approached", "free", when="route_idle"),
    ],
)


def wire_approach_locks(context: Context) -> None:
    for signal in context.layout.signals.values():
        routes = context.routes_from[signal.id]
        approaching = {
            shunt: _approaching(context, signal, shunt) for shunt in {r.way.shunt for r in routes}
        }
        for route in routes:
            context.program.machine(
                "approach",
                route.name,
                APPROACH_LOCK,
                has_cleared=route_in(route, "clear", "calling_on", "dropped", "cancelling"),
                approaching=approaching[route.way.shunt],
                route_idle=route_in(route, "idle"),
            )


def _approaching(context: Context, signal: Signal, shunt: bool) -> Expr:
    """A train is on the approach, and no point or signal is known to keep it away."""
    entries = {entry.leg: entry.id for entry in context.layout.entries.values()}
    terms: dict[object, Expr] = {}
    for leg, _, settings, signals in approach_to(signal, shunt):
        can_come = all_of(~lies(s.opposite) for s in settings) & all_of(
            proceeds(rear.id) for rear in signals
        )
        terms[leg.edge.section, settings, signals] = occupied(leg.edge.section) & can_come
        if leg in entries:
            terms[leg] = state("entry", entries[leg], "accepting", "withdrawing") & can_come
    return any_of(terms.values())
