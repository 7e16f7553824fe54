"""Finding an invariant by working back from a property.

A solver gives a state from which one scan breaks a goal. If no run has reached anything like it,
the least such part of it is guessed never to happen, and that is the next goal. If a run has, the
goal is false, and the runs go on from there. Guesses that keep each other true are facts.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from itertools import count, islice

from pysat.solvers import Solver

from hradlo.logic.engine.circuit import ONE
from hradlo.logic.proof.programs.net import Cube, Net
from hradlo.logic.proof.programs.samples import Samples
from hradlo.logic.proof.programs.walk import Moment, Walker

SOLVER = "minisat22"
_FEW_LANES, _ONWARD = (1 << 256) - 1, 8
_CONFLICTS = 20_000

Goal = Cube | str
"""A cube that no scan may lead into, or the bit of a property."""


class Learner:
    def __init__(self, walker: Walker, samples: Samples) -> None:
        self._walker, self._samples, self._net = walker, samples, walker.net
        self._solver = Solver(name=SOLVER, bootstrap_with=self._net.circuit.clauses())
        self._fresh = count(self._net.circuit.size + 1)
        self._free = [*self._net.inputs.values(), *self._net.expiries.values()]
        self.facts: list[Cube] = []
        self._switches: dict[Cube, int] = {}
        self._guesses: dict[int, Cube] = {}
        self._users: dict[Cube, set[Goal]] = defaultdict(set)
        self._rests_on: dict[Goal, list[Cube]] = {}

    def close(self) -> None:
        self._solver.delete()

    def suppose(self, cubes: Iterable[Cube]) -> None:
        """No sample may show them. Each is proved if a proof comes to rest on it."""
        for cube in cubes:
            self._guess(cube)

    def settle(self, goals: Sequence[Goal], going_on: Callable[[], bool]) -> Moment | bool:
        """True if they hold, or a moment in whose first lane one of them fails."""
        self.suppose(goal for goal in goals if isinstance(goal, tuple))
        while waiting := deque(self._unsettled(goals)):
            while waiting:
                if not going_on():
                    return False
                goal = waiting[0]
                if goal in self._rests_on or not (isinstance(goal, str) or goal in self._switches):
                    waiting.popleft()
                    continue
                outcome = self._try(goal)
                if isinstance(outcome, tuple) and not isinstance(outcome, Moment):
                    waiting.appendleft(outcome)
                elif isinstance(outcome, Moment):
                    if goal in goals:
                        return outcome
                    break
                elif not outcome:
                    return False
        self._establish(goals)
        return True

    def _unsettled(self, goals: Iterable[Goal]) -> list[Goal]:
        return [goal for goal in self._behind(goals) if goal not in self._rests_on]

    def _behind(self, goals: Iterable[Goal]) -> list[Goal]:
        """The goals, and all the guesses on which they rest."""
        found = list(goals)
        known = set(found)
        for goal in found:
            for guess in self._rests_on.get(goal, ()):
                if guess not in known and guess in self._switches:
                    known.add(guess)
                    found.append(guess)
        return found

    def _broken(self, goal: Goal) -> list[int]:
        net = self._net
        return [net.news[goal]] if isinstance(goal, str) else [net.after(x) for x in goal]

    def _try(self, goal: Goal) -> Moment | Cube | bool:
        """True if the guesses imply it; or else a new guess, or a run that breaks it."""
        broken = self._broken(goal)
        self._solver.conf_budget(_CONFLICTS)
        answer = self._solver.solve_limited(assumptions=[*self._guesses, *broken])
        if answer is None:
            return False
        if not answer:
            core = self._solver.get_core() or ()
            self._rests_on[goal] = [self._guesses[x] for x in core if x in self._guesses]
            for guess in self._rests_on[goal]:
                self._users[guess].add(goal)
            return True
        cube, forced = _causes(self._net, self._solver.get_model(), broken)
        if not self._samples.shows(cube):
            self._guess(guess := self._samples.unseen_part(cube))
            return guess
        return self._run_on(cube, forced)

    def _guess(self, cube: Cube) -> None:
        if cube not in self._switches:
            switch = self._switches[cube] = next(self._fresh)
            self._guesses[switch] = cube
            self._solver.add_clause([-switch, *(-literal for literal in cube)])

    def _run_on(self, cube: Cube, forced: dict[int, int]) -> Moment:
        """From a sample of the cube, with these inputs. Every guess that it belies is dropped."""
        walker, full, example = self._walker, _FEW_LANES, self._samples.example(cube)
        assert example
        start = walker.resumed(*example, full)
        free = walker.habits(full, loose=True).next(start.free, start.seen)
        free = [
            full * forced[v] if v in forced else c for v, c in zip(self._free, free, strict=True)
        ]
        first = walker.scanned(start, free)
        shelf = self._samples.add([first, *islice(walker.walk(first, loose=True), _ONWARD)])
        for guess in [guess for guess in self._switches if shelf.lanes(guess)]:
            self._solver.add_clause([-self._switches[guess]])
            del self._guesses[self._switches.pop(guess)]
            for goal in (guess, *self._users.pop(guess, ())):
                self._rests_on.pop(goal, None)
        return first

    def _establish(self, goals: Sequence[Goal]) -> None:
        for cube in (goal for goal in self._behind(goals) if goal in self._switches):
            switch = self._switches.pop(cube)
            self.facts.append(self._guesses.pop(switch))
            self._solver.add_clause([switch])


def _causes(net: Net, model: Sequence[int], literals: Iterable[int]) -> tuple[Cube, dict[int, int]]:
    """The latches and the inputs that are enough to make these literals true, as in the model."""
    fan_in, latches = net.fan_in, net.latches
    done, cube, forced = {ONE}, [], {}
    pending, choices = list(literals), list[int]()
    costs: dict[int, int] = {}

    def cost(literal: int) -> int:
        """About how many more latches it would take."""
        if literal in done:
            return 0
        if literal not in costs:
            variable = abs(literal)
            if variable not in fan_in:
                costs[literal] = int(variable in latches)
            elif literal > 0:
                costs[literal] = sum(map(cost, fan_in[variable]))
            else:
                costs[literal] = min(cost(-x) for x in fan_in[variable] if model[abs(x) - 1] != x)
        return costs[literal]

    while pending or choices:
        if not pending:
            false = (-x for x in fan_in[choices.pop()] if model[abs(x) - 1] != x)
            pending.append(min(false, key=cost))
        if (literal := pending.pop()) in done:
            continue
        done.add(literal)
        if (variable := abs(literal)) in latches:
            cube.append(literal)
        elif variable not in fan_in:
            forced[variable] = int(literal > 0)
        elif literal > 0:
            pending += fan_in[variable]
        else:
            choices.append(variable)
    return tuple(sorted(cube)), forced
