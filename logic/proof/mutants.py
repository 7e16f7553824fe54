"""Copies of a logic with one thing taken out or changed, to show that the checks can fail."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any, NamedTuple, TypeVar

from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, TRUE, And, Expr, Or, all_of, any_of
from hradlo.logic.engine.program import Machine, Output, Program, Rung, Timer
from hradlo.logic.engine.table import MachineTable, Step
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.layout.model import Setting
from hradlo.logic.routes.route import Route

Row = TypeVar("Row", Step, Route)
Named = TypeVar("Named", Timer, Output)

Changed = dict[Rung, Rung]

_LISTED = ("points", "sections", "conflicts", "overlap", "overlap_points", "fouling")


class Mutant(NamedTuple):
    name: str
    build: Callable[[], Interlocking]


def mutants(logic: Interlocking) -> Iterator[Mutant]:
    """A change to a table, a guard, a timer or an output goes to every one of its kind."""
    machines: dict[MachineTable, list[Machine]] = defaultdict(list)
    for machine in logic.program.machines:
        machines[machine.table].append(machine)
    for table, users in machines.items():
        yield from _of_steps(logic, table)
        yield from _of_guards(logic, table, users)
    yield from _of_timers(logic)
    yield from _of_outputs(logic)
    for route in logic.routes.values():
        for entry, changed in chain(_entries(route), _wrong_entries(logic, route)):
            routes = [changed if other is route else other for other in logic.routes.values()]
            yield Mutant(
                f"route {route.name}: {entry}", partial(build_interlocking, logic.layout, routes)
            )


def _of_steps(logic: Interlocking, table: MachineTable) -> Iterator[Mutant]:
    for step in table.transitions:
        where = f"{table.name}: {_words(step)}"
        yield Mutant(f"{where}: no such step", partial(_with_step, logic, table, step, None))
        for key in ("when", "unless"):
            for guard in getattr(step, key):
                weaker = _without(step, key, guard)
                yield Mutant(
                    f"{where}: without {guard}", partial(_with_step, logic, table, step, weaker)
                )


def _of_guards(logic: Interlocking, table: MachineTable, users: list[Machine]) -> Iterator[Mutant]:
    for guard in sorted(table.guards):
        own = [user.guards[guard] for user in users]
        changes = {
            f"without term {at + 1}": [_less(g, at) for g in own]
            for at in range(max(len(_terms(g)) for g in own))
        }
        changes["made true"] = [TRUE] * len(own)
        changes["its neighbour's"] = own[1:] + own[:1]
        for name, new in changes.items():
            if any(one is not other for one, other in zip(own, new, strict=True)):
                rungs: Changed = {
                    user: replace(user, guards={**user.guards, guard: expr})
                    for user, expr in zip(users, new, strict=True)
                }
                yield Mutant(f"{table.name}: guard {guard}: {name}", partial(_with, logic, rungs))


def _by_kind(rungs: Iterable[Named]) -> dict[str, list[Named]]:
    kinds: dict[str, list[Named]] = defaultdict(list)
    for rung in rungs:
        kind, _, part = wires.split(rung.name)
        kinds[f"{kind} {part.rstrip('_0123456789')}"].append(rung)
    return kinds


def _of_timers(logic: Interlocking) -> Iterator[Mutant]:
    every = (rung for rung in logic.program.rungs if isinstance(rung, Timer) and rung.seconds)
    for kind, timers in _by_kind(every).items():
        for name, factor in (("cut to a tenth", 0.1), ("ten times as long", 10)):
            rungs: Changed = {t: replace(t, seconds=t.seconds * factor) for t in timers}
            yield Mutant(f"timer {kind}: {name}", partial(_with, logic, rungs))


def _of_outputs(logic: Interlocking) -> Iterator[Mutant]:
    every = (rung for rung in logic.program.rungs if isinstance(rung, Output) and rung.wire)
    for kind, outputs in _by_kind(every).items():
        own = [output.value for output in outputs]
        changes = {"always on": [TRUE] * len(own), "never on": [FALSE] * len(own)}
        for name, new in (changes | {"its neighbour's": own[1:] + own[:1]}).items():
            if any(one is not other for one, other in zip(own, new, strict=True)):
                rungs: Changed = {o: replace(o, value=v) for o, v in zip(outputs, new, strict=True)}
                yield Mutant(f"output {kind}: {name}", partial(_with, logic, rungs))


def _without(row: Row, column: str, entry: object) -> Row:
    rest: dict[str, Any] = {column: tuple(e for e in getattr(row, column) if e != entry)}
    return replace(row, **rest)


def _words(step: Step) -> str:
    guards = [*step.when, *(f"not {guard}" for guard in step.unless)]
    return f"{'|'.join(step.sources)} → {step.target} [{', '.join(guards)}]"


def _terms(guard: Expr) -> tuple[Expr, ...]:
    return guard.terms if isinstance(guard, And | Or) else ()


def _less(guard: Expr, at: int) -> Expr:
    terms, join = _terms(guard), all_of if isinstance(guard, And) else any_of
    return join(terms[:at] + terms[at + 1 :]) if at < len(terms) else guard


def _with(logic: Interlocking, changed: Changed) -> Interlocking:
    old = logic.program
    rungs = [changed.get(rung, rung) for rung in old.rungs]
    return replace(logic, program=Program(old.inputs, old.commands, rungs))


def _with_step(
    logic: Interlocking, table: MachineTable, old: Step, new: Step | None
) -> Interlocking:
    steps = [new if step is old else step for step in table.transitions]
    mutated = replace(table, transitions=[step for step in steps if step])
    users = (machine for machine in logic.program.machines if machine.table is table)
    return _with(logic, {user: replace(user, table=mutated) for user in users})


def _entries(route: Route) -> Iterator[tuple[str, Route]]:
    for column in _LISTED:
        for entry in getattr(route, column):
            changed = _without(route, column, entry)
            if column == "sections":
                changed = replace(
                    changed,
                    locked=tuple(s for s in route.locked if s != entry) or changed.sections[:1],
                )
            if changed.locked:  # a row with no section at all is refused when it is read
                yield f"without {_named(entry)} in {column}", changed
    for by in dict.fromkeys(flank.by for flank in route.flank):
        kept = tuple(flank for flank in route.flank if flank.by != by)
        yield f"without {_named(by)} in flank", replace(route, flank=kept)


def _named(entry: str | Setting) -> str:
    return entry if isinstance(entry, str) else " ".join(entry)


def _wrong_entries(logic: Interlocking, route: Route) -> Iterator[tuple[str, Route]]:
    """A point the wrong way, and the last section mistaken for one beside the route."""
    for setting in route.points:
        points = tuple(s.opposite if s == setting else s for s in route.points)
        yield f"{_named(setting.opposite)} in points", replace(route, points=points)
    for setting in route.flank_points:
        flank = tuple(
            f._replace(by=setting.opposite) if f.by == setting else f for f in route.flank
        )
        yield f"{_named(setting.opposite)} in flank", replace(route, flank=flank)
    *before, last = route.sections
    beside = (s for name in before[-1:] for s in logic.layout.sections[name].neighbours)
    for wrong in [s for s in beside if s not in route.sections][-1:]:
        locked = tuple(wrong if s == last else s for s in route.locked)
        yield (
            f"{wrong} for {last} in sections",
            replace(route, sections=(*before, wrong), locked=locked),
        )
