"""One scan of a program as a circuit, from its inputs and its old state to its new state."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from hradlo.logic.engine.circuit import ONE, ZERO, Circuit
from hradlo.logic.engine.expr import FALSE, TRUE, Expr
from hradlo.logic.errors import InputError
from hradlo.logic.plc.datatypes import BOOL, TIME
from hradlo.logic.plc.evaluation import Target
from hradlo.logic.plc.execution import Executor
from hradlo.logic.plc.expressions import variable
from hradlo.logic.plc.flow import Assigned, Fault
from hradlo.logic.plc.memory import Cell, Group
from hradlo.logic.plc.sources import shallow
from hradlo.logic.plc.syntax import Expression, Place, Project
from hradlo.logic.plc.tasks import instances_of, interval_of
from hradlo.logic.plc.timers import Clock
from hradlo.logic.plc.tokens import Cursor
from hradlo.logic.plc.values import MOST_CASES, Value

_USUAL_CYCLE_MS, _MOST_ROUNDS = 10, 400
_MOST_GROWTH = 14
"""A variable that gains a value in more rounds than this is a count, and is kept as bits."""


class Terminal(NamedTuple):
    """One bit of a variable."""

    cell: Cell
    bit: int = 0


class Latch(NamedTuple):
    name: str
    old: int
    new: int
    """Both are 0 at power-up."""
    cell: Cell
    is_value: int
    """1 if it says that the variable has one of its few values, -1 if it denies that, or else 0."""


@dataclass(frozen=True)
class Scanned:
    """Its variables are the inputs, the old values of the latches, and the timers' `due`."""

    circuit: Circuit
    inputs: Mapping[int, Expr]
    latches: Sequence[Latch]
    clocks: Sequence[Clock]
    outputs: Mapping[Terminal, int]
    faults: Mapping[Fault, int]
    unknowns: Mapping[int, InputError]
    assigned: Sequence[Assigned]


class _Reach(NamedTuple):
    """What a variable may hold between scans. With no `numbers`, anything."""

    numbers: frozenset[int] | None
    elapsed: frozenset[str] = frozenset()
    grown: int = 0


class Plc:
    """A project, with all its variables made."""

    def __init__(self, project: Project, source: str) -> None:
        self._source, self._executor = source, Executor(project)
        self._instances, self._asked_for = instances_of(project, source), set[Cell]()
        executor, memory = self._executor, self._executor.memory
        with shallow(source):
            memory.complete(memory.globals)
            run = {instance.program.upper() for instance in self._instances}
            others = (p for key, p in memory.pous.items() if p.kind == "PROGRAM" and key not in run)
            names = [(each.name, memory.pous[each.program.upper()]) for each in self._instances]
            for name, pou in (*names, *((pou.name, pou) for pou in others)):
                if name.upper() in executor.programs:
                    raise pou.place.error(f"two programs run as '{name}'", "Rename one of them.")
                executor.programs[name.upper()] = memory.instance(pou, name)
            for name, pou in names:
                executor.programs.setdefault(pou.name.upper(), executor.programs[name.upper()])
            interval = interval_of(project)
            own = interval and executor.fitted(
                executor.value(interval, memory.globals), TIME, interval.place
            )
        self.cycle_s = max((own and own.constant) or _USUAL_CYCLE_MS, 1) / 1e3

    @property
    def prefix(self) -> str:
        """What a variable's path begins with needlessly, where only one program runs."""
        return f"{self._instances[0].name}." if len(self._instances) == 1 else ""

    @property
    def variables(self) -> list[Cell]:
        """Those that last. One at an address may have no declaration, and be known only by use."""
        memory = self._executor.memory
        unused = self._asked_for - memory.met
        return [cell for cell in memory.kept if not (cell.constant or cell in unused)]

    def own_variables(self) -> dict[Cell, str]:
        """The globals, the programs' own and those at an address, each by its shortest name."""
        executor, found, lasting = self._executor, dict[Cell, str](), set(self.variables)
        programs = [executor.programs[each.name.upper()] for each in self._instances]
        for group in (pending := [executor.memory.globals, *programs]):
            for node in group.members.values():
                if isinstance(node, Group):
                    pending += [] if node.pou else [node]
                elif node in lasting:
                    found[node] = node.path.removeprefix(self.prefix)
        return {c: name for c in self.variables if (name := found.get(c, c.address))}

    def terminals(self, text: str) -> list[Terminal]:
        """The bits of a variable, or of an address. Its program's name may be left out."""
        executor, cursor = self._executor, Cursor(text, Place(text, 1))
        scopes = [executor.programs[each.name.upper()] for each in self._instances]
        made = len(executor.memory.kept)
        try:
            named = variable(cursor)
            cursor.expect("<end>")
            targets = list(self._in_any(named, scopes))
        except InputError as error:
            raise InputError(text, error.problem, error.cure) from None
        if text.lstrip().startswith("%"):
            self._asked_for.update(executor.memory.kept[made:])
        (_, cell), bit = targets[0].nodes[0], targets[0].bit
        if any(target.nodes[0][1] is not cell for target in targets):
            raise InputError(text, "is in several programs", "Put the program's name before it.")
        if not isinstance(cell, Cell) or not cell.kept or cell.constant:
            raise InputError(text, "is no single variable", "Name a BOOL or an integer.")
        return [Terminal(cell, at) for at in (range(cell.type.width) if bit is None else [bit])]

    def _in_any(self, named: Expression, scopes: Sequence[Group]) -> Iterator[Target]:
        errors = []
        for scope in scopes:
            try:
                yield self._executor.target(named, scope)
            except InputError as error:
                errors.append(error)
        if len(errors) == len(scopes):
            raise errors[0]

    def scan(self, feeds: Mapping[Terminal, Expr], taps: Sequence[Terminal]) -> Scanned:
        """It is run again until no variable takes a value that the last run did not allow for."""
        executor, reaches = self._executor, dict[Cell, _Reach]()
        executor.memory.met.clear()
        for _ in range(_MOST_ROUNDS):
            marks, cells = sum(map(len, executor.marks.values())), len(executor.memory.kept)
            executor.begin()
            inputs, olds = self._start(feeds, reaches)
            with shallow(self._source):
                for each in self._instances:
                    program = executor.programs[each.name.upper()]
                    executor.invoke(program, each.arguments, executor.memory.globals, each.place)
            grown = [cell for cell in executor.flow.written if _widen(reaches, cell)]
            if not grown and (marks, cells) == (
                sum(map(len, executor.marks.values())),
                len(executor.memory.kept),
            ):
                return self._ended(inputs, olds, taps)
        raise InputError(self._source, "has too many states to follow", "Make it smaller.")

    def _start(
        self, feeds: Mapping[Terminal, Expr], reaches: Mapping[Cell, _Reach]
    ) -> tuple[dict[int, Expr], dict[Cell, Value]]:
        flow, inputs, olds = self._executor.flow, dict[int, Expr](), dict[Cell, Value]()
        circuit, fed = flow.circuit, {terminal.cell for terminal in feeds}
        for cell in self._executor.memory.kept:
            cell.value = cell.initial
            if self._is_input(cell):
                cure = "Give it a wire in the map, or a fixed value."
                problem = f"the input {cell.path} has no wire, and outputs depend on it"
                cell.value = flow.unknown(cell.type, cell.declared.place.error(problem, cure))
            elif reach := reaches.get(cell):
                cell.value = olds[cell] = _old(circuit, cell, reach)
            if cell in fed:
                bits = flow.arithmetic.bits(cell.value)
                for at in range(len(bits)):
                    if (feed := feeds.get(Terminal(cell, at))) is TRUE or feed is FALSE:
                        bits[at] = ONE if feed is TRUE else ZERO
                    elif feed is not None:
                        bits[at] = circuit.variable()
                        inputs[bits[at]] = feed
                cell.value = flow.arithmetic.of_bits(cell.type, bits)
        return inputs, olds

    def _is_input(self, cell: Cell) -> bool:
        """At an input's address, or a VAR_INPUT that the configuration does not pass."""
        if cell.address or cell.declared.section != "VAR_INPUT":
            return (cell.address or "").startswith("%I")
        return any(
            cell.path.upper().split("[")[0] == f"{each.name}.{cell.declared.name}".upper()
            for each in self._instances
        )

    def _ended(
        self, inputs: dict[int, Expr], olds: Mapping[Cell, Value], taps: Sequence[Terminal]
    ) -> Scanned:
        flow, latches = self._executor.flow, []
        arithmetic = flow.arithmetic
        for cell, old in olds.items():
            if old.cases is None:
                bits = zip(old.bits, arithmetic.bits(cell.value), strict=True)
                parts = [(f".{at}" * (cell.type is not BOOL), *two) for at, two in enumerate(bits)]
            else:
                news = cell.value.cases or {}
                parts = [(f"={n}", was, news.get(n, ZERO)) for n, was in old.cases.items()]
            latches += [
                Latch(
                    f"{'not ' * (was < 0)}{cell.path}{part}",
                    abs(was),
                    new if was > 0 else -new,
                    cell,
                    0 if old.cases is None else 1 if was > 0 else -1,
                )
                for part, was, new in parts
                if was != ONE
            ]
        outputs = {
            tap: arithmetic.bits(self._executor.exact(tap.cell.value, tap.cell.declared.place))[
                tap.bit
            ]
            for tap in taps
        }
        faults = {fault: flow.circuit.some(whens) for fault, whens in flow.faults.items()}
        clocks = list(self._executor.timers.clocks())
        return Scanned(
            flow.circuit, inputs, latches, clocks, outputs, faults, flow.unknowns, flow.assigned
        )


def _old(circuit: Circuit, cell: Cell, reach: _Reach) -> Value:
    """A bit that is 1 at power-up is kept inverted."""
    first = cell.initial.constant or 0
    if reach.numbers is None:
        bits = [
            circuit.variable() * (-1 if first >> at & 1 else 1) for at in range(cell.type.width)
        ]
        return Value(cell.type, None, tuple(bits), reach.elapsed)
    if len(reach.numbers) == 1:
        return replace(cell.initial, elapsed=reach.elapsed)
    cases = {n: circuit.variable() * (-1 if n == first else 1) for n in sorted(reach.numbers)}
    return Value(cell.type, cases, (), reach.elapsed)


def _widen(reaches: dict[Cell, _Reach], cell: Cell) -> bool:
    """True if its value at the end of the scan was not allowed for."""
    old, value = reaches.get(cell) or _Reach(frozenset(cell.initial.cases or ())), cell.value
    numbers = None
    if cell.type is not BOOL and old.numbers and value.cases:
        own = old.numbers.union(value.cases)
        is_few = len(own) <= MOST_CASES and (own == old.numbers or old.grown < _MOST_GROWTH)
        numbers = own if is_few else None
    if (new := _Reach(numbers, old.elapsed | value.elapsed, old.grown)) != old:
        reaches[cell] = new._replace(grown=old.grown + 1)
    return new != old
