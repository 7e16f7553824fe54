"""Bounded search for a counterexample. Finding none proves nothing."""

from collections.abc import Mapping, Sequence
from itertools import islice, pairwise

from pysat.solvers import Solver

from hradlo.logic import wires
from hradlo.logic.proof.circuit import ONE, ZERO, Circuit
from hradlo.logic.proof.induction import SOLVER, Induction
from hradlo.logic.proof.scan_rig import input_at_rest
from hradlo.logic.proof.system import System
from hradlo.logic.proof.trace import Counterexample, Move, Stage, replay

_TIDYING_CONFLICTS = 200
_RETRIES = 4


class Search:
    """Scans are laid end to end. Before each, one wait ends every timer that is no longer."""

    def __init__(self, induction: Induction, bits: Sequence[str], from_rest: bool) -> None:
        model = induction.model
        self._model, self._bits, self._stage = model, bits, Stage(model)
        self._prelude = self._stage.come_to_rest() if from_rest else []
        self._system = System(model, model.surroundings(bits), frozen=self._start)
        self._bad = self._system.circuit.some([self._system.new(bit) for bit in bits])
        # What is proved of every state spares the solver finding it out again in each frame.
        self._facts = self._system.circuit.every(
            induction.assume(self._system, wholly=True).values()
        )
        self._next = {bit: self._system.new(name) for name, bit in self._system.latches.items()}
        self._commands = {command.bit for command in model.program.commands}
        self._circuit, self._solver = Circuit(), Solver(name=SOLVER, bootstrap_with=[[ONE]])
        self._sent = self._misses = 0
        self._state = {
            bit: ONE if self._start(name) else ZERO for name, bit in self._system.latches.items()
        }
        self._frames: list[tuple[dict[float, int], dict[str, int]]] = []

    def _start(self, name: str) -> int:
        if name.endswith("_running") and (
            timer := self._model.timers.get(name.removesuffix("_running"))
        ):
            return self._stage.scan.is_running(timer)
        return 0 if name.startswith("race:") else self._stage.scan.value(name)

    def run(self, depth: int, conflicts: int) -> Counterexample | None:
        """Go on to this many scans. A length that takes more conflicts is passed over."""
        while len(self._frames) < depth:
            bad = self._add_frame()
            self._solver.conf_budget(conflicts)
            if self._solver.solve_limited(assumptions=[bad]):
                found = replay(self._model, self._prelude, self._simplest(bad), self._bits)
                self._misses += not found
                if found or self._misses >= _RETRIES:
                    return found
        return None

    def follow(self, trace: Sequence[Mapping[str, bool]]) -> Counterexample | None:
        """Find real waits for a trace of inputs that was found without regard to time."""
        hints, bad = [], ZERO
        for values in trace:
            bad = self._add_frame()
            hints += [
                bit if values[n] else -bit for n, bit in self._frames[-1][1].items() if n in values
            ]
        for _ in range(_RETRIES):
            self._solver.conf_budget(_TIDYING_CONFLICTS * 10)
            if self._solver.solve_limited(assumptions=[bad, *hints]):
                true = set(self._solver.get_model())
                wishes = self._wishes()
                self._solver.solve(assumptions=sorted(true, key=abs))
                true = set(self._solver.get_model())
                moves = self._granting(bad, [w for w in wishes if w in true], wishes, true)
                return replay(self._model, self._prelude, moves, self._bits)
            core = set(self._solver.get_core() or ())
            hints = [hint for hint in hints if hint not in core]
        return None

    def _add_frame(self) -> int:
        system, circuit = self._system, self._circuit
        waits = {
            s: circuit.variable() for s in sorted({timer.seconds for timer in system.expiries})
        }
        inputs = {name: circuit.variable() for name in system.inputs}
        at = [0] * (system.circuit.size + 1)
        at[ONE] = ONE
        for bit, value in self._state.items():
            at[bit] = value
        for name, bit in system.inputs.items():
            at[bit] = inputs[name]
        for timer, bit in system.expiries.items():
            at[bit] = waits[timer.seconds]
        for literals, gate in system.circuit.gates.items():
            at[gate] = circuit.every([at[x] if x > 0 else -at[-x] for x in literals])
        self._state = {bit: at[x] if x > 0 else -at[-x] for bit, x in self._next.items()}
        self._frames.append((waits, inputs))
        self._solver.append_formula([[-long, short] for short, long in pairwise(waits.values())])
        self._send()
        self._solver.add_clause([at[self._facts] if self._facts > 0 else -at[-self._facts]])
        self._solver.append_formula(
            [[at[x] if x > 0 else -at[-x] for x in clause] for clause in system.one_hot]
        )
        return at[self._bad] if self._bad > 0 else -at[-self._bad]

    def _send(self) -> None:
        for literals, gate in islice(self._circuit.gates.items(), self._sent, None):
            for literal in literals:
                self._solver.add_clause([-gate, literal])
            self._solver.add_clause([gate, *[-literal for literal in literals]])
        self._sent = len(self._circuit.gates)

    def _wishes(self) -> list[int]:
        """Each says that one wait, command or change of input is left out of the trace."""
        circuit, wishes = self._circuit, []
        before = {name: ONE if input_at_rest(name) else ZERO for name in self._system.inputs}
        for waits, inputs in self._frames:
            wishes += [-wait for wait in waits.values()]
            for name, bit in inputs.items():
                if name in self._commands or wires.split(name)[0] == "choice":
                    wishes.append(-bit)
                else:
                    wishes += [
                        circuit.some([bit, -before[name]]),
                        circuit.some([-bit, before[name]]),
                    ]
            before = inputs
        self._send()
        return wishes

    def _simplest(self, bad: int) -> list[Move]:
        wishes = self._wishes()
        kept = list(wishes)
        while not self._solver.solve(assumptions=[bad, *kept]):
            core = set(self._solver.get_core())
            kept = [wish for wish in kept if wish not in core]
        return self._granting(bad, kept, wishes, set(self._solver.get_model()))

    def _granting(self, bad: int, kept: list[int], wishes: list[int], true: set[int]) -> list[Move]:
        """Grant as many more wishes as still break the property. `true` grants those kept."""
        for wish in set(wishes).difference(kept):
            self._solver.conf_budget(_TIDYING_CONFLICTS)
            if wish not in true and self._solver.solve_limited(assumptions=[bad, *kept, wish]):
                true = set(self._solver.get_model())
            if wish in true:
                kept.append(wish)
        return self._moves(true)

    def _moves(self, true: set[int]) -> list[Move]:
        moves, now = [], {name: input_at_rest(name) for name in self._stage.free}
        for number, (waits, inputs) in enumerate(self._frames):
            values = {name: int(bit in true) for name, bit in inputs.items() if name in now}
            for name in values:
                if name.endswith(".negative") and values.get(name.replace(".negative", ".even")):
                    values[name] = 0
            changed = {name: value for name, value in values.items() if now[name] != value}
            now.update(changed)
            wait_s = max((seconds for seconds, bit in waits.items() if bit in true), default=0)
            given = tuple(
                name for name, bit in inputs.items() if name in self._commands and bit in true
            )
            moves.append(Move(wait_s, changed if number or self._prelude else dict(now), given))
        return moves
