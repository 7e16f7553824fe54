"""Which lamps each signal and distant lights."""

from collections import defaultdict

from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import FALSE, TRUE, Expr, all_of, any_of
from hradlo.logic.engine.program import state
from hradlo.logic.layout.announcements import Near, distant_m, distant_suffices, near_beyond
from hradlo.logic.layout.model import Signal
from hradlo.logic.layout.walk import Way, ways_from
from hradlo.logic.machines.context import Context
from hradlo.logic.machines.terms import proceeds, proved, route_in


def wire_lamps(context: Context) -> None:
    lit: dict[str, dict[str, list[Expr]]] = defaultdict(lambda: defaultdict(list))
    at_rest: dict[str, list[Expr]] = defaultdict(list)
    for signal in context.layout.signals.values():
        mast = lit[signal.mast]
        for way, shown in _shown(context, signal):
            lower = aspects.SPEED_LAMPS[aspects.signalled_speed(way.speed_kmh)]
            for lamp in lower:
                mast[lamp].append(shown)
            for lamp, when in _upper_lamps(signal.mast, expected := _expected(context, way)):
                mast[lamp].append(shown & when)
            context.aspects[signal.mast] |= _aspects(lower, expected)
        stop = state("signal", signal.id, "stop")
        if signal.station:
            calling_on = state("signal", signal.id, "calling_on")
            mast[aspects.WHITE] += [calling_on, state("signal", signal.id, "shunt")]
            mast[aspects.SLOW_FLASH].append(calling_on)
            lit[signal.id][aspects.INDICATOR].append(~stop)
            stop |= calling_on
        else:
            stop |= state("signal", signal.id, "held")
        at_rest[signal.mast].append(stop)
        if signal.distant:
            announced = _announced(context, signal.distant, signal)
            for lamp, when in _upper_lamps(signal.distant, announced):
                lit[signal.distant][lamp].append(when)
            context.aspects[signal.distant] |= _aspects(frozenset(), announced)
    for name, stops in at_rest.items():
        lit[name][aspects.RED] = lit[name][aspects.BLUE] = [all_of(stops)]
    for name, lamps in context.lamps.items():
        for lamp in lamps:
            context.program.output(wires.lamp(name, lamp), any_of(lit[name][lamp]))


def _aspects(lower: frozenset[str], expected: dict[float, Expr]) -> set[aspects.Aspect]:
    return {aspects.read_aspect(lower | aspects.EXPECT_LAMPS[speed]) for speed in (0, *expected)}


def _shown(context: Context, signal: Signal) -> list[tuple[Way, Expr]]:
    """Each way from the signal, and when the signal shows proceed for it."""
    if signal.line:
        return [(way, proceeds(signal.id)) for way in ways_from(signal)]
    routes = [route for route in context.routes_from[signal.id] if route.kind == "train"]
    return [(route.way, proceeds(signal.id) & route_in(route, "clear")) for route in routes]


def _gives(context: Context, signal: Signal, near: list[Near], speed: float) -> Expr:
    """The signal allows this speed, and so does each one that stands too near beyond it."""
    beyond = {each.way.passages: each for each in near}
    terms = []
    for way, shown in _shown(context, signal):
        if aspects.signalled_speed(way.speed_kmh) >= speed:
            each = beyond.get(way.passages)
            if each is None:
                terms.append(shown)
            elif each.signal:
                terms.append(shown & _gives(context, each.signal, each.beyond, speed))
    return any_of(terms)


def _speeds(signal: Signal, near: list[Near]) -> set[float]:
    further = (_speeds(each.signal, each.beyond) for each in near if each.signal)
    return wires.speeds_at(signal).union(*further)


def _announced(
    context: Context, mast: str, signal: Signal, warned_m: float = 0
) -> dict[float, Expr]:
    """Each speed that the mast announces for the signal, and when, with the lamps that it has."""
    near = near_beyond(signal, warned_m)
    fitted = [v for v, lamps in aspects.EXPECT_LAMPS.items() if lamps <= {*context.lamps[mast]}]
    levels = {max(v for v in fitted if v <= speed) for speed in _speeds(signal, near)} - {0}
    announced, higher = {}, FALSE
    for speed in sorted(levels, reverse=True):
        gives = _gives(context, signal, near, speed)
        announced[speed], higher = gives & ~higher, gives
    return announced


def _expected(context: Context, way: Way) -> dict[float, Expr]:
    if way.end and not distant_suffices(way.end):
        return _announced(context, way.start.mast, way.end, distant_m(way.end))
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
