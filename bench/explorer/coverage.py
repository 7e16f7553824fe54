"""Which transitions of the machine tables have been taken."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from hradlo.bench.stages.cycle import Cycle
from hradlo.logic.engine.expr import evaluate
from hradlo.logic.engine.program import Machine
from hradlo.logic.engine.table import Step


class Transition(NamedTuple):
    """A row of a table, from one of its source states."""

    table: str
    source: str
    target: str
    guards: str

    def __str__(self) -> str:
        return f"{self.table}: {self.source} → {self.target} {self.guards}".strip()


class Coverage:
    def __init__(self, machines: Iterable[Machine]) -> None:
        self.reached: set[Transition] = set()
        self._between: dict[tuple[str, str, str], dict[Transition, Step]] = defaultdict(dict)
        for table in {machine.table: None for machine in machines}:
            for step in table.transitions:
                for source in step.sources:
                    transition = Transition(table.name, source, step.target, _guards(step))
                    self._between[table.name, source, step.target][transition] = step
        self.all = [transition for steps in self._between.values() for transition in steps]

    def follow(self, cycle: Cycle) -> None:
        def note(machine: Machine, source: str, target: str) -> None:
            steps = self._between[machine.table.name, source, target]
            if self.reached.issuperset(steps):
                return
            for transition, step in steps.items():
                if len(steps) == 1 or evaluate(machine.opens(step), cycle.scan.value):
                    self.reached.add(transition)
                    return

        cycle.scan.on_step = note


def _guards(step: Step) -> str:
    parts = (("when", step.when), ("unless", step.unless))
    return " ".join(f"{word} {', '.join(names)}" for word, names in parts if names)
