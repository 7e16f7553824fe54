"""Guesses about routes: their locks, their conflicts, and what the rules remember of their ways."""

from collections.abc import Iterator
from itertools import pairwise

from hradlo.logic.engine.expr import Expr, all_of, any_of
from hradlo.logic.engine.program import state
from hradlo.logic.layout.walk import ways_from
from hradlo.logic.machines.terms import (
    being_set,
    claiming,
    clear,
    has_consent,
    lock_in,
    locking,
    route_in,
)
from hradlo.logic.proof.lemmas.forms import WAITING, Guess, implies, in_step
from hradlo.logic.proof.model import Model
from hradlo.logic.proof.races import berth_pair, overlap_pair, promise_pairs, release_pair
from hradlo.logic.routes.derive import with_conflicts
from hradlo.logic.routes.route import OVERLAP, Route
from hradlo.logic.safety.locking import proceeding
from hradlo.logic.safety.watch import earlier, memory
from hradlo.logic.safety.ways import way_bit, way_name


def route_guesses(model: Model) -> Iterator[Guess]:
    routes = model.logic.routes.values()
    for route in routes:
        for source in (
            _locks(route),
            _orders(route),
            _promise(model, route),
            _passage(model, route),
        ):
            yield from ((route.start, holds) for holds in source)
    routed = {way_name(route.way) for route in routes}
    for signal in model.logic.layout.signals.values():
        for way in [*ways_from(signal), *ways_from(signal, shunt=True)] if signal.station else ():
            if way_name(way) not in routed:
                yield signal.id, state("promise", way_name(way), "none")
                parts = ["owes_overlap", *(f"owes_{at}" for at in range(len(way.sections)))]
                yield from ((signal.id, ~way_bit(way, part)) for part in parts)
                yield from ((signal.id, ~earlier(way_bit(way, p))) for p in ("assured", "called"))
    yield from _conflicts(model)


def _all_held(route: Route) -> Expr:
    return all_of(lock_in(route, hold, "held") for hold in route.holds)


def _locks(route: Route) -> Iterator[Expr]:
    yield implies(WAITING, route_in(route, "idle"))
    yield implies(route_in(route, "idle") | being_set(route), ~locking(route, route.holds))
    yield implies(route_in(route, "locked", "locked_on_sight", "clear"), _all_held(route))
    for rear, hold in pairwise(route.holds[: len(route.locked)]):
        yield implies(lock_in(route, hold, "free"), lock_in(route, rear, "free"))
        yield implies(lock_in(route, hold, "held"), ~lock_in(route, rear, "free"))
    if route.line_end:
        yield route_in(route, "idle") | has_consent(route.line_end.id)


def _orders(route: Route) -> Iterator[Expr]:
    way, name, is_clear = route.way, way_name(route.way), route_in(route, "clear")
    for shows in (earlier(way_bit(way, "assured")), state("order", name, "showing")):
        yield implies(shows, is_clear) & implies(is_clear, shows)
    yield implies(is_clear, clear(way.sections[0]))
    untouched = route_in(route, "dropped") & clear(way.sections[0]) & _all_held(route)
    yield implies(state("order", name, "dropped"), untouched)
    yield implies(being_set(route), earlier(memory("station", way.start.station or "", "routing")))
    kept = state("route_stack", route.name, "waiting")
    kept |= state("route_stack", route.name, "due") & route_in(route, "idle")
    taken = route_in(route, "setting", "locked") & ~state("order", name, "asked")
    yield implies(kept | taken, ~state("stack", name, "none"))
    yield implies(kept & taken, state("stack", name, "two"))
    on_sight = route_in(route, "setting_on_sight", "locked_on_sight")
    if way.shunt:
        yield ~(on_sight | route_in(route, "calling_on"))
        return
    yield implies(is_clear, earlier(proceeding(way.start)))
    yield implies(on_sight, way_bit(way, "call_asked"))
    if way.start.calling_on:
        calling = route_in(route, "calling_on") & locking(route, route.holds[:1])
        yield implies(calling, way_bit(way, "call_allowed"))
        yield implies(
            earlier(way_bit(way, "call_shown")) | earlier(way_bit(way, "called")), calling
        )


def _promise(model: Model, route: Route) -> Iterator[Expr]:
    name = way_name(route.way)
    promised = ~state("promise", name, "none")
    yield implies(state("promise", name, "made"), route_in(route, "clear"))
    yield implies(promised, route_in(route, "clear", "dropped", "cancelling", "releasing"))
    yield implies(promised, state("approach", route.name, "approached"))
    yield implies(promised, clear(route.way.sections[0]) & _all_held(route))
    for pair in promise_pairs(route):
        yield from in_step(model, pair, promised)


def _passage(model: Model, route: Route) -> Iterator[Expr]:
    way, layout, holds = route.way, model.logic.layout, {hold.name: hold for hold in route.holds}
    own = [section for section in way.sections if not layout.sections[section].line]
    owed = {section: way_bit(way, f"owes_{at}") for at, section in enumerate(own)}
    owed[OVERLAP] = way_bit(way, "owes_overlap")
    held = {
        name: bit & ~way_bit(way, "released")
        for name, bit in owed.items()
        if bit.name in model.writer and name in holds
    }
    if not held:
        return
    for rear, section in pairwise(own):
        yield implies(owed[rear], owed[section])
    for name, bit in held.items():
        yield implies(bit, locking(route, [holds[name]]))
    some = any_of(held.values())
    yield implies(some, route_in(route, "entered", "releasing", "calling_on", "dropped"))
    yield implies(some, ~lock_in(route, route.holds[0], "held"))
    releasing = some & route_in(route, "releasing")
    yield implies(releasing, way_bit(way, "releasing"))
    yield from in_step(model, release_pair(route), releasing)
    yield from in_step(model, berth_pair(route), some)
    if OVERLAP in held:
        not_there = lock_in(route, route.holds[len(route.locked) - 1], "held")
        yield implies(held[OVERLAP], not_there | way_bit(way, "arrived"))
        yield from in_step(model, overlap_pair(route), held[OVERLAP] | not_there)


def _conflicts(model: Model) -> Iterator[Guess]:
    """Pairs come from the routes' own entries, whether or not the table lists the conflict."""
    routes = model.logic.routes
    done = set()
    for listed in with_conflicts(list(routes.values())):
        done.add(listed.name)
        route = routes[listed.name]
        for other in (routes[name] for name in listed.conflicts if name not in done):
            both = claiming(route, route.holds_against(other)) & claiming(
                other, other.holds_against(route)
            )
            yield route.start, ~both
