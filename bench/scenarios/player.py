"""Playing a scenario on the bench."""

from collections.abc import Callable
from functools import partial
from os import PathLike

from hradlo.bench.scenarios.expectations import Judge, parse_expectation
from hradlo.bench.scenarios.schema import Scenario, StepSpec
from hradlo.bench.scenarios.train_orders import orders_of
from hradlo.bench.stages.commands import parse_command, parse_fault
from hradlo.bench.stages.cycle import Notice
from hradlo.bench.stages.hardware_options import Hardware
from hradlo.bench.stages.run_result import RunResult, carry_out, open_bench
from hradlo.bench.stages.simulated_bench import Bench
from hradlo.bench.stages.stage import NOTICE_S, Stage
from hradlo.hw.sim.equipment import Equipment
from hradlo.logic.engine.program import Command
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.layout.model import Layout

_SETTLING_S = 10.0
"""Run on after the last train, so that the record shows its last releases."""


def run(
    layout: Layout | Interlocking,
    scenario: Scenario,
    *,
    equipment: Equipment | None = None,
    record_to: str | PathLike[str] | None = None,
    hardware: Hardware | None = None,
) -> RunResult:
    """Run a scenario under the safety monitor: in simulation, or in real time on `hardware`."""
    logic = layout if isinstance(layout, Interlocking) else build_interlocking(layout)
    script = Script(logic, scenario)  # bad input is found before any record is begun
    return carry_out(open_bench(logic, equipment, record_to, hardware), script.play)


class Script:
    """A scenario that has been checked against a layout."""

    def __init__(self, logic: Interlocking, scenario: Scenario) -> None:
        self._logic, self._until_s = logic, scenario.until
        self._steps: list[tuple[float, Callable[[Stage, Judge], object]]] = []
        try:
            self.trains = sorted(orders_of(logic.layout, scenario), key=lambda train: train[0])
            names = [order.name for _, order in self.trains]
            self._names = [*names, *(f"{n} {part}" for n in names for part in ("rear", "engine"))]
            for number, step in enumerate(scenario.steps, 1):
                self._add(step, f"steps (entry {number})")
        except InputError as error:
            raise error.within(scenario.source) from None

    def _add(self, step: StepSpec, place: str) -> None:
        failure = step.fail or step.repair
        if [step.do, step.fail, step.repair].count(None) < 2 or not (
            step.do or failure or step.expect
        ):
            raise InputError(place, "a step does one thing", "Give do, fail, repair or expect.")
        for key, owner, given in (
            ("on", "fail or repair", failure),
            ("for_s", "fail", step.fail),
            ("refused", "do", step.do),
        ):
            if getattr(step, key) is not None and not given:
                raise InputError(place, f"'{key}' means nothing here", f"It goes with {owner}.")
        if step.do:
            command = parse_command(self._logic, step.do, self._names, place)
            self._steps.append((step.at, partial(_give, command, step.refused)))
        if failure:
            if step.on is None:
                raise InputError(place, "the key 'on' is missing", "Name what the failure befalls.")
            fault = parse_fault(self._logic.layout, failure, step.on, self._names, place)
            self._steps.append((step.at, lambda bench, _: bench.switch(fault, bool(step.fail))))
            if step.for_s:
                self._steps.append(
                    (step.at + step.for_s, lambda bench, _: bench.switch(fault, False))
                )
        if step.expect:
            expectation = parse_expectation(self._logic, step.expect, self._names, place)
            self._steps.append((step.at, lambda _, judge: judge.begin(expectation)))

    def play(self, bench: Stage) -> None:
        """The expectations that fail are left in `bench.failed`."""
        shunted = next((order for _, order in self.trains if order.is_shunted), None)
        if shunted and not isinstance(bench, Bench):
            raise InputError(
                f"train {shunted.name}",
                "only the simulation joins, splits and runs round trains by itself",
                "Give it auto = false, and its routes as steps.",
            )
        judge = Judge(bench)
        agenda: list[tuple[float, Callable[[], object]]] = []
        for at_s, order in self.trains:
            if order.entry:
                agenda.append((max(at_s - NOTICE_S, 0), partial(bench.dispatch, order, at_s)))
            else:
                bench.dispatch(order, at_s)
        agenda += [(at_s, partial(action, bench, judge)) for at_s, action in self._steps]
        for at_s, action in sorted(agenda, key=lambda item: item[0]):
            bench.wait(at_s - bench.time_s)
            action()
        bench.finish()
        end_s = max([self._until_s, *(end_s for end_s, _ in judge.open)])
        bench.wait(max(end_s - bench.time_s, _SETTLING_S))


def _give(command: Command, refused: bool | None, bench: Stage, _: Judge) -> None:
    reasons = bench.give(command)
    if reasons is not None and refused is not None and bool(reasons) != refused:
        outcome = "refused" if refused else "taken"
        bench.failed.append(Notice(bench.time_s, f"expected '{command}' to be {outcome}"))
