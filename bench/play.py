"""Playing a scenario on the bench."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any

from hradlo.bench.actions import parse_command, parse_fault
from hradlo.bench.bench import NOTICE_S, Bench
from hradlo.bench.cycle import Notice, Violation
from hradlo.bench.expectations import Judge, parse_expectation
from hradlo.bench.orders import Order, order_train
from hradlo.bench.scenario import Scenario, StepSpec
from hradlo.hw.sim.equipment import Equipment
from hradlo.logic.engine.program import Command
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.layout.model import Layout
from hradlo.timing.record import Record

_SETTLING_S = 10.0
"""Run on after the last train, so that the record shows its last releases."""
_FATES = {
    "wrecked": "is wrecked",
    "waiting": "was never accepted",
    "stranded": "is left on the track",
}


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

    @property
    def ok(self) -> bool:
        return not (self.violations or self.stuck or self.failed)

    def as_json(self) -> dict[str, Any]:
        return {
            "trains": self.trains,
            "time_s": self.time_s,
            "stuck": self.stuck,
            "violations": [violation._asdict() for violation in self.violations],
            "alarms": [notice._asdict() for notice in self.alarms],
            "refusals": [notice._asdict() for notice in self.refusals],
            "failed": [notice._asdict() for notice in self.failed],
        }


def run(
    layout: Layout | Interlocking,
    scenario: Scenario,
    *,
    equipment: Equipment | None = None,
    record_to: str | PathLike[str] | None = None,
) -> RunResult:
    """Run a scenario in simulation, under the safety monitor."""
    logic = layout if isinstance(layout, Interlocking) else build_interlocking(layout)
    script = Script(logic, scenario)  # bad input is found before any record is begun
    with Bench(logic, equipment=equipment, record_to=record_to) as bench:
        return result_of(bench, script.play(bench))


class Script:
    """A scenario that has been checked against a layout."""

    def __init__(self, logic: Interlocking, scenario: Scenario) -> None:
        self._logic, self._until_s = logic, scenario.until
        self._steps: list[tuple[float, Callable[[Bench, Judge], object]]] = []
        try:
            self._trains = list(_orders(logic.layout, scenario))
            names = [order.name for _, order in self._trains]
            self._names = [*names, *(f"{name} rear" for name in names)]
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

    def play(self, bench: Bench) -> list[Notice]:
        """Returns the expectations that failed."""
        judge = Judge(bench)
        agenda: list[tuple[float, Callable[[], object]]] = []
        for at_s, order in sorted(self._trains, key=lambda train: train[0]):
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
        return [Notice(*failure) for failure in judge.failed]


def _give(command: Command, refused: bool | None, bench: Bench, judge: Judge) -> None:
    if bool(bench.give(command)) != refused and refused is not None:
        outcome = "refused" if refused else "taken"
        judge.failed.append((bench.time_s, f"expected '{command}' to be {outcome}"))


def _orders(layout: Layout, scenario: Scenario) -> Iterator[tuple[float, Order]]:
    names: set[str] = set()
    for spec in scenario.trains:
        first = spec.name or f"{spec.type} {len(names) + 1}"
        order = order_train(
            layout, first, spec.type, spec.start, spec.to, spec.via, spec.stops, spec.auto
        )
        for number in range(spec.count):
            name = f"{spec.type} {len(names) + 1}"
            if spec.name:
                name = f"{spec.name} {number + 1}" if spec.count > 1 else spec.name
            if name in names:
                raise InputError(f"train {name}", "two trains have that name", "Rename one.")
            names.add(name)
            yield spec.at + number * spec.every, order._replace(name=name)


def result_of(bench: Bench, failed: Sequence[Notice] = ()) -> RunResult:
    stuck = {}
    for train in bench.field.trains.values():
        if train.done:
            continue
        why = "; ".join(map(str, bench.dispatcher.waiting_for(train.name)))
        signal = train.next_signal
        where = f"stands before {signal.id}" if signal else "stands on the line"
        where = "has overrun a signal, and waits to be authorised" if train.overran else where
        where = _FATES.get(train.status, where)
        stuck[train.name] = f"{where}: {why}" if why and train.status == "standing" else where
    return RunResult(
        len(bench.trains),
        bench.time_s,
        bench.violations,
        stuck,
        bench.cycle.alarms,
        bench.cycle.refusals,
        list(failed),
        bench.record,
    )
