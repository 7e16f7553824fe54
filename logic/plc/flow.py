"""One scan in which every branch is taken, and what the branches have done is put together."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from hradlo.logic.engine.circuit import ONE, ZERO, Circuit
from hradlo.logic.errors import InputError
from hradlo.logic.plc.datatypes import Scalar
from hradlo.logic.plc.memory import Cell, births
from hradlo.logic.plc.syntax import Place
from hradlo.logic.plc.values import Arithmetic, Value

Branch = tuple[int, Callable[[], object]]


class Fault(NamedTuple):
    """Something that would stop a PLC, or on which PLCs differ."""

    place: Place
    text: str


class Assigned(NamedTuple):
    """A statement gives a variable a value, `when` it is run."""

    place: Place
    cell: Cell
    when: int
    before: Value
    value: Value


class Flow:
    def __init__(self) -> None:
        self.circuit = Circuit(folds=True)
        self.arithmetic = Arithmetic(self.circuit)
        self.guard = ONE
        """When the code at hand is run."""
        self.faults: dict[Fault, list[int]] = {}
        self.unknowns: dict[int, InputError] = {}
        """Bits that hradlo cannot follow, each with the error for an output that depends on it."""
        self.written: set[Cell] = set()
        self.assigned: list[Assigned] = []
        self.lasting_writes = 0
        self._undo: list[dict[Cell, Value]] = []

    def write(self, cell: Cell, value: Value) -> None:
        if self._undo:
            self._undo[-1].setdefault(cell, cell.value)
        cell.value = value
        if cell.kept:
            self.written.add(cell)
            self.lasting_writes += 1

    def first_of(self, branches: Sequence[Branch]) -> None:
        """Run the first branch whose literal is true, if any is."""
        circuit, outer, now = self.circuit, self.guard, next(births)
        results: list[tuple[int, dict[Cell, Value]]] = []
        left = ONE
        for condition, work in branches:
            when, left = circuit.every([left, condition]), circuit.every([left, -condition])
            if when == ONE:
                work()
                return
            if circuit.every([outer, when]) != ZERO:
                self._undo.append(before := dict[Cell, Value]())
                with self.only_if(when):
                    work()
                self._undo.pop()
                results.append((when, {c: c.value for c in before if c.kept or c.born < now}))
                for cell, value in before.items():
                    cell.value = value
        for cell in dict.fromkeys(cell for _, changed in results for cell in changed):
            options = [(when, changed[cell]) for when, changed in results if cell in changed]
            if len(options) < len(results) or left != ZERO:
                options.append((-circuit.some([when for when, _ in options]), cell.value))
            self.write(cell, self.arithmetic.chosen(options))

    @contextmanager
    def only_if(self, condition: int) -> Iterator[None]:
        """This bears on faults and on what is told, not on values."""
        outer, self.guard = self.guard, self.circuit.every([self.guard, condition])
        yield
        self.guard = outer

    def fault(self, when: int, place: Place, text: str) -> None:
        if (reached := self.circuit.every([self.guard, when])) != ZERO:
            self.faults.setdefault(Fault(place, text), []).append(reached)

    def unknown(self, kind: Scalar, error: InputError) -> Value:
        bits = tuple(self.circuit.variable() for _ in range(kind.width))
        self.unknowns |= dict.fromkeys(bits, error)
        return Value(kind, None, bits)
