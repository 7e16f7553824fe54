"""Counterexamples. None is reported until the real scan has done what it says."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hradlo.logic.engine.expr import Expr, evaluate
from hradlo.logic.engine.program import Program, Tally
from hradlo.logic.engine.scan import Changes, Scan, nanoseconds
from hradlo.logic.proof.model import Model, untallied
from hradlo.logic.proof.scan_rig import Rig, Scanned, input_at_rest
from hradlo.logic.proof.story import Story
from hradlo.logic.safety.trains import RESTART
from hradlo.logic.safety.watch import Property


class Move(NamedTuple):
    """One scan of a model: the wait before it, the free bits that change, and the commands."""

    wait_s: float
    inputs: Mapping[str, int]
    commands: tuple[str, ...] = ()


@dataclass(frozen=True)
class Counterexample:
    broken: Property
    story: list[tuple[float, str]]
    """What happens, with its time in seconds."""
    scans: list[Scanned]
    """Every scan of the real logic from power-up, the last of which breaks the property."""


class Stage:
    """A model run for real, but with its tallies as inputs."""

    def __init__(self, model: Model) -> None:
        self.model, whole = model, model.program
        tallied = [bit for r in whole.rungs if isinstance(r, Tally) for bit in r.writes[:-1]]
        self.free = [
            name for name in (*whole.inputs, *tallied) if name not in model.logic.wires.words
        ]
        program = Program(self.free, whole.commands, list(untallied(whole.rungs)))
        self.scan, self.time_s = Scan(program), 0.0

    def restart(self) -> None:
        self.scan.restart()
        self.time_s = 0

    def play(self, move: Move) -> Changes:
        self.time_s += move.wait_s
        return self.scan.run(nanoseconds(self.time_s), move.inputs, move.commands)

    def come_to_rest(self) -> list[Move]:
        """Power up on a sound and empty layout."""
        start = [
            c.bit
            for c in self.model.program.commands
            if (c.verb, c.kind) in (("confirm", "logic"), ("reset", "section"))
        ]
        moves = [Move(0, {name: input_at_rest(name) for name in self.free}), Move(0, {}, (*start,))]
        for move in moves:
            self.play(move)
        for wait_s in (self.model.logic.layout.spec.delays.track_clear_s, 0):
            for _ in range(20):
                if not self.scan.settled:
                    moves.append(Move(0, {}))
                    self.play(moves[-1])
            moves.append(Move(wait_s, {}))
            self.play(moves[-1])
        return moves


def goals_met(
    stage: Stage, prelude: Sequence[Move], moves: Sequence[Move], goals: Mapping[str, Expr]
) -> set[str]:
    stage.restart()
    met: set[str] = set()
    for move in (*prelude, *moves):
        stage.play(move)
        met |= {name for name, goal in goals.items() if evaluate(goal, stage.scan.value)}
    return met


def replay(
    model: Model, prelude: Sequence[Move], moves: Sequence[Move], bits: Sequence[str]
) -> Counterexample | None:
    """Run the moves on the model with real timers, and its inputs on the real logic beside it."""
    logic, stage, rig = model.logic, Stage(model), Rig(model.logic)
    counted = [rung.name for rung in logic.program.rungs if isinstance(rung, Tally)]
    value, scans, start_s = stage.scan.value, [], sum(move.wait_s for move in prelude)
    story = Story(logic, value, at_rest=bool(prelude))
    for number, move in enumerate([*prelude, *moves]):
        changes = stage.play(move)
        rig.time_s = stage.time_s
        if any(value(f"{name}.moved") and not rig.scan.value(f"{name}.moved") for name in counted):
            rig.stir_heads()
        sums = {
            name: 0 if value(f"{name}.even") else -1 if value(f"{name}.negative") else 1
            for name in counted
        }
        restarts = bool(model.traffic and value(RESTART.name))
        inputs = {name: value(name) for name in logic.wires.inputs}
        scans.append(rig.restart() if restarts else rig.run(inputs, move.commands, sums))
        if any(rig.scan.value(name) != value(name) for name in logic.wires.outputs):
            return None
        if number < len(prelude):
            story.look()
        else:
            story.tell(stage.time_s - start_s, move.commands, changes.states, restarts)
        if broken := next((bit for bit in bits if value(bit)), None):
            found = model.properties[broken]
            return Counterexample(found, story.ending(max(stage.time_s - start_s, 0), found), scans)
    return None
