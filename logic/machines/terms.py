"""The terms in which one machine speaks of another."""

from collections.abc import Iterable

from hradlo.logic import wires
from hradlo.logic.engine.expr import TRUE, Bit, Expr, all_of, any_of, because
from hradlo.logic.engine.program import state
from hradlo.logic.layout.model import Layout, LineEnd, Setting
from hradlo.logic.layout.walk import Way
from hradlo.logic.routes.route import Hold, Route, lock_name

STARTED = state("logic", "start-up", "over")


def clear(*sections: str) -> Expr:
    return all_of(state("section", section, "clear") for section in sections)


def occupied(*sections: str) -> Expr:
    """Also true while a section is in doubt."""
    return ~clear(*sections)


def lies(setting: Setting) -> Expr:
    return state("point", setting.point, setting.position)


def proceeds(signal: str) -> Expr:
    return state("signal", signal, "proceed")


def proved(signal: str, lamps: Iterable[str]) -> Expr:
    return all_of(Bit(wires.proved(signal, lamp)) for lamp in sorted(lamps))


def route_in(route: Route, *states: str) -> Expr:
    return state("route", route.name, *states)


def being_set(route: Route) -> Expr:
    return route_in(route, "setting", "setting_on_sight")


def lock_in(route: Route, hold: Hold, *states: str) -> Expr:
    return state("lock", lock_name(route, hold), *states)


def locking(route: Route, holds: Iterable[Hold]) -> Expr:
    return any_of(~lock_in(route, hold, "free") for hold in holds)


def claiming(route: Route, holds: Iterable[Hold]) -> Expr:
    """The route is being set, or has not yet given back one of these holds."""
    return being_set(route) | locking(route, holds)


def has_consent(line_end: str) -> Expr:
    return state("consent", line_end, "holding")


def link_up(line_end: LineEnd) -> Expr:
    """A message from the far end gets through to this one."""
    if line_end.line.one_way:
        return TRUE
    passes = Bit(wires.sending(line_end.far.id)) & Bit(wires.receiving(line_end.id))
    return because(passes, "consent", line_end.id, f"the link of line {line_end.line.id} is down")


def block_free(block: str) -> Expr:
    return state("block", block, "clear")


def crossings_work(layout: Layout, way: Way) -> Expr:
    terms = []
    for name in way.crossings:
        more = ["recovering"] * layout.crossings[name].spec.barriers
        terms.append(~state("crossing", name, "fault", "forced_open", *more))
    return all_of(terms)
