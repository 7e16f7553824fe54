"""Counterexamples. None is reported until the real scan has done what it says."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from hradlo.logic import wires
from hradlo.logic.engine.program import Program, Rung, Tally
from hradlo.logic.engine.scan import Scan, nanoseconds
from hradlo.logic.proof.model import Model
from hradlo.logic.proof.scan_rig import Rig, Scanned, input_at_rest
from hradlo.logic.safety.watch import Property

_TOLD = ("route", "signal", "point", "consent", "block", "crossing", "entry", "key", "logic")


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
        tallied = [bit for rung in whole.rungs if isinstance(rung, Tally) for bit in rung.writes]
        self.free = [
            name for name in (*whole.inputs, *tallied) if name not in model.logic.wires.words
        ]
        rungs: list[Rung] = [rung for rung in whole.rungs if not isinstance(rung, Tally)]
        self.scan, self.time_s = Scan(Program(self.free, whole.commands, rungs)), 0.0

    def play(self, move: Move) -> list[str]:
        self.time_s += move.wait_s
        changes = self.scan.run(nanoseconds(self.time_s), move.inputs, move.commands)
        traffic = self.model.traffic
        told = ((m, state) for m, state in changes.states if traffic and m.kind == "train")
        return [
            _train_words(machine.element, state) for machine, state in told if state != "through"
        ]

    def come_to_rest(self) -> list[Move]:
        """Power up on a sound and empty layout."""
        start = [
            c.bit
            for c in self.model.program.commands
            if (c.verb, c.kind) in (("confirm", "logic"), ("reset", "section"))
        ]
        moves = [Move(0, {name: input_at_rest(name) for name in self.free}, tuple(start))]
        self.play(moves[0])
        for wait_s in (self.model.logic.layout.spec.delays.track_clear_s, 0):
            for _ in range(20):
                if not self.scan.settled:
                    moves.append(Move(0, {}))
                    self.play(moves[-1])
            moves.append(Move(wait_s, {}))
            self.play(moves[-1])
        return moves


def _train_words(transit: str, state: str) -> str:
    section = transit.rpartition(" ")[0]
    return f"a train {'enters' if state == 'front' else 'leaves'} section {section}"


def replay(
    model: Model, prelude: Sequence[Move], moves: Sequence[Move], bits: Sequence[str]
) -> Counterexample | None:
    """Run the moves on the model with real timers, and its inputs on the real logic beside it."""
    logic, stage, rig = model.logic, Stage(model), Rig(model.logic)
    counted = [rung.name for rung in logic.program.rungs if isinstance(rung, Tally)]
    names = {command.bit: str(command) for command in logic.program.commands}
    value, scans, start_s = stage.scan.value, [], sum(move.wait_s for move in prelude)
    story = [(0.0, "the layout is empty and at rest" if prelude else "the logic powers up")]
    for number, move in enumerate([*prelude, *moves]):
        trains = stage.play(move)
        rig.time_s = stage.time_s
        if any(value(f"{name}.moved") and not rig.scan.value(f"{name}.moved") for name in counted):
            rig.stir_heads()
        sums = {
            name: 0 if value(f"{name}.even") else -1 if value(f"{name}.negative") else 1
            for name in counted
        }
        scans.append(
            rig.run({name: value(name) for name in logic.wires.inputs}, move.commands, sums)
        )
        if any(rig.scan.value(name) != value(name) for name in logic.wires.outputs):
            return None
        if number >= len(prelude):
            causes = [*(f"the operator says: {names[bit]}" for bit in move.commands), *trains]
            causes += _input_words(move.inputs, first=not number)
            steps = (each for each in scans[-1].changes.states if each[0].kind in _TOLD)
            effects = [
                f"→ {m.kind} {m.element} goes to '{state.replace('_', ' ')}'" for m, state in steps
            ]
            story += [(stage.time_s - start_s, text) for text in (*causes, *effects)]
        if broken := next((bit for bit in bits if value(bit)), None):
            found = model.properties[broken]
            return Counterexample(
                found, [*story, (stage.time_s - start_s, f"UNSAFE: {found.text}")], scans
            )
    return None


def _input_words(inputs: Mapping[str, int], first: bool) -> Iterator[str]:
    for name, on in inputs.items():
        kind, element, part = wires.split(name)
        if kind == "choice" or part == "moved" or (first and on == input_at_rest(name)):
            continue
        if part in ("energised", "even"):
            yield f"section {element} shows {'clear' if on else 'occupied'}"
        elif part.startswith("detected_"):
            yield f"point {element} is {'' if on else 'no longer '}{part.replace('_', ' ')}"
        else:
            level = "on" if on else "off"
            yield f"input '{part.replace('_', ' ')}' of {kind} {element} goes {level}"
