"""One scan of a model as a bare circuit with latches, all of which are 0 at power-up.

Of time it knows only that a timer which has run out stays so, and what its races say.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, groupby

from hradlo.logic.engine.circuit import ONE, ZERO, Circuit
from hradlo.logic.engine.expr import FALSE, Expr
from hradlo.logic.engine.program import Due, Rung, Stopwatch, Timer
from hradlo.logic.proof.model import Model
from hradlo.logic.proof.races import Race, running
from hradlo.logic.proof.system import System

Cube = tuple[int, ...]
"""Literals of latches, which are all true at once."""


@dataclass
class Timing:
    """What a proof knows of time. It is true of any timers, while no scan takes too long."""

    races: dict[Race, int] = field(default_factory=dict)
    """Each with the number of scans by which the shorter timer may start later."""
    ages: dict[Timer, int] = field(default_factory=dict)
    """Each of these runs for more than so many scans. Every lag of its races is within that."""

    @property
    def longest_scan_s(self) -> float | None:
        margins = [(r.longer.seconds - r.shorter.seconds) / n for r, n in self.races.items() if n]
        return min([*margins, *(t.seconds / (n + 1) for t, n in self.ages.items())], default=None)


@dataclass(frozen=True, eq=False)
class Net:
    circuit: Circuit
    inputs: Mapping[str, int]
    expiries: Mapping[Timer, int]
    """Inputs too: the timer runs out in this scan, if it is running."""
    latches: Mapping[int, int]
    """Each with its next value."""
    olds: Mapping[str, int]
    news: Mapping[str, int]
    """Properties, their premises, outputs, and whether each timer runs."""
    never: Sequence[Cube]
    """Guesses that follow from how states are kept."""

    @cached_property
    def fan_in(self) -> dict[int, tuple[int, ...]]:
        return {gate: tuple(literals) for literals, gate in self.circuit.gates.items()}

    def after(self, literal: int) -> int:
        return self.latches[literal] if literal > 0 else -self.latches[-literal]


def premise(bit: str) -> str:
    return f"{bit}.premise"


def net_of(model: Model, timing: Timing, one_hot: Iterable[Sequence[Expr]]) -> Net:
    system = _Timed(model, timing)
    news = {name: system.new(name) for name in model.properties}
    news |= {premise(bit): system.after(when) for bit, when in model.premises.items()}
    news |= {name: system.new(name) for name in model.logic.wires.outputs}
    news |= {running(timer): system.new(running(timer)) for timer in system.expiries}
    groups = [[system.before(value) for value in values] for values in one_hot]
    groups += [[system.old(state) for state in each.writes] for each in model.program.machines]
    for name in model.initial:
        system.old(name)
    signs = {name: -1 if name in model.initial else 1 for name in system.olds}
    latches = {bit: signs[name] * system.new(name) for name, bit in system.olds.items()}
    free = [*system.inputs.values(), *system.expiries.values()]
    flipped = {bit for name, bit in system.olds.items() if signs[name] < 0}
    circuit, at, kept = _merged(system.circuit, free, latches, flipped)
    return Net(
        circuit,
        {name: at(bit) for name, bit in system.inputs.items()},
        {timer: at(bit) for timer, bit in system.expiries.items()},
        kept,
        {name: at(bit) for name, bit in system.olds.items()},
        {name: at(bit) for name, bit in news.items()},
        list(dict.fromkeys(cube for own in groups for cube in _not_one([*map(at, own)]))),
    )


def _not_one(values: Sequence[int]) -> Iterable[Cube]:
    return filter(None, map(cube_of, (*combinations(values, 2), [-value for value in values])))


def cube_of(literals: Iterable[int]) -> Cube:
    """Empty if it is always true, or never."""
    own = set(literals) - {ONE}
    return () if ZERO in own or any(-literal in own for literal in own) else tuple(sorted(own))


def _merged(
    whole: Circuit, free: Sequence[int], latches: Mapping[int, int], flipped: set[int]
) -> tuple[Circuit, Callable[[int], int], dict[int, int]]:
    """All latches are taken to be 0, and those are told apart whose next values then differ."""
    classes = dict.fromkeys(latches, 0)
    while True:
        circuit, table = Circuit(folds=True), [0, ONE] + [0] * whole.size
        for bit in free:
            table[bit] = circuit.variable()
        variables = {0: ZERO} | {n: circuit.variable() for n in sorted({*classes.values()} - {0})}
        for bit, number in classes.items():
            table[bit] = variables[number] * (-1 if bit in flipped else 1)
        for literals, gate in whole.gates.items():
            table[gate] = circuit.every([table[x] if x > 0 else -table[-x] for x in literals])

        def at(literal: int, table: list[int] = table) -> int:
            return table[literal] if literal > 0 else -table[-literal]

        numbers = {(0, ZERO): 0}
        finer = {
            bit: numbers.setdefault((classes[bit], at(new)), len(numbers))
            for bit, new in latches.items()
        }
        if len(numbers) == len(variables) and all(
            bool(finer[b]) == bool(classes[b]) for b in finer
        ):
            kept = {
                variables[classes[bit]]: at(new) for bit, new in latches.items() if classes[bit]
            }
            return circuit, at, kept
        classes = finer


def _aged(timer: Timer, scans: int) -> str:
    """It was running so many scans ago, and has been ever since."""
    return f"race:{timer.name}.aged_{scans}" if scans else running(timer)


class _Timed(System):
    """Whether a timer is due is decided before the scan, from its old state."""

    def __init__(self, model: Model, timing: Timing) -> None:
        self._races, self._ages = timing.races, timing.ages
        self._dues: dict[str, int] = {}
        self._agains: dict[str, int] = {}
        super().__init__(model, range(len(model.rungs)))
        for race in timing.races:
            self._late(race)

    def old(self, name: str) -> int:
        if name.startswith("race:") and name not in self.olds:
            self.olds[name] = self.circuit.variable()
        return super().old(name)

    def _due(self, name: str) -> int:
        if not self._dues:
            self._decide_dues()
        return self._dues[name]

    def _decide_dues(self) -> None:
        circuit, dues = self.circuit, self._dues
        timers = sorted(self.model.timers.values(), key=lambda timer: -timer.seconds)
        for _, group in groupby(timers, lambda timer: timer.seconds):
            alike = list(group)
            for timer in alike:
                self.expiries[timer] = circuit.variable()
                over = circuit.some([self.expiries[timer], self.old(timer.name)])
                dues[timer.name] = circuit.every(
                    [self.old(_aged(timer, self._ages.get(timer, 0))), over]
                )
            races = [race for race in self._races if race.shorter in alike]
            equal = [race for race in races if race.longer in alike]
            for race in (*races, *equal, *equal):
                forced = circuit.every([dues[race.longer.name], -self.old(race.late)])
                dues[race.shorter.name] = circuit.some([dues[race.shorter.name], forced])

    def _rung(self, rung: Rung) -> None:
        if isinstance(rung, Due):
            self.news[rung.name] = self._due(rung.watch.name)
        else:
            super()._rung(rung)

    def _timer(self, timer: Timer) -> None:
        circuit = self.circuit
        runs = self.news[running(timer)] = circuit.of(timer.running, self._read)
        again = circuit.of(timer.again if isinstance(timer, Stopwatch) else FALSE, self._read)
        self._agains[timer.name], due = again, self._due(timer.name)
        self.news[timer.name] = circuit.every([runs, -again, due if timer.seconds else ONE])
        for age in range(self._ages.get(timer, 0)):
            self.news[_aged(timer, age + 1)] = circuit.every(
                [runs, -again, self.old(_aged(timer, age))]
            )

    def _late(self, race: Race) -> int:
        circuit, (longer, shorter) = self.circuit, race
        counts = _aged(longer, self._races[race])
        goes_on = circuit.every([self.old(counts), -self._agains[longer.name]])
        behind = circuit.some([self.old(race.late), self._agains[shorter.name]])
        lags = circuit.some([-self.new(running(shorter)), circuit.every([goes_on, behind])])
        self.news[race.late] = circuit.every([self.new(counts), lags])
        return self.news[race.late]
