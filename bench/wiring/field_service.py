"""Serving the simulated layout, with its trains, to another program."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from hradlo.bench.scenarios.player import Script
from hradlo.bench.scenarios.schema import Scenario
from hradlo.bench.stages.cycle import Violation
from hradlo.bench.stages.hardware_options import Hardware, Stopped
from hradlo.bench.stages.pacer import CycleTimes
from hradlo.bench.stages.served_field import ServedField
from hradlo.bench.studies.interval_trials import run_trials
from hradlo.hw.sim.equipment import Equipment
from hradlo.logic.interlocking import build_interlocking
from hradlo.logic.layout.model import Layout


@dataclass(frozen=True)
class Service:
    """What happened while the layout was served."""

    trains: int
    time_s: float
    violations: list[Violation]
    """Accidents."""
    cycle: CycleTimes

    def as_json(self) -> dict[str, Any]:
        accidents = [violation._asdict() for violation in self.violations]
        return {**vars(self), "violations": accidents, "cycle": self.cycle._asdict()}


def serve_field(
    layout: Layout,
    hardware: Hardware,
    scenario: Scenario | None = None,
    *,
    trials: int = 0,
    equipment: Equipment | None = None,
) -> Service:
    """Be the layout until stopped. Its clock starts when the far end first makes contact.

    It runs the scenario's trains and failures, and then the trains of `trials` runs of `measure`.
    """
    logic = build_interlocking(layout)
    script = scenario and Script(logic, scenario)
    with ServedField(logic, hardware, equipment) as field, suppress(Stopped):
        if script:
            script.play(field)
        run_trials(field, trials)
        field.wait(float("inf"))
    return Service(len(field.trains), field.time_s, field.accidents, field.real.pacer.times)
