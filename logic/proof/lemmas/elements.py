"""Guesses about the start-up lock, sections, points, keys and signals."""

from collections.abc import Iterator

from hradlo.logic import wires
from hradlo.logic.engine.expr import Bit, Expr, any_of
from hradlo.logic.engine.program import state
from hradlo.logic.layout.model import POSITIONS, Point, Section
from hradlo.logic.machines.terms import locking, route_in
from hradlo.logic.proof.lemmas.forms import WAITING, Guess, implies, in_step
from hradlo.logic.proof.model import Model
from hradlo.logic.proof.races import START_UP_PAIR, key_pair, running, section_pairs
from hradlo.logic.safety.points import drives
from hradlo.logic.safety.start_up import STARTED
from hradlo.logic.safety.watch import earlier, memory


def element_guesses(model: Model) -> Iterator[Guess]:
    layout, routes = model.logic.layout, model.logic.routes.values()
    yield from (("", holds) for holds in (STARTED | WAITING, *in_step(model, START_UP_PAIR)))
    for name, section in layout.sections.items():
        yield from ((name, holds) for holds in _section(model, section))
    locks: dict[str, list[Expr]] = {name: [] for name in layout.points}
    shown: dict[tuple[str, str], list[Expr]] = {
        (name, aspect): [] for name, s in layout.signals.items() if s.station for aspect in _ASPECTS
    }
    for route in routes:
        for hold in route.holds:
            for setting in hold.settings:
                locks[setting.point].append(locking(route, [hold]))
        shown[route.start, "shunt" if route.way.shunt else "proceed"].append(
            route_in(route, "clear")
        )
        called = route_in(route, "calling_on") & locking(route, route.holds[:1])
        shown[route.start, "calling_on"].append(called)
    for name, point in layout.points.items():
        yield from ((name, holds) for holds in _point(model, point, any_of(locks[name])))
    for (name, aspect), causes in shown.items():
        yield name, implies(state("signal", name, aspect), any_of(causes))


_ASPECTS = ("proceed", "shunt", "calling_on")


def _section(model: Model, section: Section) -> Iterator[Expr]:
    def own(*states: str) -> Expr:
        return state("section", section.id, *states)

    name = section.id
    if section.detection == "axle-counters":
        reset, prepare = (earlier(memory("count", name, verb)) for verb in ("reset", "prepare"))
        yield implies(own("resetting"), reset)
        yield implies(own("preparing"), prepare & ~reset)
        yield implies(state("count", name, "doubtful"), own("disturbed"))
        yield implies(
            state("count", name, "to_sweep"), own("disturbed", "preparing", "awaiting_sweep")
        )
    elif steady := model.timers.get(wires.name("section", name, "steady")):
        yield implies(own("clear", "vanished"), Bit(steady.name))
        yield implies(Bit(steady.name), Bit(running(steady)))
        if steady.seconds:
            yield implies(own("flickered"), ~Bit(running(steady)))
        else:
            yield ~own("clearing", "vanishing", "flickered")
        for pair in section_pairs(name):
            yield from in_step(model, pair)
        if not section.at_open_end:
            yield implies(own("unknown"), state("track", name, "unknown"))
            yield implies(
                state("track", name, "train"), own("occupied", "vanishing", "vanished", "flickered")
            )
            yield implies(state("track", name, "vanished"), own("vanished"))


def _point(model: Model, point: Point, locked: Expr) -> Iterator[Expr]:
    name = point.id
    if point.key:
        moves = [state("key", point.key, "released")]
        yield from in_step(model, key_pair(point.key))
    else:
        moves = [state("point", name, f"moving_to_{position}") for position in POSITIONS]
        yield implies(state("seen", name, "trailed"), state("point", name, "trailed"))
        for position in POSITIONS:
            lies = state("point", name, position, f"lost_in_{position}", "trailed")
            yield implies(state("seen", name, position), lies)
    for move, drive in zip(moves, drives(point), strict=True):
        yield implies(move, ~locked & ~WAITING & earlier(drive))
