"""Choosing the tests of a layout, and running them on a controller."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from os import PathLike
from pathlib import Path

from hradlo.bench.acceptance.checks import TO_LOCK, TO_RELEASE, TO_STOP, Case, Checks
from hradlo.bench.acceptance.controllers import Controller, InLockstep, InRealTime, OwnLogic
from hradlo.bench.acceptance.crossing_cases import crossing_cases
from hradlo.bench.acceptance.element_cases import element_cases
from hradlo.bench.acceptance.handshake import HANDSHAKE_RESPONSES
from hradlo.bench.acceptance.journal import Journal
from hradlo.bench.acceptance.line_cases import line_cases
from hradlo.bench.acceptance.program_controller import UsersProgram
from hradlo.bench.acceptance.race_cases import race_cases
from hradlo.bench.acceptance.random_cases import random_cases
from hradlo.bench.acceptance.results import Examination, Outcome, Response
from hradlo.bench.acceptance.route_cases import route_cases
from hradlo.bench.acceptance.running import AT_REST, Batch
from hradlo.bench.acceptance.schedule import Schedule, fitting, schedule
from hradlo.bench.acceptance.section_cases import section_cases
from hradlo.bench.acceptance.sitting import Sitting, depots_of
from hradlo.bench.acceptance.stand import Stand
from hradlo.bench.stages.hardware_options import Hardware, refuse_hardware
from hradlo.logic import wires
from hradlo.logic.design.delays import bench_notes
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.layout.model import Layout
from hradlo.timing.records.record import Recorder

Progress = Callable[[Outcome | None, int, float], None]
"""Told of each result, the number of tests, and the expected real seconds. First with None."""


@dataclass(frozen=True)
class Terms:
    """How the chosen tests are to be run."""

    waivers: Mapping[str, str] = field(default_factory=dict)
    minutes: float | None = None
    share: bool = False
    only_failed: bool = False
    fail_fast: bool = False


def examine(
    layout: Layout | Interlocking,
    hardware: Hardware | None = None,
    *,
    select: Sequence[str] = (),
    waive: Mapping[str, str] | None = None,
    response_s: float = 0.5,
    exact: bool = False,
    runs: int = 2,
    seed: int = 1,
    record_to: str | PathLike[str] | None = None,
    progress: Progress | None = None,
    minutes: float | None = None,
    alone: bool = False,
    results_in: str | PathLike[str] | Journal | None = None,
    only_failed: bool = False,
) -> Examination:
    """Test the controller of an I/O map, or without one the layout's logic on virtual time.

    With `minutes`, only so many tests as fit in that real time. Each result is kept in the folder
    `results_in`, and those that it holds already are not run again, or with `only_failed` just the
    failures among them.
    """
    rules = build_interlocking(layout.layout if isinstance(layout, Interlocking) else layout)
    every = all_cases(rules, runs, seed, exact)
    cases, waivers = chosen(every, select), dict(waive or {})
    for pattern, reason in waivers.items():
        chosen(every, [pattern])
        if not reason.strip():
            raise InputError(f"waiver {pattern}", "has no reason", "Write PATTERN=REASON.")
    if exact and hardware and wires.CLOCK not in hardware.io_map.wires:
        raise InputError("--exact", "needs virtual time", f"Leave it out, or map {wires.CLOCK}.")
    journal = Journal(Path(results_in)) if isinstance(results_in, str | PathLike) else results_in
    logic = layout if isinstance(layout, Interlocking) else rules
    controller = connect(logic, hardware, response_s)
    try:
        if journal:
            own = {"response_s": response_s, "speed": controller.speed, "exact": exact}
            journal.begin(rules.layout, {**own, "on_hardware": bool(hardware), **logic.origin})
        head = {"mode": "test", "source": controller.source, "link": controller.link}
        recorder = (
            Recorder(rules.layout, Path(record_to), **head, **logic.origin) if record_to else None
        )
    except BaseException:
        controller.close()
        raise
    terms = Terms(waivers, minutes, isinstance(controller, InRealTime) and not alone, only_failed)
    with Stand(rules, controller, response_s, recorder, exact) as stand:
        result = run_cases(Checks(stand), cases, terms, progress, journal)
    if logic.plc:
        return replace(
            result, notes=[f"The program is {logic.plc.label}.", *logic.plc.notes, *result.notes]
        )
    return result


def connect(logic: Interlocking, hardware: Hardware | None, response_s: float) -> Controller:
    refuse_hardware(logic, hardware)
    if logic.plc:
        return UsersProgram(logic.plc, logic.wires)
    if hardware is None:
        return OwnLogic(logic)
    if hardware.io_map.role != "controller":
        cure = "Make one with 'hradlo io init --role controller'."
        raise InputError(hardware.io_map.source, "is not the map of a controller", cure)
    if wires.CLOCK in hardware.io_map.wires:
        return InLockstep(logic, hardware, response_s)
    return InRealTime(logic, hardware)


def all_cases(rules: Interlocking, runs: int = 2, seed: int = 1, exact: bool = False) -> list[Case]:
    layout = rules.layout
    fixed = [
        *element_cases(layout),
        *section_cases(layout),
        *route_cases(rules),
        *line_cases(layout),
        *crossing_cases(layout),
        *(race_cases(rules) if exact else ()),
    ]
    return [*fixed, *random_cases(rules, runs, seed)]


def _matches(name: str, pattern: str) -> bool:
    return fnmatchcase(name, f"*{pattern.replace('[', '[[]')}*")


def chosen(cases: list[Case], patterns: Sequence[str]) -> list[Case]:
    for pattern in patterns:
        if not any(_matches(case.name, pattern) for case in cases):
            raise InputError(f"'{pattern}'", "matches no test", "See 'hradlo test LAYOUT --list'.")
    return [c for c in cases if not patterns or any(_matches(c.name, p) for p in patterns)]


def run_cases(
    checks: Checks,
    cases: Sequence[Case],
    terms: Terms,
    progress: Progress | None = None,
    journal: Journal | None = None,
) -> Examination:
    stand, sitting, left_out = checks.stand, Sitting(checks, journal), list[str]()
    tell, waived = progress or (lambda *_: None), {}
    for case in cases:
        if why := next((why for p, why in terms.waivers.items() if _matches(case.name, p)), None):
            waived[case.name] = Outcome(case.name, "waived", reason=why)

    def sit() -> None:
        wanted = [case for case in cases if case.name not in waived]
        due = {c.name for c in wanted if _is_due(sitting.outcomes.get(c.name), terms.only_failed)}
        plan, names = scheduled(stand, wanted, due, terms)
        left_out.extend(
            c.name for c in wanted if not (c.name in names or c.name in sitting.outcomes)
        )
        total, expected_s = len(due & names), plan.seconds / stand.controller.speed
        expected_s += bool(total) * HANDSHAKE_RESPONSES * stand.response_s / stand.controller.speed
        expected_s *= isinstance(stand.controller, InRealTime)
        tell(None, total, expected_s)
        if sitting.outcomes:
            again = "to repeat failures" if terms.only_failed else "after an interruption"
            sitting.note(f"Taken up again {again}, with {len(sitting.outcomes)} results kept.")
        if total and stand.controller.is_wired:
            sitting.shake_hands()

        def told(outcome: Outcome) -> bool:
            tell(outcome, total, expected_s)
            return terms.fail_fast and outcome.failed

        sitting.sit([] if sitting.obstacle else plan.batches, told)

    sitting.guarded(sit)
    return _examination(checks, sitting, cases, waived, left_out, terms)


def scheduled(
    stand: Stand, cases: Sequence[Case], due: Container[str], terms: Terms
) -> tuple[Schedule, set[str]]:
    """Those of the cases that are due, and the names of all for which there is time.

    Tests on virtual time are not rehearsed, unless some are to be chosen by their length.
    """
    share = terms.share and not depots_of(stand.layout)
    if terms.minutes:
        every = fitting(stand, cases, share, terms.minutes * 60 * stand.controller.speed)
        if cases and not every:
            raise InputError("--minutes", "leaves no time for any test", "Allow more.")
        rest = (b._replace(cases=[case for case in b.cases if case.name in due]) for b in every)
        left = [batch for batch in rest if batch.cases]
        names = {case.name for batch in every for case in batch.cases}
        return Schedule(left, sum(batch.seconds for batch in left)), names
    names, cases = {case.name for case in cases}, [case for case in cases if case.name in due]
    if share or isinstance(stand.controller, InRealTime):
        return schedule(stand, cases, share), names
    return Schedule([Batch([case]) for case in cases], 0), names


def _is_due(earlier: Outcome | None, only_failed: bool) -> bool:
    return bool(earlier and earlier.failed) if only_failed else not earlier


def _examination(
    checks: Checks,
    sitting: Sitting,
    cases: Sequence[Case],
    waived: Mapping[str, Outcome],
    left_out: Sequence[str],
    terms: Terms,
) -> Examination:
    stand, obstacle = checks.stand, sitting.obstacle
    why = f"left out, to keep within {terms.minutes:g} minutes" if terms.minutes else ""
    known = {name: Outcome(name, "skipped", reason=why) for name in left_out}
    known |= {**sitting.outcomes, **waived}
    outcomes = [known[case.name] for case in cases if case.name in known]
    unrun = [case.name for case in cases if case.name not in known]
    if obstacle:
        why = "the controller did not come to rest" if obstacle.name == AT_REST else "miswired"
        outcomes += [obstacle, *(Outcome(name, "skipped", reason=why) for name in unrun)]
    permissive_s = stand.response_s + checks.slack_s
    limits_s = {
        TO_STOP: stand.response_s,
        TO_LOCK: permissive_s,
        TO_RELEASE: permissive_s + checks.delays.track_clear_s,
    }
    controller, timed = stand.controller, [each for test in outcomes for each in test.responses]
    responses = [
        Response(name, times_s, limit_s / controller.speed, controller.source)
        for name, limit_s in limits_s.items()
        if (times_s := [seconds for kind, seconds in timed if kind == name])
    ]
    stopped = sitting.stopped or bool(unrun and terms.only_failed)
    notes = [*bench_notes(stand.layout), *sitting.notes]
    notes += [f"Tests that have not been run yet: {len(unrun)}."] * bool(stopped and unrun)
    return Examination(
        stand.layout.name,
        controller.link,
        outcomes,
        responses,
        stopped,
        sitting.lost,
        notes,
        left_out,
    )
