"""Property-directed reachability (IC3), for what the guessed lemmas leave open.

Frame k holds clauses that are true of every state reached within k scans. Once two frames are
equal, their clauses are an invariant, and the property holds for unbounded time.
"""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import Literal

from pysat.solvers import Solver

from hradlo.logic.proof.system import System

SOLVER = "minisat22"
"""The quickest here at very many small questions."""

Cube = frozenset[int]
Outcome = Literal["proved", "reachable", "gave up"]


class _OutOfBudgetError(Exception):
    pass


class Pdr:
    """`facts` are literals over the old state that are known to be invariant."""

    def __init__(
        self, system: System, bad: int, facts: list[int], budget: int, going_on: Callable[[], bool]
    ) -> None:
        self._bad, self._budget, self._going_on = bad, budget, going_on
        self._next = {bit: system.new(name) for name, bit in system.latches.items()}
        initial = system.model.initial
        self._initial = {bit if name in initial else -bit for name, bit in system.latches.items()}
        gates = set(system.circuit.gates.values())
        self._free = [
            v for v in range(2, system.circuit.size + 1) if v not in gates and v not in self._next
        ]
        clauses = [*system.circuit.clauses(), *system.one_hot, *([fact] for fact in facts)]
        self._solver = Solver(name=SOLVER, bootstrap_with=clauses)
        self._lifter = Solver(name=SOLVER, bootstrap_with=clauses)
        self._fresh = count(system.circuit.size + 1)
        self._inputs = system.inputs
        self._leads_to: dict[Cube, tuple[dict[str, bool], Cube | None]] = {}
        self.trace: list[dict[str, bool]] = []
        """Once the bad state is found reachable: the inputs of each scan from the start."""
        self._spent: list[int] = []
        self._switches = [0]
        self._frames: list[set[Cube]] = [set()]
        """For each frame, the cubes that are shut out up to it and no further."""

    def run(self) -> Outcome:
        try:
            while True:
                top = len(self._frames) - 1
                while self._solve(top, [self._bad]):
                    if not self._block(self._state(None), top):
                        return "reachable"
                self._frames.append(set())
                self._switches.append(next(self._fresh))
                if self._push():
                    return "proved"
        except _OutOfBudgetError:
            return "gave up"

    def _solve(self, frame: int, assumptions: list[int]) -> bool:
        self._budget -= 1
        if self._budget < 0 or not self._going_on():
            raise _OutOfBudgetError
        within = self._switches[frame:] if frame else self._initial
        return bool(self._solver.solve(assumptions=[*within, *assumptions]))

    def _after(self, literal: int) -> int:
        return self._next[literal] if literal > 0 else -self._next[-literal]

    def _state(self, goal: Cube | None) -> Cube:
        """The last answer's state, cut down to what makes it lead into the goal, or be bad."""
        escapes = [-self._bad] if goal is None else [-self._after(literal) for literal in goal]
        model, switch = self._solver.get_model(), next(self._fresh)
        known = [model[v - 1] for v in self._free if v <= len(model)]
        state = sorted((model[v - 1] for v in self._next if v <= len(model)), reverse=True)
        self._lifter.add_clause([-switch, *escapes])
        self._lifter.solve(assumptions=[switch, *known, *state])
        core = self._lifter.get_core() or state
        self._lifter.add_clause([-switch])
        cube = frozenset(literal for literal in core if abs(literal) in self._next)
        inputs = {name: model[v - 1] > 0 for name, v in self._inputs.items() if v <= len(model)}
        self._leads_to.setdefault(cube, (inputs, goal))
        return cube

    def _shut_out(self, cube: Cube, frame: int) -> Cube | None:
        """Part of the cube that one scan cannot reach from the frame before, or None."""
        switch = next(self._fresh)
        self._solver.add_clause([-switch, *(-literal for literal in cube)])
        self._spent.append(switch)
        if self._solve(frame - 1, [switch, *map(self._after, cube)]):
            return None
        core = set(self._solver.get_core() or ())
        part = frozenset(literal for literal in cube if self._after(literal) in core)
        return part if not part <= self._initial else part | {next(iter(cube - self._initial))}

    def _block(self, first: Cube, top: int) -> bool:
        order = count()
        duties = [(top, 0, first)]
        while duties:
            frame, _, cube = duties[0]
            if not frame or cube <= self._initial:
                self._retrace(cube)
                return False
            part = self._shut_out(cube, frame)
            if part is None:
                earlier = self._state(cube)
                heappush(duties, (frame - 1, -next(order), earlier))
                continue
            heappop(duties)
            part = self._widen(part, frame)
            while frame < top and self._shut_out(part, frame + 1):
                frame += 1
            self._learn(part, frame)
            if frame < top:
                heappush(duties, (frame + 1, -next(order), cube))
        return True

    def _retrace(self, cube: Cube | None) -> None:
        while cube is not None:
            inputs, cube = self._leads_to[cube]
            self.trace.append(inputs)

    def _widen(self, cube: Cube, frame: int) -> Cube:
        for literal in sorted(cube):
            smaller = cube - {literal}
            if literal in cube and not smaller <= self._initial:
                cube = self._shut_out(smaller, frame) or cube
        return cube

    def _learn(self, cube: Cube, frame: int) -> None:
        for cubes in self._frames[1 : frame + 1]:
            cubes -= {other for other in cubes if cube <= other}
        self._frames[frame].add(cube)
        self._solver.add_clause([-self._switches[frame], *(-literal for literal in cube)])
        while self._spent:
            self._solver.add_clause([-self._spent.pop()])

    def _push(self) -> bool:
        """Carry clauses forward. True once a frame has none left that stops there."""
        for frame in range(1, len(self._frames) - 1):
            for cube in list(self._frames[frame]):
                if cube in self._frames[frame] and not self._solve(
                    frame, [*map(self._after, cube)]
                ):
                    self._learn(cube, frame + 1)
            if not self._frames[frame]:
                return True
        return False
