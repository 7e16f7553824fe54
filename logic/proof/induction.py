"""Induction. Lemmas that one scan can break are dropped until the rest keep each other true."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from pysat.solvers import Solver

from hradlo.logic.engine.expr import bits_in, evaluate
from hradlo.logic.proof.cores import shared_out
from hradlo.logic.proof.model import Lemma, Model
from hradlo.logic.proof.partition import Sites
from hradlo.logic.proof.system import System

SOLVER = "glucose3"
_WORTH_SHARING = 4000
"""So many lemmas pay for a process on each core."""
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
            rungs = {model.writer[bit] for bit in bits}
            for at in rungs - model.everywhere or rungs:
                self._about[at].append(number)
        self._work: dict[str, tuple[list[int], list[str]]] = defaultdict(lambda: ([], []))
        for number in range(self._guessed):
            self._work[self._lemmas[number].site][0].append(number)
        for bit, broken in model.properties.items():
            self._work[sites.of(broken.element)][1].append(bit)
        self.open: dict[str, list[str]] = {}
        """For each site, the properties that the proved lemmas do not settle."""
        self.finished = False
        self._waiting = list(self._work)

    @property
    def properties_by_site(self) -> list[list[str]]:
        """The sites with the most rules come first."""
        every, rule_of = (bits for _, bits in self._work.values()), self.model.properties
        return sorted(every, key=lambda bits: -len({rule_of[bit].rule for bit in bits}))

    def give_up(self) -> None:
        """Unless every site has been settled, nothing has been shown."""
        if self._waiting:
            self._waiting.clear()
            self._alive.difference_update(range(self._guessed))
            self.open = {site: bits for site, (_, bits) in self._work.items()}

    @property
    def proved(self) -> list[Lemma]:
        return [self._lemmas[number] for number in sorted(self._alive)]

    def run(self, progress: Callable[[int, int], None]) -> Iterator[str]:
        """Yields each site as it is settled. Only after the last one is anything proved."""
        waiting, assumed = self._waiting, dict[str, frozenset[int]]()
        with shared_out(self._settle, list(waiting), self._guessed > _WORTH_SHARING) as first_round:
            while waiting:
                progress(len(self._work) - len(waiting), len(self._work))
                site = waiting.pop(0)
                failed, self.open[site], assumed[site] = next(first_round, None) or self._settle(
                    site
                )
                self._alive -= failed
                waiting += [
                    s for s in assumed if s not in waiting and not assumed[s] <= self._alive
                ]
                self.finished = not waiting
                yield site

    def assume(self, system: System, wholly: bool = False) -> dict[int, int]:
        """The living lemmas that touch, or lie wholly within, the system, on its old values."""
        rungs = {self.model.writer[bit] for bit in system.olds}
        numbers = {number for at in rungs for number in self._about[at]} & self._alive
        if wholly:
            scope, writer = set(system.scope), self.model.writer
            numbers = {n for n in numbers if all(writer[bit] in scope for bit in self._bits[n])}
        return {number: system.before(self._lemmas[number].holds) for number in sorted(numbers)}

    def _settle(self, site: str) -> tuple[set[int], list[str], frozenset[int]]:
        """The site's lemmas that fail, its open properties, and the lemmas that it used."""
        numbers, properties = self._work[site]
        numbers = [number for number in numbers if number in self._alive]
        bits = [*properties, *(bit for number in numbers for bit in self._bits[number])]
        system = System(self.model, self.model.scope(bits))
        for bit in (bit for number in numbers for bit in self._bits[number]):
            system.old(bit)
        kept = {number: system.after(self._lemmas[number].holds) for number in numbers}
        before = self.assume(system)
        clauses = [*system.circuit.clauses(), *system.one_hot]
        failed: set[int] = set()
        while True:
            with Solver(name=SOLVER, bootstrap_with=clauses) as solver:
                solver.append_formula([[bit] for n, bit in before.items() if n not in failed])
                more = _failures(solver, {n: -bit for n, bit in kept.items() if n not in failed})
                if not more:
                    left = _failures(solver, {name: system.new(name) for name in properties})
                    return failed, left, frozenset(before.keys() - failed)
            failed.update(more)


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
