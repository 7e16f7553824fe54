"""Copies of a logic with one thing taken out, to show that the checks can fail."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

from hradlo.logic.engine.expr import And, Expr, Or, all_of, any_of
from hradlo.logic.engine.program import Machine, Program
from hradlo.logic.engine.table import MachineTable, Step
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.routes.route import Route

Row = TypeVar("Row", Step, Route)

_LISTED = ("points", "sections", "conflicts", "overlap", "overlap_points", "fouling")


class Mutant(NamedTuple):
    name: str
    build: Callable[[], Interlocking]


def mutants(logic: Interlocking) -> Iterator[Mutant]:
    """Each step of each table, each guard of each step, each term of each guard, and each
    entry of the control table. A change to a table or a guard goes to every machine of its kind.
    """
    machines: dict[MachineTable, list[Machine]] = {}
    for machine in logic.program.machines:
        machines.setdefault(machine.table, []).append(machine)
    for table, users in machines.items():
        for step in table.transitions:
            where = f"{table.name}: {_words(step)}"
            yield Mutant(f"{where}: no such step", partial(_with_step, logic, table, step, None))
            for key in ("when", "unless"):
                for guard in getattr(step, key):
                    weaker = _without(step, key, guard)
                    yield Mutant(
                        f"{where}: without {guard}", partial(_with_step, logic, table, step, weaker)
                    )
        for guard in sorted(table.guards):
            for at in range(max(len(_terms(user.guards[guard])) for user in users)):
                name = f"{table.name}: guard {guard}: without term {at + 1}"
                yield Mutant(name, partial(_without_term, logic, table, guard, at))
    for route in logic.routes.values():
        for entry, changed in _entries(route):
            routes = [changed if other is route else other for other in logic.routes.values()]
            yield Mutant(
                f"route {route.name}: without {entry}",
                partial(build_interlocking, logic.layout, routes),
            )


def _without(row: Row, column: str, entry: object) -> Row:
    rest: dict[str, Any] = {column: tuple(e for e in getattr(row, column) if e != entry)}
    return replace(row, **rest)


def _words(step: Step) -> str:
    guards = [*step.when, *(f"not {guard}" for guard in step.unless)]
    return f"{'|'.join(step.sources)} → {step.target} [{', '.join(guards)}]"


def _terms(guard: Expr) -> tuple[Expr, ...]:
    return guard.terms if isinstance(guard, And | Or) else ()


def _changed(
    logic: Interlocking, table: MachineTable, change: Callable[[Machine], Machine]
) -> Interlocking:
    old = logic.program
    rungs = [change(r) if isinstance(r, Machine) and r.table is table else r for r in old.rungs]
    return replace(logic, program=Program(old.inputs, old.commands, rungs))


def _with_step(
    logic: Interlocking, table: MachineTable, old: Step, new: Step | None
) -> Interlocking:
    steps = [new if step is old else step for step in table.transitions]
    mutated = replace(table, transitions=[step for step in steps if step])
    return _changed(logic, table, lambda machine: replace(machine, table=mutated))


def _without_term(logic: Interlocking, table: MachineTable, name: str, at: int) -> Interlocking:
    def change(machine: Machine) -> Machine:
        guard = machine.guards[name]
        terms = _terms(guard)
        if at >= len(terms):
            return machine
        join = all_of if isinstance(guard, And) else any_of
        return replace(machine, guards={**machine.guards, name: join(terms[:at] + terms[at + 1 :])})

    return _changed(logic, table, change)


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
                yield f"{entry if isinstance(entry, str) else ' '.join(entry)} in {column}", changed
    for by in dict.fromkeys(flank.by for flank in route.flank):
        kept = tuple(flank for flank in route.flank if flank.by != by)
        yield f"{by if isinstance(by, str) else ' '.join(by)} in flank", replace(route, flank=kept)
