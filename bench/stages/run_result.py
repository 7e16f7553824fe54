"""Doing a job on a simulated or a live bench, and how it went."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

from hradlo.bench.stages.cycle import Notice, Violation
from hradlo.bench.stages.hardware_options import Hardware, Stopped, refuse_hardware
from hradlo.bench.stages.pacer import CycleTimes
from hradlo.bench.stages.simulated_bench import Bench
from hradlo.bench.stages.stage import Stage
from hradlo.hw.sim.equipment import Equipment
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import Interlocking
from hradlo.timing.records.record import Record

if TYPE_CHECKING:
    from hradlo.bench.stages.live_bench import LiveBench


@dataclass(frozen=True)
class RunResult:
    """How a run went."""

    trains: int
    time_s: float
    violations: list[Violation]
    stuck: dict[str, str]
    """Each train that could not finish, and why."""
    alarms: list[Notice]
    refusals: list[Notice]
    failed: list[Notice]
    """Expectations that were not met."""
    record: Record
    cycle: CycleTimes | None = None
    """How the cycle was kept, in real time."""
    stopped: bool = False
    """The user or the time limit ended it."""

    @property
    def ok(self) -> bool:
        return not (self.violations or self.stuck or self.failed)

    @property
    def assumed(self) -> list[str]:
        """What the I/O map declares that the layout lacks."""
        return list(self.record.head.get("assumed", []))

    def as_json(self) -> dict[str, Any]:
        live = self.cycle and {
            "cycle": self.cycle._asdict(),
            "stopped": self.stopped,
            "assumed": self.assumed,
        }
        return {
            "trains": self.trains,
            "time_s": self.time_s,
            "stuck": self.stuck,
            "violations": [violation._asdict() for violation in self.violations],
            "alarms": [notice._asdict() for notice in self.alarms],
            "refusals": [notice._asdict() for notice in self.refusals],
            "failed": [notice._asdict() for notice in self.failed],
            **(live or {}),
        }


def result_of(bench: Bench | LiveBench, stopped: bool = False) -> RunResult:
    return RunResult(
        len(bench.trains),
        bench.time_s,
        bench.cycle.violations,
        {} if stopped else bench.stuck(),
        bench.cycle.alarms,
        bench.cycle.refusals,
        bench.failed,
        bench.record,
        None if isinstance(bench, Bench) else bench.real.pacer.times,
        stopped,
    )


def open_bench(
    logic: Interlocking,
    equipment: Equipment | None,
    record_to: str | PathLike[str] | None,
    hardware: Hardware | None,
) -> Bench | LiveBench:
    refuse_hardware(logic, hardware)
    if hardware is None:
        return Bench(logic, equipment=equipment, record_to=record_to)
    if equipment not in (None, Equipment()):
        raise InputError(
            "equipment", "its delays belong to the simulation", "Give them to 'hradlo field'."
        )
    from hradlo.bench.stages.live_bench import LiveBench

    return LiveBench(logic, hardware, record_to)


def carry_out(bench: Bench | LiveBench, job: Callable[[Stage], object]) -> RunResult:
    """A live run that has a time limit lasts until that limit."""
    stopped = False
    with bench:
        try:
            job(bench)
            if not isinstance(bench, Bench) and bench.real.hardware.seconds is not None:
                bench.wait(float("inf"))
        except Stopped:
            stopped = True
    return result_of(bench, stopped)
