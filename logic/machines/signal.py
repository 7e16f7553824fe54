"""Signals. A machine says what may pass; the lamps follow from that."""

from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import FALSE, TRUE, Expr, any_of, constant
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.model import BlockSection, LineEnd, Signal
from hradlo.logic.machines.block import ends_safely, may_enter, way_clear
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.terms import has_consent, locking, proved, route_in

STATION_SIGNAL = MachineTable(
    "station signal",
    states=["stop", "proceed", "calling_on", "shunt"],
    transitions=[
        step("stop", "proceed", when="route_clear"),
        step("proceed", "stop", unless="route_clear"),
        step("stop", "calling_on", when="route_calling_on"),
        step("calling_on", "stop", unless="route_calling_on"),
        step("stop", "shunt", when="shunt_route_clear"),
        step("shunt", "stop", unless="shunt_route_clear"),
    ],
)

BLOCK_SIGNAL = MachineTable(
    "block signal",
    states=["stop", "proceed", "dark", "held"],
    transitions=[
        step("proceed", "held", unless="lamp_sound"),
        step("held", "stop", when=["reset", "lamp_sound"]),
        step(["stop", "proceed"], "dark", when="unlit", unless="consent"),
        step("dark", "stop", when="consent"),
        step(
            "stop",
            "proceed",
            when=["called", "line_open", "track_clear", "lamp_sound", "ends_safely"],
        ),
        step("proceed", "stop", when="put_back"),
        step("proceed", "stop", unless="line_open"),
        step("proceed", "stop", unless="track_clear"),
        step("proceed", "stop", unless="ends_safely"),
    ],
    alarms={
        "held": "its yellow lamp failed or went out of reach, and it does not clear again by "
        "itself. Mend the cause, then reset the signal",
    },
)


def wire_signals(context: Context) -> None:
    for signal in context.layout.signals.values():
        if signal.station:
            _station_signal(context, signal)
    for end in context.layout.line_ends.values():
        for block in end.blocks:
            if block.entry:
                _block_signal(context, block.entry, end, block)


def _station_signal(context: Context, signal: Signal) -> None:
    routes = context.routes_from[signal.id]

    def some_route(kind: str) -> Expr:
        return any_of(route_in(route, "clear") for route in routes if route.kind == kind)

    context.program.machine(
        "signal",
        signal.id,
        STATION_SIGNAL,
        route_clear=some_route("train"),
        route_calling_on=any_of(
            route_in(route, "calling_on") & locking(route, route.holds[:1])
            for route in routes
            if route.kind == "train" and signal.calling_on
        ),
        shunt_route_clear=some_route("shunt"),
    )


def _block_signal(context: Context, signal: Signal, end: LineEnd, block: BlockSection) -> None:
    command, manned = context.program.command, end.line.manned
    context.program.machine(
        "signal",
        signal.id,
        BLOCK_SIGNAL,
        unlit=constant(end.line.block == "AB" and not end.line.one_way),
        called=command("clear", "signal", signal.id) if manned else TRUE,
        put_back=command("stop", "signal", signal.id) if manned else FALSE,
        consent=has_consent(end.id),
        line_open=may_enter(end, block),
        track_clear=way_clear(context, block),
        lamp_sound=proved(signal.id, [aspects.YELLOW]),
        ends_safely=ends_safely(context, end, block),
        reset=command("reset", "signal", signal.id),
    )
