"""Playing a scenario on the bench."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any

from hradlo.bench.bench import Bench
from hradlo.bench.cycle import Notice, Violation
from hradlo.bench.orders import Order, order_train
from hradlo.bench.scenario import Scenario
from hradlo.hw.sim.equipment import Equipment
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.layout.model import Layout
from hradlo.timing.record import Record

_SETTLING_S = 10.0
"""Run on after the last train, so that the record shows its last releases."""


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
    record: Record

    @property
    def ok(self) -> bool:
        return not (self.violations or self.stuck)

    def as_json(self) -> dict[str, Any]:
        return {
            "trains": self.trains,
            "time_s": self.time_s,
            "stuck": self.stuck,
            "violations": [violation._asdict() for violation in self.violations],
            "alarms": [notice._asdict() for notice in self.alarms],
            "refusals": [notice._asdict() for notice in self.refusals],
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
        script.play(bench)
        return result_of(bench)


class Script:
    """A scenario that has been checked against a layout."""

    def __init__(self, logic: Interlocking, scenario: Scenario) -> None:
        self._scenario = scenario
        try:
            self._trains = list(_orders(logic.layout, scenario))
            self._steps = [
                (step.at, str(logic.command(step.do, f"steps (entry {number})")))
                for number, step in enumerate(scenario.steps, 1)
            ]
        except InputError as error:
            raise error.within(scenario.source) from None

    def play(self, bench: Bench) -> None:
        agenda: list[tuple[float, Callable[[], object]]] = []
        for at_s, order in self._trains:
            if order.entry:
                agenda.append((at_s, partial(bench.dispatch, order)))
            else:
                bench.dispatch(order, ready_s=at_s)
        agenda += [(at_s, partial(bench.command, text)) for at_s, text in self._steps]
        for at_s, action in sorted(agenda, key=lambda item: item[0]):
            bench.wait(at_s - bench.time_s)
            action()
        bench.finish()
        bench.wait(max(self._scenario.until - bench.time_s, _SETTLING_S))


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


def result_of(bench: Bench) -> RunResult:
    stuck = {}
    for train in bench.field.trains.values():
        if train.status == "arrived":
            continue
        why = "; ".join(map(str, bench.dispatcher.waiting_for(train.name)))
        signal = train.next_signal
        where = f"stands before {signal.id}" if signal else "stands on the line"
        where = {"wrecked": "is wrecked", "waiting": "was never accepted"}.get(train.status, where)
        stuck[train.name] = f"{where}: {why}" if why and train.status == "standing" else where
    return RunResult(
        len(bench.trains),
        bench.time_s,
        bench.violations,
        stuck,
        bench.cycle.alarms,
        bench.cycle.refusals,
        bench.record,
    )
