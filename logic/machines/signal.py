"""Main and distant signals. A machine says stop or proceed; the lamps follow from that."""

from collections import defaultdict

from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import FALSE, TRUE, Expr, any_of, constant
from hradlo.logic.engine.program import state
from hradlo.logic.engine.table import MachineTable, step
from hradlo.logic.layout.model import BlockSection, LineEnd, Signal
from hradlo.logic.layout.walk import Way, ways_from
from hradlo.logic.machines.block import ends_safely, may_enter
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.terms import clear, has_consent, proceeds, proved, route_in

STATION_SIGNAL = MachineTable(
    "station signal",
    states=["stop", "proceed"],
    transitions=[
        step("stop", "proceed", when="route_clear"),
        step("proceed", "stop", unless="route_clear"),
    ],
)

BLOCK_SIGNAL = MachineTable(
    "block signal",
    states=["stop", "proceed", "dark"],
    transitions=[
        step(["stop", "proceed"], "dark", when="unlit", unless="consent"),
        step("dark", "stop", when="consent"),
        step("stop", "proceed", when=["line_open", "track_clear", "lamps_sound"]),
        step("proceed", "stop", unless="line_open"),
        step("proceed", "stop", unless="track_clear"),
        step("proceed", "stop", unless="lamps_sound"),
    ],
)


def wire_signals(context: Context) -> None:
    for signal in context.layout.signals.values():
        if signal.station:
            cleared = any_of(route_in(route, "clear") for route in context.routes_from[signal.id])
            context.program.machine("signal", signal.id, STATION_SIGNAL, route_clear=cleared)
    for end in context.layout.line_ends.values():
        for block in end.blocks:
            if block.entry:
                _block_signal(context, block.entry, end, block)


def _block_signal(context: Context, signal: Signal, end: LineEnd, block: BlockSection) -> None:
    context.program.machine(
        "signal",
        signal.id,
        BLOCK_SIGNAL,
        unlit=constant(end.line.block == "AB"),
        consent=has_consent(end.id),
        line_open=may_enter(end, block),
        track_clear=clear(*block.sections),
        lamps_sound=proved(signal.id, [aspects.YELLOW]) & ends_safely(end, block),
    )


def wire_lamps(context: Context) -> None:
    for signal in context.layout.signals.values():
        lit: dict[str, list[Expr]] = defaultdict(list)
        lit[aspects.RED].append(state("signal", signal.id, "stop"))
        for way, shown in _shown(context, signal):
            for lamp in aspects.SPEED_LAMPS[aspects.signalled_speed(way.speed_kmh)]:
                lit[lamp].append(shown)
            for lamp, when in _upper_lamps(signal.id, _expected(context, way)):
                lit[lamp].append(shown & when)
        _light(context, signal.id, lit)
        if signal.distant:
            lit = defaultdict(list)
            for lamp, when in _upper_lamps(signal.distant, _speeds(context, signal)):
                lit[lamp].append(when)
            _light(context, signal.distant, lit)


def _light(context: Context, signal: str, lit: dict[str, list[Expr]]) -> None:
    for lamp in context.lamps[signal]:
        context.program.output(wires.lamp(signal, lamp), any_of(lit[lamp]))


def _shown(context: Context, signal: Signal) -> list[tuple[Way, Expr]]:
    """Each way from the signal, and when the signal shows proceed for it."""
    if signal.line:
        return [(way, proceeds(signal.id)) for way in ways_from(signal)]
    routes = context.routes_from[signal.id]
    return [(route.way, proceeds(signal.id) & route_in(route, "clear")) for route in routes]


def _speeds(context: Context, signal: Signal) -> dict[float, Expr]:
    """Each speed that can be announced for the signal, and when."""
    speeds: dict[float, Expr] = {}
    for way, shown in _shown(context, signal):
        speed = aspects.expected_speed(aspects.signalled_speed(way.speed_kmh))
        speeds[speed] = speeds.get(speed, FALSE) | shown
    return speeds


def _expected(context: Context, way: Way) -> dict[float, Expr]:
    if way.end and not way.end.distant:
        return _speeds(context, way.end)
    at_buffer = not way.end and way.legs[-1].node.end == "buffer"
    return {} if at_buffer else {aspects.LINE_SPEED: TRUE}


def _upper_lamps(signal: str, expected: dict[float, Expr]) -> list[tuple[str, Expr]]:
    """Caution is shown whenever nothing better can be, so a failed green gives a yellow."""
    better = {
        speed: when & proved(signal, aspects.EXPECT_LAMPS[speed] - aspects.FLASHES)
        for speed, when in expected.items()
    }
    better[0] = ~any_of(better.values())
    return [(lamp, when) for speed, when in better.items() for lamp in aspects.EXPECT_LAMPS[speed]]
