"""Steering towards a transition that the story has not taken, by reading its guards backwards."""

from collections.abc import Collection, Iterator
from functools import lru_cache
from random import Random

from hradlo.bench.explorer.false_trains import occupation
from hradlo.bench.explorer.story import Action, Fail, Repair
from hradlo.bench.explorer.story_bench import Session
from hradlo.bench.stages.commands import Fault
from hradlo.logic import wires
from hradlo.logic.engine.expr import And, Because, Bit, Expr, Not, Or, evaluate
from hradlo.logic.engine.program import Command, Machine, Output, Rung, Timer
from hradlo.logic.engine.table import MachineTable, Step
from hradlo.logic.interlocking import Interlocking

_DEEPEST = 5
_MOST_MOVES = 3
_PATIENCE = 5
"""So many tries are spent on one transition."""
_FAILURES = {"healthy": "head fault", "lights_proved": "lights out", "at_stop": "stop not proved"}

Plan = Iterator[Action | float]
"""Moves, and seconds to wait."""
Goal = tuple[Machine, str, Step]


@lru_cache(maxsize=2)
def _writers(logic: Interlocking) -> dict[str, Rung | Command]:
    """A user's program is not read backwards: its rungs hold each other up."""
    program, theirs = logic.program, set(logic.plc.rungs if logic.plc else ())
    writers: dict[str, Rung | Command] = {command.bit: command for command in program.commands}
    return writers | {bit: r for r in program.rungs if r not in theirs for bit in r.writes}


def _first_step(table: MachineTable, start: str, goal: str, dice: Random) -> Step | None:
    """Of a shortest way through the table."""
    firsts: dict[str, Step | None] = {start: None}
    for state in (reached := [start]):
        for step in dice.sample(table.steps_from[state], len(table.steps_from[state])):
            if step.target not in firsts:
                firsts[step.target] = firsts[state] or step
                reached.append(step.target)
    return firsts.get(goal)


class Seeker:
    def __init__(self, session: Session) -> None:
        self._session, self._bench = session, session.bench
        self._scan, self._writers = session.bench.cycle.scan, _writers(session.bench.logic)
        self._tried: set[tuple[MachineTable, str, Step]] = set()
        self._goal: Goal | None = None
        self._tries = 0

    def seek(self, dice: Random, near: Collection[str]) -> None:
        if self._goal is None or self._tries >= _PATIENCE:
            self._goal, self._tries = self._choose(dice, near), 0
        if self._goal is None:
            return
        machine, source, step = self._goal
        self._tries += 1
        if (there := self._state(machine) == source) and self._tries < _PATIENCE - 1:
            self._tries = _PATIENCE - 1  # two tries at the step itself
        wanted = machine.opens(step) if there else Bit(f"{machine.name}.{source}")
        plan = list(dict.fromkeys(self._plan(wanted, True, dice, _DEEPEST)))
        # A command lasts one scan, so it comes once all else is ready.
        for move in sorted(plan, key=lambda move: isinstance(move, Command))[:_MOST_MOVES]:
            self._session.wait(move) if isinstance(move, float) else self._session.act(move)
        if there and self._state(machine) != source:
            self._goal = None

    def _choose(self, dice: Random, near: Collection[str]) -> Goal | None:
        """Best one that leaves a rare state which some machine is in just now."""
        machines = _bearing_on_outputs(self._bench.logic)
        close = [machine for machine in machines if machine.element in near]
        goals, weights = [], []
        for machine in dice.sample(close, min(len(close), 12)) + dice.choices(machines, k=6):
            now = self._state(machine)
            for source, steps in machine.table.steps_from.items():
                for step in (s for s in steps if (machine.table, source, s) not in self._tried):
                    goals.append((machine, source, step))
                    weights.append(4 if source == now else 1)
        for machine, source, step in dice.choices(goals, weights) if goals else ():
            self._tried.add((machine.table, source, step))
            return machine, source, step
        return None

    def _state(self, machine: Machine) -> str:
        return self._scan.state(machine.kind, machine.element)

    def _plan(self, expr: Expr, wanted: bool, dice: Random, depth: int) -> Plan:
        if not depth or evaluate(expr, self._scan.value) == wanted:
            return
        match expr:
            case Because(term):
                yield from self._plan(term, wanted, dice, depth)
            case Not(term):
                yield from self._plan(term, not wanted, dice, depth)
            case And(terms) | Or(terms) if terms:
                for term in terms if isinstance(expr, And) == wanted else [dice.choice(terms)]:
                    yield from self._plan(term, wanted, dice, depth)
            case Bit(name):
                yield from self._bit(name, wanted, dice, depth - 1)

    def _bit(self, name: str, wanted: bool, dice: Random, depth: int) -> Plan:
        match writer := self._writers.get(name):
            case Command():
                yield writer
            case Output():
                yield from self._plan(writer.value, wanted, dice, depth + 1)
            case Timer():
                yield from self._plan(writer.running, wanted, dice, depth + 1)
                if wanted:
                    yield float(
                        self._scan.left_s(self._bench.cycle.now_ns).get(writer, writer.seconds)
                    )
            case Machine():
                now, table = self._state(writer), writer.table
                ways_out = [*table.steps_from[now]]
                goal = wires.split(name)[2]
                if wanted:
                    step = _first_step(table, now, goal, dice)
                else:
                    step = dice.choice(ways_out) if ways_out else None
                if step:
                    yield from self._plan(writer.opens(step), True, dice, depth)
            case _:
                yield from self._input(name, wanted, dice)

    def _input(self, wire: str, wanted: bool, dice: Random) -> Plan:
        kind, element, part = wires.split(wire)
        layout, fault = self._bench.layout, None
        if part in ("energised", "even", "moved"):
            fault, wanted = occupation(element), wanted != (part == "moved")
        elif part == "negative":
            fault, wanted = (
                Fault("miscount", dice.choice(list(layout.sections[element].heads))),
                False,
            )
        elif part == "offered":
            fault, wanted = Fault("false offer", element), not wanted
        elif part.startswith("detected_"):
            fault = Fault("detection lost", element)
            if wanted and fault not in self._session.care.faults and not layout.points[element].key:
                fault, wanted = Fault("point trailed", element), False
        elif kind == "signal" and part.endswith("_proved"):
            fault = Fault("lamp out", f"{element} {part.removesuffix('_proved')}")
        elif part.startswith("barriers_"):
            fault = Fault("barrier stuck", element)
        elif kind == "consent":
            fault = Fault("link down", layout.line_ends[element].line.id)
        elif part in _FAILURES:
            fault = Fault(_FAILURES[part], element)
        elif part == "in_lock":
            yield Command("return" if wanted else "take", "key", element)
        if fault:
            yield Repair(fault) if wanted else Fail(fault)
            yield 1.0


@lru_cache(maxsize=2)
def _bearing_on_outputs(logic: Interlocking) -> list[Machine]:
    """Machines that only raise alarms are not worth seeking. For a user's program, all are."""
    program, writers = logic.program, _writers(logic)
    pending: list[Rung] = [r for r in program.rungs if isinstance(r, Output) and r.wire]
    seen = set(pending)
    for rung in pending:
        more = {w for bit in rung.reads if (w := writers.get(bit)) and not isinstance(w, Command)}
        pending += more - seen
        seen |= more
    tables = {rung.table for rung in seen if isinstance(rung, Machine)}
    return [machine for machine in program.machines if machine.table in tables] or program.machines
