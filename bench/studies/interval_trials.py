"""Measuring intervals: run every pair of train types, then read the record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike

from hradlo.bench.dispatching.orders import Order
from hradlo.bench.stages.hardware_options import Hardware
from hradlo.bench.stages.run_result import RunResult, carry_out, open_bench
from hradlo.bench.stages.simulated_bench import Bench
from hradlo.bench.stages.stage import NOTICE_S, Stage
from hradlo.bench.studies.trial_plan import plan_trials
from hradlo.bench.studies.trial_runs import Courses
from hradlo.hw.sim.equipment import Equipment
from hradlo.logic.interlocking import build_interlocking
from hradlo.logic.layout.model import Layout
from hradlo.logic.routes.derive import derive_routes
from hradlo.timing.analysis import Analysis
from hradlo.timing.intervals.interval import Interval
from hradlo.timing.statistics import Statistic

_GAP_S = 60.0


@dataclass(frozen=True)
class Measurement:
    """The intervals that trial runs gave, and how those runs went."""

    analysis: Analysis
    run: RunResult
    not_run: Mapping[str, str] = field(default_factory=dict)
    """Each train route that no train took, and why."""

    @property
    def intervals(self) -> list[Interval]:
        return self.analysis.intervals


def measure(
    layout: Layout,
    *,
    runs: int = 1,
    equipment: Equipment | None = None,
    tolerance_min: float = 0,
    statistic: Statistic = "max",
    record_to: str | PathLike[str] | None = None,
    hardware: Hardware | None = None,
) -> Measurement:
    """Run each type of train over each route, after and against each other type, for intervals."""
    bench = open_bench(build_interlocking(layout), equipment, record_to, hardware)
    result = carry_out(bench, lambda stage: run_trials(stage, runs))
    analysis = Analysis(result.record, tolerance_min, statistic)
    return Measurement(analysis, result, _routes_not_run(analysis, result, hardware is None))


def run_trials(bench: Stage, runs: int = 1, types: Sequence[str] = ()) -> None:
    """One train at a time, so that none is held back. Each is second and then first of a pair.

    Only the simulation can put a train on a station track, or lift it off.
    """
    types = [*(types or bench.layout.running_types)]
    run_plan(bench, plan_trials(bench.layout, types, isinstance(bench, Bench)), runs)


def run_plan(bench: Stage, plan: Mapping[str, list[Order]], runs: int = 1) -> None:
    for name, trials in plan.items():
        if name and trials:
            bench.mark("trials", name)
        if not all(_run_trial(bench, trial) for trial in trials * runs):
            return


def analysed(
    layout: Layout,
    plan: Mapping[str, list[Order]],
    equipment: Equipment | None,
    tolerance_min: float,
) -> Analysis:
    """Of these trials alone, in simulation."""
    with Bench(layout, equipment=equipment) as bench:
        run_plan(bench, plan)
        return Analysis(bench.record, tolerance_min)


def _run_trial(bench: Stage, trial: Order) -> bool:
    """False if the train is stuck."""
    order = trial._replace(name=f"{trial.type} trial {len(bench.trains) + 1}")
    if isinstance(bench, Bench) and (bench.field.trains or not order.entry):
        bench.start_afresh(None if order.entry else order, bench.time_s + NOTICE_S)
    if order.entry:
        bench.dispatch(order, bench.time_s + NOTICE_S)
    if bench.finish():
        return False
    bench.wait(_GAP_S)
    return True


def _routes_not_run(analysis: Analysis, result: RunResult, lifting: bool) -> dict[str, str]:
    layout, history = analysis.layout, analysis.moves.history
    routes = (route for route in derive_routes(layout) if route.kind == "train")
    left = [route for route in routes if not history.every(f"route:{route.name}", "entered")]
    courses = [
        Courses(layout, layout.trains[name], lifting) for name in layout.running_types if left
    ]
    reasons = {}
    for route in left:
        lacks = {each.lack(route.way) for each in courses}
        if None in lacks:
            early = result.stuck or result.stopped
            why = "the trials ended early" if early else "each train is too long, or stops short"
        elif "end" in lacks:
            why = f"no way leads on from it to {'a station track or ' * lifting}an open end"
        else:
            why = f"no train can come to {route.start} from an open end"
            why += ", and none fits on a station track that leads there" * lifting
        reasons[route.name] = why
    return reasons
