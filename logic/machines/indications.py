"""What an operator sees of somebody else's program: our machines, led by its wires.

They drive nothing. The panel shows them, and automatic route setting goes by them.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

from hradlo.logic import wires
from hradlo.logic.czech import aspects
from hradlo.logic.engine.expr import FALSE, Bit, Expr, any_of
from hradlo.logic.engine.program import Machine, Output, Program, Rung, Timer, state
from hradlo.logic.engine.table import MachineTable, Step, step
from hradlo.logic.layout.approaches import approaches_of
from hradlo.logic.layout.model import POSITIONS, Layout, Setting
from hradlo.logic.machines.point import detected
from hradlo.logic.machines.terms import route_in
from hradlo.logic.routes.route import Route

UNANSWERED_S = 5.0
"""An operator who sees nothing come of a command for so long takes it to have been refused."""

_ROUTE_STEPS = (
    step("idle", "setting", when="shows"),
    step(["dropped", "cancelling", "releasing"], "locked", when="shows"),
    step(["setting", "locked"], "idle", when="unanswered", unless="shows"),
)
_CONSENT_STEPS = (
    step(["without", "asking"], "holding", when="arrow"),
    step(["holding", "giving"], "without", unless="arrow"),
    step("giving", "holding", when="unanswered"),
)


def indications(layout: Layout, routes: Mapping[str, Route], own: Program) -> Iterator[Rung]:
    """They come after the program's rungs, which decide the wires."""
    lamps = wires.signal_lamps(layout)
    for rung in own.rungs:
        match rung:
            case Output(wire=True):
                pass
            case Machine(kind="route"):
                yield from _route(rung, routes[rung.element], layout, lamps)
            case Machine(kind="consent") if rung.element in layout.consent_ends:
                yield from _consent(rung)
            case Machine(kind="point") if not layout.points[rung.element].key:
                yield _point(rung)
            case Machine(kind="crossing"):
                yield _crossing(rung)
            case Machine():
                yield _led(rung, (), {})
            case _:
                yield rung


@cache
def _with_steps(table: MachineTable, first: tuple[Step, ...]) -> MachineTable:
    """An alarm would tell what our logic does about it, which the program may not."""
    return replace(table, transitions=[*first, *table.transitions], alarms={})


def _led(machine: Machine, first: tuple[Step, ...], guards: Mapping[str, Expr]) -> Machine:
    table = _with_steps(machine.table, first)
    return replace(machine, table=table, guards={**machine.guards, **guards})


def _following(machine: Machine, shown: Mapping[str, Expr], otherwise: str) -> Machine:
    """It is in the first of these states whose expression is true."""
    states, steps, earlier = machine.table.states, [], list[str]()
    for name in (*shown, otherwise):
        others = [other for other in states if other != name]
        steps.append(step(others, name, when=[f"is_{name}"] * (name in shown), unless=earlier))
        earlier.append(f"is_{name}")
    table = replace(machine.table, transitions=steps, alarms={})
    return replace(machine, table=table, guards={f"is_{name}": e for name, e in shown.items()})


def _point(machine: Machine) -> Machine:
    name = machine.element
    moving = {f"moving_to_{position}": Bit(wires.drive(name, position)) for position in POSITIONS}
    lying = {str(position): detected(Setting(name, position)) for position in POSITIONS}
    return _following(machine, {**lying, **moving}, "unknown")


def _crossing(machine: Machine) -> Machine:
    name = machine.element
    shown: dict[str, Expr] = {
        "forced_open": Bit(wires.emergency_open(name)),
        "fault": ~Bit(wires.lights_proved(name)),
        "open": Bit(wires.quiet(name)),
    }
    if "closed" in machine.table.states:
        lift = Bit(wires.raise_barriers(name))
        shown["closed"], shown["lowering"] = Bit(wires.barriers(name, "down")) & ~lift, ~lift
        shown["raising"] = ~Bit(wires.barriers(name, "up"))
    return _following(machine, shown, "warning")


def _consent(machine: Machine) -> Iterator[Rung]:
    name = machine.element
    unanswered = Bit(wires.name("consent", name, "unanswered"))
    yield Timer(unanswered.name, state("consent", name, "giving"), UNANSWERED_S)
    guards = {"arrow": Bit(wires.consent_lamp(name)), "unanswered": unanswered, "given": FALSE}
    yield _led(machine, _CONSENT_STEPS, guards)


def _route(
    machine: Machine, route: Route, layout: Layout, lamps: Mapping[str, Sequence[str]]
) -> Iterator[Rung]:
    signal, own = route.way.start, machine.guards

    def lit(*colours: str) -> Expr:
        mast = signal.mast
        return any_of(Bit(wires.lamp(mast, lamp)) for lamp in colours if lamp in lamps[mast])

    shows = lit(aspects.GREEN, aspects.YELLOW)
    if route.kind == "shunt":
        shows = lit(aspects.WHITE) & ~lit(aspects.SLOW_FLASH)
    if signal.mast != signal.id:
        shows &= Bit(wires.lamp(signal.id, aspects.INDICATOR))
    shows &= own["points_lie"]
    moving = (state("point", s.point, f"moving_to_{s.position}") for s in _powered(route, layout))
    waits = route_in(route, "setting", "locked") & ~any_of(moving)
    crossings = (a for crossing in layout.crossings.values() for a in approaches_of(crossing))
    warning_s = max((each.signal_delays.get(signal, 0) for each in crossings), default=0)
    unanswered = Bit(wires.name("route", route.name, "unanswered"))
    yield Timer(unanswered.name, waits, UNANSWERED_S + warning_s)
    guards = {name: own[name] | shows for name in ("track_clear", "line_open")}
    guards |= dict.fromkeys(("shows", "signals_sound", "road_warned"), shows)
    yield _led(machine, _ROUTE_STEPS, {**guards, "unanswered": unanswered})


def _powered(route: Route, layout: Layout) -> list[Setting]:
    return [setting for setting in route.settings if not layout.points[setting.point].key]
