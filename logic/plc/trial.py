"""What a user's program would make of a command, found without giving it."""

from dataclasses import replace

from hradlo.logic.engine.explain import Explainer
from hradlo.logic.engine.expr import Reason
from hradlo.logic.engine.program import Command, Output, Program
from hradlo.logic.engine.scan import Scan
from hradlo.logic.plc.rungs import VARIABLE
from hradlo.logic.plc.wiring import WiredProgram, button


class ProgramExplainer(Explainer):
    """A command is taken if a press and a release of its button change a variable or an output."""

    def __init__(self, scan: Scan, plc: WiredProgram) -> None:
        super().__init__(scan)
        self._buttons = {command: button(command).name for command in plc.commands}
        own = [rung for rung in plc.rungs if isinstance(rung, Output)]
        self._nexts = {r.name: f"{r.name} next" for r in own if r.name.startswith(VARIABLE)}
        rungs = [replace(rung, name=self._nexts.get(rung.name, rung.name)) for rung in own]
        self._wires = [rung.name for rung in own if rung.wire]
        self._inputs = sorted(
            {*plc.reads, *self._nexts, *self._buttons.values()} - {rung.name for rung in rungs}
        )
        self._copy = Scan(Program(self._inputs, [], [*rungs]))
        self._now: dict[str, int] = {}
        self._outcomes: dict[str | None, list[int]] = {}

    def takes(self, command: Command) -> bool:
        if command not in self._buttons:
            return False
        if (now := {name: self._scan.value(name) for name in self._inputs}) != self._now:
            self._now, self._outcomes = now, {}
        return self._outcome(self._buttons[command]) != self._outcome(None)

    def refusal(self, command: Command) -> list[Reason]:
        wired = command in self._buttons
        why = "the program does nothing on it" if wired else "the map has no wire for it"
        return [] if self.takes(command) else [Reason(command.kind, command.element, why)]

    def _outcome(self, pressed: str | None) -> list[int]:
        if pressed not in self._outcomes:
            copy, inputs, seen = self._copy, self._now, list[int]()
            for level in (1, 0):
                copy.run(0, {**inputs, pressed: level} if pressed else inputs)
                inputs = {name: copy.value(new) for name, new in self._nexts.items()}
                seen += map(copy.value, self._wires)
            self._outcomes[pressed] = [*seen, *inputs.values()]
        return self._outcomes[pressed]
