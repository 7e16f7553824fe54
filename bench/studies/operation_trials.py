"""Timing the equipment with no trains: each point is thrown, and each route is set."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from statistics import median

from hradlo.bench.stages.hardware_options import Hardware
from hradlo.bench.stages.run_result import RunResult, carry_out, open_bench
from hradlo.bench.stages.stage import Stage
from hradlo.hw.sim.equipment import Equipment
from hradlo.logic.engine.program import Command
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.layout.delays import delays_of
from hradlo.logic.layout.model import Layout, Setting
from hradlo.logic.layout.names import resolve
from hradlo.logic.routes.route import Route
from hradlo.timing.intervals.operation_times import Operation, operation_times

_READY_WITHIN_S = 30.0


@dataclass(frozen=True)
class Exercise:
    operations: list[Operation]
    """The slowest first."""
    run: RunResult

    def profile(self) -> str:
        """The text of an equipment profile with the median times."""
        lines = [f"# From {self.run.record.source} times.", "format = 1"]
        for key, kind in (("point_throw", "point"), ("signal_change", "signal")):
            times = [t for each in self.operations if each.kind == kind for t in each.times_s]
            lines += [f"{key} = {median(times):.3f}"] if times else []
        lines.append("\n[points]")
        for each in (each for each in self.operations if each.kind == "point"):
            lines.append(
                f"{json.dumps(each.element, ensure_ascii=False)} = {median(each.times_s):.3f}"
            )
        return "\n".join([*lines, ""])


def time_operations(
    layout: Layout | Interlocking,
    *,
    runs: int = 3,
    only: Sequence[str] = (),
    equipment: Equipment | None = None,
    record_to: str | PathLike[str] | None = None,
    hardware: Hardware | None = None,
) -> Exercise:
    """Throw each point both ways and set each route, so many times. `only` names some of them."""
    logic = layout if isinstance(layout, Interlocking) else build_interlocking(layout)
    every = [*(point.id for point in logic.layout.points.values() if not point.key), *logic.routes]
    names = [
        resolve(name, every, "point or route", "--only", logic.former) for name in only
    ] or every
    bench = open_bench(logic, equipment, record_to, hardware)
    result = carry_out(bench, partial(_exercise, names * runs))
    return Exercise(operation_times(result.record), result)


def _exercise(names: list[str], stage: Stage) -> None:
    stage.wait(delays_of(stage.layout).track_clear_s + 1)
    stage.wait(delays_of(stage.layout).start_up_s, partial(_is, stage, "logic", "start-up", "over"))
    for name in names:
        if route := stage.logic.routes.get(name):
            _set(stage, route)
        else:
            lies = Setting(name, "reverse" if _is(stage, "point", name, "reverse") else "normal")
            for setting in (lies.opposite, lies):
                _throw(stage, [setting])


def _is(stage: Stage, kind: str, element: str, *states: str) -> bool:
    return stage.state_of(stage.logic.machine(kind, element)) in states


def _throw(stage: Stage, settings: list[Setting]) -> None:
    wrong = [
        s for s in settings if not stage.layout.points[s.point].key and not _is(stage, "point", *s)
    ]
    taken = [s for s in wrong if not stage.give(Command(s.position, "point", s.point))]
    stage.wait(_READY_WITHIN_S, lambda: all(_is(stage, "point", *s, "stuck") for s in taken))


def _set(stage: Stage, route: Route) -> None:
    """With all its points lying wrong, which is the longest that it can take."""
    end = route.line_end
    if end and not end.line.one_way and not _is(stage, "consent", end.id, "holding"):
        for command in (Command("ask", "consent", end.id), Command("grant", "consent", end.far.id)):
            stage.give(command)
            stage.wait(0.2)
    if end and end.line.block == "telephone" and not _is(stage, "offer", end.id, "accepted"):
        for verb in ("make", "accept"):
            stage.give(Command(verb, "offer", end.id))
    _throw(stage, [setting.opposite for setting in route.settings])
    if not stage.give(Command("set", "route", route.name)):
        stage.wait(_READY_WITHIN_S * 3, lambda: stage.shown(route.start) != "stop")
        stage.wait(2)  # for the signal to report it
        stage.give(Command("cancel", "route", route.name))
        delay_s = delays_of(stage.layout).cancel_approached_s + _READY_WITHIN_S
        stage.wait(delay_s, partial(_is, stage, "route", route.name, "idle"))
