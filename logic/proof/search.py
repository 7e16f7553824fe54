"""Bounded search for a counterexample. Finding none proves nothing."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice, pairwise

from pysat.solvers import Solver

from hradlo.logic import wires
from hradlo.logic.engine.circuit import ONE, ZERO, Circuit
from hradlo.logic.engine.expr import Expr, bits_in
from hradlo.logic.proof.induction import SOLVER, Induction
from hradlo.logic.proof.scan_rig import input_at_rest
from hradlo.logic.proof.system import System
from hradlo.logic.proof.trace import Counterexample, Move, Stage, goals_met, replay

_TIDYING_CONFLICTS = 200
_RETRIES = 4


class Search:
    """Scans are laid end to end. Before each, one wait ends every timer that is no longer."""

    def __init__(
        self,
        induction: Induction,
        goals: Mapping[str, Expr],
        from_rest: bool,
        going_on: Callable[[], bool],
    ) -> None:
        model = induction.model
        self._model, self._goals, self._stage = model, dict(goals), Stage(model)
        self._going_on = going_on
        self._prelude = self._stage.come_to_rest() if from_rest else []
        scope = model.surroundings(bits_in(*goals.values()))
        self._system = System(model, scope, frozen=self._start)
        self._literals = {name: self._system.after(goal) for name, goal in goals.items()}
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
        self._met: dict[str, int] = {}
        """Each goal in the last frame."""

    def _start(self, name: str) -> int:
        if name.endswith("_running") and (
            timer := self._model.timers.get(name.removesuffix("_running"))
        ):
            return self._stage.scan.is_running(timer)
        return 0 if name.startswith("race:") else self._stage.scan.value(name)

    def drop(self, goals: Iterable[str]) -> None:
        for name in goals:
            del self._goals[name]

    def _lengths(self, depth: int, conflicts: int) -> Iterator[int]:
        """Each time that some goal can be met in the last scan, the literal that says so.

        It stays at a length while goals are dropped. One that takes more conflicts is passed over.
        """
        if not self._frames:
            self._add_frame()
        while self._goals and self._misses < _RETRIES and self._going_on():
            left, met = len(self._goals), self._some_goal()
            self._solver.conf_budget(conflicts)
            if self._solver.solve_limited(assumptions=[met]):
                yield met
                self._misses += len(self._goals) == left
            if len(self._goals) == left:
                if len(self._frames) >= depth:
                    return
                self._add_frame()

    def _some_goal(self) -> int:
        met = self._circuit.some([self._met[name] for name in self._goals])
        self._send()
        return met

    def counterexample(self, depth: int, conflicts: int) -> Counterexample | None:
        """The goals are the bits of properties. Asked again, it goes on from where it was."""
        for bad in self._lengths(depth, conflicts):
            if found := replay(self._model, self._prelude, self._simplest(bad), list(self._goals)):
                return found
        return None

    def reachable(self, depth: int, conflicts: int) -> set[str]:
        """The goals that are met when the moves are played with real timers."""
        reached = goals_met(self._stage, self._prelude, [], self._goals)
        self.drop(reached)
        for met in self._lengths(depth, conflicts):
            true = self._tidy(met)[2]
            found = goals_met(self._stage, self._prelude, self._moves(true), self._goals)
            self.drop(found)
            reached |= found
        return reached

    def follow(self, trace: Sequence[Mapping[str, bool]]) -> Counterexample | None:
        """Find real waits for a trace of inputs that was found without regard to time."""
        hints = []
        for values in trace:
            self._add_frame()
            hints += [
                bit if values[n] else -bit for n, bit in self._frames[-1][1].items() if n in values
            ]
        bad = self._some_goal()
        for _ in range(_RETRIES):
            self._solver.conf_budget(_TIDYING_CONFLICTS * 10)
            if self._solver.solve_limited(assumptions=[bad, *hints]):
                true = set(self._solver.get_model())
                wishes = self._wishes()
                self._solver.solve(assumptions=sorted(true, key=abs))
                true = set(self._solver.get_model())
                moves = self._granting(bad, [w for w in wishes if w in true], wishes, true)
                return replay(self._model, self._prelude, moves, list(self._goals))
            core = set(self._solver.get_core() or ())
            hints = [hint for hint in hints if hint not in core]
        return None

    def _add_frame(self) -> None:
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
            [
                [at[x] if x > 0 else -at[-x] for x in clause]
                for clause in (*system.one_hot, *system.countable)
            ]
        )
        self._met = {name: at[x] if x > 0 else -at[-x] for name, x in self._literals.items()}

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

    def _tidy(self, met: int) -> tuple[list[int], list[int], set[int]]:
        """Some wishes that can be granted together, all the wishes, and an answer that does."""
        true, wishes = set(self._solver.get_model()), self._wishes()
        kept = list(wishes)
        while kept:
            self._solver.conf_budget(_TIDYING_CONFLICTS * 10)
            answer = self._solver.solve_limited(assumptions=[met, *kept])
            if answer:
                return kept, wishes, set(self._solver.get_model())
            core = set(kept if answer is None else self._solver.get_core())
            kept = [wish for wish in kept if wish not in core]
        self._solver.solve(assumptions=sorted(true, key=abs))  # only to work out the wishes
        return [], wishes, set(self._solver.get_model())

    def _simplest(self, bad: int) -> list[Move]:
        return self._granting(bad, *self._tidy(bad))

    def _granting(self, bad: int, kept: list[int], wishes: list[int], true: set[int]) -> list[Move]:
        """Grant as many more wishes as still break the property. `true` grants those kept."""
        for wish in sorted(set(wishes).difference(kept), key=abs):
            self._solver.conf_budget(_TIDYING_CONFLICTS)
            if (
                wish not in true
                and self._going_on()
                and self._solver.solve_limited(assumptions=[bad, *kept, wish])
            ):
                true = set(self._solver.get_model())
            if wish in true:
                kept.append(wish)
        return self._moves(true)

    def _moves(self, true: set[int]) -> list[Move]:
        moves, now = [], {name: input_at_rest(name) for name in self._stage.free}
        for number, (waits, inputs) in enumerate(self._frames):
            values = {name: int(bit in true) for name, bit in inputs.items() if name in now}
            changed = {name: value for name, value in values.items() if now[name] != value}
            now.update(changed)
            wait_s = max((seconds for seconds, bit in waits.items() if bit in true), default=0)
            given = tuple(
                name for name, bit in inputs.items() if name in self._commands and bit in true
            )
            moves.append(Move(wait_s, changed if number or self._prelude else dict(now), given))
        return moves
