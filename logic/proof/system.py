"""One scan of a program, or of a part of it, as a circuit from old values to new ones.

Time is left out: a running timer may run out in any later scan. So are the counts of heads:
a tally may say anything. Both only add behaviour, so what is proved here holds for the scan.
"""

from collections.abc import Callable, Iterable, Mapping
from itertools import combinations

from hradlo.logic.engine.circuit import ONE, ZERO, Circuit
from hradlo.logic.engine.expr import Expr
from hradlo.logic.engine.program import Machine, Output, Rung, Tally, Timer
from hradlo.logic.proof.model import Model
from hradlo.logic.proof.races import Race, running


class System:
    """`scope` picks the rungs. Any other rung's bits are free, or as `frozen` gives them."""

    def __init__(
        self, model: Model, scope: Iterable[int], frozen: Callable[[str], int] | None = None
    ) -> None:
        self.model, self.circuit, self._frozen = model, Circuit(), frozen
        self.scope = sorted(scope)
        self.inputs: dict[str, int] = {}
        self.olds: dict[str, int] = {}
        self.news: dict[str, int] = {}
        self.expiries: dict[Timer, int] = {}
        self.one_hot: list[list[int]] = []
        """Clauses that keep each machine in exactly one old state."""
        self.countable: list[list[int]] = []
        """Clauses that real counts meet. A proof does without them."""
        self._own = {name for at in self.scope for name in model.writes[at]}
        for at in self.scope:
            self._at = at
            self._rung(model.rungs[at])

    def old(self, name: str) -> int:
        """A bit before the scan."""
        if name in self.olds:
            return self.olds[name]
        if self._frozen and name not in self._own:
            return ONE if self._frozen(name) else ZERO
        rung = self.model.rungs[self.model.writer[name]]
        names = rung.writes if isinstance(rung, Machine) else [name]
        bits = [self.circuit.variable() for _ in names]
        self.olds.update(zip(names, bits, strict=True))
        if isinstance(rung, Machine):
            self.one_hot += [bits, *([-a, -b] for a, b in combinations(bits, 2))]
        return self.olds[name]

    def new(self, name: str) -> int:
        """A bit after the scan, or an input during it."""
        if name not in self.news:
            if self._frozen and name in self.model.writer:
                return ONE if self._frozen(name) else ZERO
            self.news[name] = self._input(name)
        return self.news[name]

    def before(self, expr: Expr) -> int:
        return self.circuit.of(expr, self.old)

    def after(self, expr: Expr) -> int:
        return self.circuit.of(expr, self.new)

    @property
    def latches(self) -> Mapping[str, int]:
        """The old bits whose new values this system decides."""
        return {name: bit for name, bit in self.olds.items() if name in self._own}

    def _input(self, name: str) -> int:
        self.inputs[name] = self.circuit.variable()
        return self.inputs[name]

    def _read(self, name: str) -> int:
        return self.new(name) if self.model.writer.get(name, -1) < self._at else self.old(name)

    def _rung(self, rung: Rung) -> None:
        match rung:
            case Machine():
                self._machine(rung)
            case Timer():
                self._timer(rung)
            case Tally():
                self._tally(rung)
            case Output():
                self.news[rung.name] = self.circuit.of(rung.value, self._read)

    def _machine(self, machine: Machine) -> None:
        circuit, table = self.circuit, machine.table
        guards = {name: circuit.of(guard, self._read) for name, guard in machine.guards.items()}
        was = {state: self.old(f"{machine.name}.{state}") for state in table.states}
        leaving: dict[str, list[int]] = {state: [] for state in table.states}
        entering: dict[str, list[int]] = {state: [] for state in table.states}
        for step in table.transitions:
            taken = circuit.every(
                [
                    circuit.some([was[source] for source in step.sources]),
                    *[guards[name] for name in step.when],
                    *[-guards[name] for name in step.unless],
                    *[-earlier for source in step.sources for earlier in leaving[source]],
                ]
            )
            entering[step.target].append(taken)
            for source in step.sources:
                leaving[source].append(taken)
        for state in table.states:
            stays = circuit.every([was[state], *[-taken for taken in leaving[state]]])
            self.news[f"{machine.name}.{state}"] = circuit.some([stays, *entering[state]])

    def _timer(self, timer: Timer) -> None:
        circuit = self.circuit
        runs = self.news[running(timer)] = circuit.of(timer.running, self._read)
        self.expiries[timer] = circuit.variable()
        may, must = [self.expiries[timer], self.old(running(timer))], [self.old(timer.name)]
        for race in self.model.races.get(timer, ()):
            late = self._late(race)
            if race.longer is timer:
                may.append(circuit.some([late, self.new(race.shorter.name)]))
            else:
                must.append(circuit.every([-late, self.new(race.longer.name)]))
        over = circuit.some([circuit.every(may), *must]) if timer.seconds else ONE
        self.news[timer.name] = circuit.every([runs, over])

    def _late(self, race: Race) -> int:
        """The longer timer runs, and the shorter has not run for all of that time."""
        longer, shorter = self.new(running(race.longer)), self.new(running(race.shorter))
        late = self.circuit.every([longer, self.circuit.some([-shorter, self.old(race.late)])])
        self.news[race.late] = late
        return late

    def _tally(self, tally: Tally) -> None:
        circuit, (even, negative, moved, zeroed) = self.circuit, tally.writes
        zero = self.news[zeroed] = circuit.of(tally.zero, self._read)
        is_even = self.news[even] = self._input(even)
        below, stirred = self._input(negative), self._input(moved)
        self.news[negative] = circuit.every([-zero, -is_even, below])
        self.news[moved] = circuit.every([-zero, stirred])
        self.countable += [
            [-zero, is_even],
            [-zero, -stirred],
            [is_even, stirred],
            [-is_even, -below],
        ]
