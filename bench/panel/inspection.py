"""One element in full: its machines, what they wait for, its timers and its wires."""

from collections import defaultdict
from typing import Any

from hradlo.bench.stages.cycle import Cycle
from hradlo.logic import wires
from hradlo.logic.engine.expr import FALSE, TRUE, bits_in
from hradlo.logic.engine.program import Machine
from hradlo.logic.interlocking import Interlocking

Element = tuple[str, str]
_MOST_REASONS = 4


class Inspector:
    def __init__(self, logic: Interlocking) -> None:
        layout, every = logic.layout, logic.wires
        owners: dict[Element, Element] = {
            ("route", r.name): ("signal", r.way.start.mast) for r in logic.routes.values()
        }
        owners |= {("entry", e.id): ("signal", e.signal.mast) for e in layout.entries.values()}
        owners |= {("signal", s.id): ("signal", s.mast) for s in layout.signals.values()}
        for end in layout.line_ends.values():
            owners["offer", end.id] = "consent", end.id
            owners |= {("block", block.id): ("consent", end.id) for block in end.blocks}
        self._owners = owners
        self.machines: dict[Element, list[Machine]] = defaultdict(list)
        self.commands: dict[Element, list[str]] = defaultdict(list)
        self.wires: dict[Element, list[str]] = defaultdict(list)
        for machine in logic.program.machines:
            self.machines[self._owner(machine.kind, machine.element)].append(machine)
        for command in (logic.plc or logic.program).commands:
            self.commands[self._owner(command.kind, command.element)].append(str(command))
        for wire in (*every.inputs, *every.words, *every.outputs):
            self.wires[self._owner(*wires.split(wire)[:2])].append(wire)
        for section in layout.sections.values():
            self.wires["section", section.id] += [
                w for head in section.heads for w in self.wires["head", head]
            ]
        self._commands = {command.bit for command in logic.program.commands}

    def _owner(self, kind: str, element: str) -> Element:
        """What one clicks on to see it."""
        return self._owners.get((kind, element), (kind, element))

    def waiting(self, machine: Machine, cycle: Cycle) -> dict[str, Any]:
        """Each step that could be next, and the guards that hold it back."""
        scan, steps = cycle.scan, []
        if cycle.logic.plc:  # the guards and timers of an indication are not the program's
            return {"steps": [], "timers": {}}
        for step in machine.table.steps_from[scan.state(machine.kind, machine.element)]:
            guards = [(g, g in step.when, machine.guards[g]) for g in (*step.when, *step.unless)]
            if any(guard is (FALSE if wanted else TRUE) for _, wanted, guard in guards):
                continue
            waits = []
            for name, wanted, guard in guards:
                if bool(scan.compiled(guard)()) != wanted:
                    by_command = bits_in(guard) & self._commands
                    why = [] if by_command else cycle.explainer.hindrances(guard, wanted)
                    text = f"{'' if wanted else 'not '}{name.replace('_', ' ')}"
                    waits.append({"guard": text, "why": [*map(str, why[:_MOST_REASONS])]})
            steps.append({"to": step.target.replace("_", " "), "waits": waits})
        timers = {
            wires.split(timer.name)[2].replace("_", " "): round(left_s, 1)
            for timer, left_s in scan.left_s(cycle.now_ns).items()
            if wires.split(timer.name)[:2] == (machine.kind, machine.element)
        }
        return {"steps": steps, "timers": timers}
