"""A program: machines, timers, tallies and outputs in the order in which a scan takes them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from hradlo.logic import wires
from hradlo.logic.engine.expr import Bit, Expr, all_of, any_of, bits_in
from hradlo.logic.engine.table import MachineTable, Step


@lru_cache(maxsize=1 << 14)
def state(kind: str, element: str, *states: str) -> Expr:
    """True while the element's machine is in one of these states."""
    return any_of([Bit(wires.name(kind, element, name)) for name in states])


@dataclass(eq=False)
class Machine:
    """One element's machine: a table with each guard bound to an expression."""

    kind: str
    element: str
    table: MachineTable
    guards: Mapping[str, Expr]
    initial: str

    @cached_property
    def name(self) -> str:
        return f"{self.kind}:{self.element}"

    @property
    def reads(self) -> set[str]:
        return bits_in(*self.guards.values())

    @property
    def writes(self) -> list[str]:
        return [f"{self.name}.{name}" for name in self.table.states]

    def opens(self, step: Step) -> Expr:
        """What must hold for the step to be taken."""
        guards = self.guards
        return all_of([*(guards[g] for g in step.when), *(~guards[g] for g in step.unless)])


@dataclass(eq=False)
class Timer:
    """An on-delay: true once `running` has been true for the whole time."""

    name: str
    running: Expr
    seconds: float

    @property
    def reads(self) -> set[str]:
        return bits_in(self.running)

    @property
    def writes(self) -> list[str]:
        return [self.name]


@dataclass(eq=False)
class Stopwatch(Timer):
    """A PLC program's timer. Its `Due` is read first, and it may begin `again` within one scan.

    While it begins again in every scan, it has run for one of the PLC's cycles at most.
    """

    again: Expr
    cycle_s: float

    @property
    def reads(self) -> set[str]:
        return bits_in(self.running, self.again)


@dataclass(eq=False)
class Due:
    """True if a later stopwatch, as the last scan left it, has run for its whole time by now."""

    name: str
    watch: Stopwatch

    @property
    def reads(self) -> set[str]:
        return {self.watch.name}

    @property
    def writes(self) -> list[str]:
        return [self.name]


@dataclass(eq=False)
class Tally:
    """The sum of wrapping counters, each with its sign, since `zero` was last true.

    Its bits say whether the sum is `even` (0) or `negative`, whether any counter `moved`,
    and whether it is being `zeroed`.
    """

    name: str
    signs: Mapping[str, int]
    zero: Expr

    @property
    def reads(self) -> set[str]:
        return bits_in(self.zero) | set(self.signs)

    @property
    def writes(self) -> list[str]:
        return [f"{self.name}.{part}" for part in ("even", "negative", "moved", "zeroed")]


def digit(word: str, place: int) -> Bit:
    return Bit(f"{word}_{place}")


@dataclass(eq=False)
class Digits:
    """The bits of a word, from the least significant."""

    word: str

    @property
    def name(self) -> str:
        return self.word

    @property
    def reads(self) -> set[str]:
        return {self.word}

    @property
    def writes(self) -> list[str]:
        return [digit(self.word, place).name for place in range(wires.WORD_BITS)]


@dataclass(eq=False)
class Output:
    """A bit that follows an expression. Unless it is a `wire`, it stays inside the program."""

    name: str
    value: Expr
    wire: bool = True

    @property
    def reads(self) -> set[str]:
        return bits_in(self.value)

    @property
    def writes(self) -> list[str]:
        return [self.name]


Rung = Machine | Timer | Due | Tally | Digits | Output


class Command(NamedTuple):
    """Something that the operator can ask for. Its bit is true for one scan."""

    verb: str
    kind: str
    element: str

    @property
    def bit(self) -> str:
        return wires.name(self.kind, self.element, f"do_{self.verb.replace('-', '_')}")

    def __str__(self) -> str:
        return f"{self.verb} {self.kind} {self.element}".strip()


@dataclass(eq=False)
class Program:
    """A rung sees this scan's values of the rungs before it, and the last scan's of the rest."""

    inputs: list[str]
    commands: list[Command] = field(default_factory=list)
    rungs: list[Rung] = field(default_factory=list)

    @property
    def machines(self) -> list[Machine]:
        return [rung for rung in self.rungs if isinstance(rung, Machine)]

    def command(self, verb: str, kind: str, element: str) -> Expr:
        self.commands.append(Command(verb, kind, element))
        return Bit(self.commands[-1].bit)

    def timer(self, kind: str, element: str, part: str, running: Expr, seconds: float) -> Expr:
        self.rungs.append(Timer(wires.name(kind, element, part), running, seconds))
        return Bit(self.rungs[-1].name)

    def output(self, name: str, value: Expr) -> Expr:
        self.rungs.append(Output(name, value))
        return Bit(name)

    def term(self, name: str, value: Expr) -> Expr:
        self.rungs.append(Output(name, value, wire=False))
        return Bit(name)

    def machine(
        self, kind: str, element: str, table: MachineTable, initial: str = "", /, **guards: Expr
    ) -> None:
        if table.guards != guards.keys():
            wrong = sorted(table.guards ^ guards.keys())
            raise ValueError(f"The guards {wrong} of {kind} {element} do not match its table.")
        self.rungs.append(Machine(kind, element, table, guards, initial or table.states[0]))
