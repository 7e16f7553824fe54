"""Guesses at why the logic is safe whatever its inputs. A wrong one is dropped, never believed."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from hradlo.logic import wires
from hradlo.logic.engine.expr import Bit, Expr, all_of, any_of, bits_in, evaluate
from hradlo.logic.engine.program import state
from hradlo.logic.layout.approaches import approaches_of
from hradlo.logic.layout.model import POSITIONS, Line
from hradlo.logic.layout.walk import ways_from
from hradlo.logic.machines.detection import in_doubt
from hradlo.logic.machines.terms import claiming, clear, has_consent, lock_in, locking, route_in
from hradlo.logic.proof.model import Lemma, Model, running
from hradlo.logic.proof.partition import Sites
from hradlo.logic.routes.derive import with_conflicts
from hradlo.logic.routes.route import Route
from hradlo.logic.safety.crossings import proceeded
from hradlo.logic.safety.properties import way_name


def implies(cause: Expr, effect: Expr) -> Expr:
    return ~cause | effect


def lemmas(model: Model, sites: Sites) -> Iterator[Lemma]:
    logic, layout = model.logic, model.logic.layout
    for route in logic.routes.values():
        yield from (Lemma(sites.of(route.start), holds) for holds in _route(model, route))
    routed = {way_name(route.way) for route in logic.routes.values()}
    for signal in layout.signals.values():
        for way in [*ways_from(signal), *ways_from(signal, shunt=True)] if signal.station else ():
            if way_name(way) not in routed:
                yield Lemma(sites.of(signal.id), state("promise", way_name(way), "none"))
    yield from _conflicts(model, sites)
    yield from _points(model, sites)
    for line in layout.lines.values():
        yield Lemma(sites.of(line.id), _consent(model, line))
    for name in layout.crossings:
        yield from (Lemma(sites.of(name), holds) for holds in _crossing(model, name))


def _route(model: Model, route: Route) -> Iterator[Expr]:
    sections = route.holds[: len(route.locked)]
    for hold in route.holds:
        yield implies(
            route_in(route, "idle", "setting", "setting_on_sight"), lock_in(route, hold, "free")
        )
        yield implies(
            route_in(route, "locked", "locked_on_sight", "clear"), lock_in(route, hold, "held")
        )
    for rear, hold in pairwise(sections):
        yield implies(lock_in(route, hold, "free"), lock_in(route, rear, "free"))
    if route.line_end:
        yield route_in(route, "idle") | has_consent(route.line_end.id)
    for entry in model.logic.layout.entries.values():
        if holds := [
            hold for hold in route.holds if not set(hold.sections).isdisjoint(entry.sections)
        ]:
            yield state("entry", entry.id, "closed") | ~claiming(route, holds)
    way = way_name(route.way)
    promised = ~state("promise", way, "none")
    yield implies(state("promise", way, "made"), route_in(route, "clear"))
    yield implies(promised, route_in(route, "clear", "dropped", "cancelling", "releasing"))
    yield implies(promised, state("approach", route.name, "approached"))
    yield implies(promised, clear(route.way.sections[0]))
    yield implies(promised, all_of(lock_in(route, hold, "held") for hold in sections))
    for race in model.races.get(model.timers[wires.name("promise", way, "delay_over")], ()):
        yield implies(promised, ~Bit(race.late))


def _conflicts(model: Model, sites: Sites) -> Iterator[Lemma]:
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
            yield Lemma(sites.of(route.start), ~both)


def _points(model: Model, sites: Sites) -> Iterator[Lemma]:
    locks: dict[str, list[Expr]] = {name: [] for name in model.logic.layout.points}
    for route in model.logic.routes.values():
        for hold in route.holds:
            for setting in hold.settings:
                locks[setting.point].append(locking(route, [hold]))
    for name, point in model.logic.layout.points.items():
        for position in POSITIONS:
            moves = (
                state("key", point.key, "released")
                if point.key
                else state("point", name, f"moving_to_{position}")
            )
            yield Lemma(sites.of(name), implies(moves, ~any_of(locks[name])))
            yield Lemma(
                sites.of(name), implies(moves, Bit(wires.name("motor", name, f"ran_{position}")))
            )


def _consent(model: Model, line: Line) -> Expr:
    """Every state that the two ends and their link can reach, if all else allowed each step."""
    kinds = ("consent", "sent", "received")
    machines = [model.logic.machine(kind, end.id) for end in line.ends for kind in kinds]
    own = {bit for machine in machines for bit in machine.writes}
    needs = [
        {
            step: machine.opens(
                replace(
                    step,
                    when=tuple(g for g in step.when if bits_in(machine.guards[g]) <= own),
                    unless=tuple(g for g in step.unless if bits_in(machine.guards[g]) <= own),
                )
            )
            for step in machine.table.transitions
        }
        for machine in machines
    ]
    found = [tuple(machine.initial for machine in machines)]
    seen, pictures = set(found), []
    for now in found:
        true = [f"{machine.name}.{value}" for machine, value in zip(machines, now, strict=True)]
        pictures.append(all_of(map(Bit, true)))
        for at, machine in enumerate(machines):
            for step in machine.table.steps_from[now[at]]:
                after = (*now[:at], step.target, *now[at + 1 :])
                if after not in seen and evaluate(needs[at][step], true.__contains__):
                    seen.add(after)
                    found.append(after)
    return any_of(pictures)


def _crossing(model: Model, name: str) -> Iterator[Expr]:
    layout = model.logic.layout
    for number, approach in enumerate(approaches_of(layout.crossings[name]), 1):
        side = f"{name} side {number}"
        timers = [
            "long_empty",
            *(f"delay_{at}" for at, zone in enumerate(approach.zones) if zone.delay_s),
        ]
        timers += [f"warned_{at}" for at in range(len(approach.late_signals))]
        for signal in approach.late_signals:
            routes = [route for route in model.logic.routes.values() if route.start == signal.id]

            def some(kind: str, name: str, routes: list[Route] = routes) -> Expr:
                return any_of(route_in(route, name) for route in routes if route.kind == kind)

            yield implies(some("train", "clear"), Bit(proceeded(signal)))
            yield implies(state("signal", signal.id, "shunt"), some("shunt", "clear"))
            yield implies(state("signal", signal.id, "calling_on"), ~some("train", "locked"))
            yield implies(state("signal", signal.id, "calling_on"), ~some("train", "clear"))
            yield implies(state("signal", signal.id, "calling_on"), some("train", "calling_on"))
        for timer in timers:
            for race in model.races.get(model.timers[wires.name("leaving", side, timer)], ()):
                yield ~Bit(race.late)
                yield implies(Bit(race.longer.name), Bit(race.shorter.name))
                yield implies(Bit(running(race.longer)), Bit(running(race.shorter)))
        if not approach.near:
            continue
        leaving = state("annulment", side, "passing", "annulling")
        yield implies(state("annulment", side, "armed"), clear(approach.island))
        yield implies(leaving, state("leaving", side, "maybe"))
        for section in (
            layout.sections[s] for s in {approach.island, *(z.section for z in approach.near)}
        ):
            yield implies(leaving, ~in_doubt(section))
            if steady := model.timers.get(wires.name("section", section.id, "steady")):
                yield implies(state("section", section.id, "flickered"), ~Bit(running(steady)))
                yield implies(Bit(steady.name), Bit(running(steady)))
