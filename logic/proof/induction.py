"""Induction. Lemmas that one scan can break are dropped until the rest keep each other true."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TypeVar

from pysat.solvers import Solver

from hradlo.logic.engine.expr import bits_in, evaluate
from hradlo.logic.proof.model import Lemma, Model
from hradlo.logic.proof.partition import Sites
from hradlo.logic.proof.system import System

SOLVER = "glucose4"
Key = TypeVar("Key")


class Induction:
    """`known` lemmas are proved already, and are only assumed."""

    def __init__(
        self, model: Model, sites: Sites, guesses: Sequence[Lemma], known: Sequence[Lemma] = ()
    ) -> None:
        self.model = model
        at_start = [g for g in guesses if evaluate(g.holds, model.initial.__contains__)]
        self._lemmas, self._guessed = [*at_start, *known], len(at_start)
        self._alive = set(range(len(self._lemmas)))
        self._about: dict[int, list[int]] = defaultdict(list)
        self._bits = [bits_in(lemma.holds) for lemma in self._lemmas]
        for number, bits in enumerate(self._bits):
            for at in {model.writer[bit] for bit in bits}:
                self._about[at].append(number)
        self._work: dict[str, tuple[list[int], list[str]]] = defaultdict(lambda: ([], []))
        for number in range(self._guessed):
            self._work[self._lemmas[number].site][0].append(number)
        for bit, broken in model.properties.items():
            self._work[sites.of(broken.element)][1].append(bit)
        self.dropped = len(guesses) - len(at_start)
        self.open: dict[str, list[str]] = {}
        """For each site, the properties that the proved lemmas do not settle."""

    @property
    def proved(self) -> list[Lemma]:
        return [self._lemmas[number] for number in sorted(self._alive)]

    def run(self, progress: Callable[[int, int], None]) -> None:
        waiting, assumed = list(self._work), dict.fromkeys(self._work, frozenset[int]())
        while waiting:
            progress(len(self._work) - len(waiting), len(self._work))
            site = waiting.pop(0)
            before = set(self._alive)
            assumed[site] = self._settle(site)
            lost = before - self._alive
            self.dropped += len(lost)
            waiting += [s for s in self._work if s not in waiting and assumed[s] & lost]

    def assume(self, system: System, wholly: bool = False) -> dict[int, int]:
        """The living lemmas that touch, or lie wholly within, the system, on its old values."""
        rungs = {self.model.writer[bit] for bit in system.olds}
        numbers = {number for at in rungs for number in self._about[at]} & self._alive
        if wholly:
            scope, writer = set(system.scope), self.model.writer
            numbers = {n for n in numbers if all(writer[bit] in scope for bit in self._bits[n])}
        return {number: system.before(self._lemmas[number].holds) for number in sorted(numbers)}

    def _settle(self, site: str) -> frozenset[int]:
        numbers, properties = self._work[site]
        numbers = [number for number in numbers if number in self._alive]
        bits = [*properties, *(bit for number in numbers for bit in self._bits[number])]
        system = System(self.model, self.model.scope(bits))
        for bit in (bit for number in numbers for bit in self._bits[number]):
            system.old(bit)
        kept = {number: system.after(self._lemmas[number].holds) for number in numbers}
        before = self.assume(system)
        clauses = [*system.circuit.clauses(), *system.one_hot]
        while True:
            with Solver(name=SOLVER, bootstrap_with=clauses) as solver:
                solver.append_formula([[bit] for n, bit in before.items() if n in self._alive])
                failed = _failures(solver, {n: -bit for n, bit in kept.items() if n in self._alive})
                if not failed:
                    self.open[site] = _failures(
                        solver, {name: system.new(name) for name in properties}
                    )
                    return frozenset(before.keys() & self._alive)
            self._alive.difference_update(failed)


def _failures(solver: Solver, bad: dict[Key, int]) -> list[Key]:
    """Those that can be true. One answer may show many of them."""
    failed: dict[Key, None] = {}
    for key, literal in bad.items():
        if key in failed:
            continue
        if solver.solve(assumptions=[literal]):
            true = set(solver.get_model())
            failed.update({other: None for other, bit in bad.items() if bit in true})
        else:
            solver.add_clause([-literal])
    return list(failed)
