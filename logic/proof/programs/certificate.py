"""A second look at a proof, by another solver and with none of the learner's bookkeeping."""

from collections.abc import Sequence

from pysat.solvers import Solver

from hradlo.logic.proof.programs.net import Cube, Net

SOLVER = "glucose3"


class Examiner:
    def __init__(self, net: Net) -> None:
        self._net, self._known = net, 0
        self._solver = Solver(name=SOLVER, bootstrap_with=net.circuit.clauses())

    def close(self) -> None:
        self._solver.delete()

    def confirm(self, facts: Sequence[Cube], bits: Sequence[str]) -> None:
        """No fact's cube is there at power-up, no scan leads into one, and none breaks a property.

        Those at the head of the list that were confirmed before are not asked about again.
        """
        net, solver, new = self._net, self._solver, facts[self._known :]
        solver.append_formula([[-literal for literal in cube] for cube in new])
        wrong = [[net.after(literal) for literal in cube] for cube in new]
        wrong += [[net.news[bit]] for bit in bits]
        if any(max(cube, default=0) <= 0 for cube in new) or any(map(solver.solve, wrong)):
            raise AssertionError("The prover's own invariant does not hold. Please report this.")
        self._known = len(facts)
