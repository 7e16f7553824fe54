"""Choosing the tests of a layout, and running them on a controller."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from os import PathLike
from pathlib import Path

from hradlo.bench.acceptance.checks import TO_LOCK, TO_RELEASE, TO_STOP, Case, Checks
from hradlo.bench.acceptance.controllers import Controller, InLockstep, InRealTime, OwnLogic
from hradlo.bench.acceptance.crossing_cases import crossing_cases
from hradlo.bench.acceptance.element_cases import element_cases
from hradlo.bench.acceptance.line_cases import line_cases
from hradlo.bench.acceptance.race_cases import race_cases
from hradlo.bench.acceptance.random_cases import random_cases
from hradlo.bench.acceptance.resetting import bring_to_rest
from hradlo.bench.acceptance.results import Examination, Outcome, Response
from hradlo.bench.acceptance.route_cases import route_cases
from hradlo.bench.acceptance.section_cases import section_cases
from hradlo.bench.acceptance.stand import Stand
from hradlo.bench.acceptance.verdicts import UNSAFE, Failure, NotWired
from hradlo.bench.stages.hardware_options import Hardware, Stopped
from hradlo.hw.image import UnreachableError
from hradlo.logic import wires
from hradlo.logic.design.delays import bench_notes
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.layout.counting_heads import outlets
from hradlo.logic.layout.model import Layout
from hradlo.timing.records.record import Event, Recorder

AT_REST = "controller: comes to rest"
_SAMPLE = 60
Progress = Callable[[Outcome | None, int, float], None]
"""Told of each result, the number of tests, and the expected real seconds. First with None."""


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
) -> Examination:
    """Test the controller of an I/O map, or without one the layout's own logic on virtual time."""
    rules = build_interlocking(layout.layout if isinstance(layout, Interlocking) else layout)
    every = all_cases(rules, runs, seed, exact)
    cases, waivers = chosen(every, select), dict(waive or {})
    for pattern, reason in waivers.items():
        chosen(every, [pattern])
        if not reason.strip():
            raise InputError(f"waiver {pattern}", "has no reason", "Write PATTERN=REASON.")
    if exact and hardware and wires.CLOCK not in hardware.io_map.wires:
        raise InputError("--exact", "needs virtual time", f"Leave it out, or map {wires.CLOCK}.")
    controller = connect(
        layout if isinstance(layout, Interlocking) else rules, hardware, response_s
    )
    try:
        head = {"mode": "test", "source": controller.source, "link": controller.link}
        recorder = Recorder(rules.layout, Path(record_to), **head) if record_to else None
    except BaseException:
        controller.close()
        raise
    with Stand(rules, controller, response_s, recorder, exact) as stand:
        return run_cases(Checks(stand), cases, waivers, progress)


def connect(logic: Interlocking, hardware: Hardware | None, response_s: float) -> Controller:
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
    waivers: Mapping[str, str],
    progress: Progress | None = None,
    fail_fast: bool = False,
) -> Examination:
    stand, outcomes, stopped = checks.stand, list[Outcome](), False
    lost, depots = None, _depots(stand)
    expected_s = _expected_s(stand, cases) if progress else 0
    tell = progress or (lambda *_: None)
    tell(None, len(cases), expected_s)
    try:
        for number, case in enumerate(cases):
            reason = next((why for p, why in waivers.items() if _matches(case.name, p)), None)
            if reason:
                outcomes.append(Outcome(case.name, "waived", reason=reason))
            else:
                outcomes.append(_with_axles(checks, case, depots))
            tell(outcomes[-1], len(cases), expected_s)
            if outcomes[-1].name == AT_REST:
                why = "the controller did not come to rest"
                outcomes += [Outcome(left.name, "skipped", reason=why) for left in cases[number:]]
                break
            if fail_fast and outcomes[-1].failed:
                break
    except Stopped:
        stopped = True
    except UnreachableError as error:
        if not outcomes:
            raise
        stopped, lost = True, str(error)
    speed, source = stand.controller.speed, stand.controller.source
    permissive_s = stand.response_s + checks.slack_s
    limits_s = {
        TO_STOP: stand.response_s,
        TO_LOCK: permissive_s,
        TO_RELEASE: permissive_s + checks.delays.track_clear_s,
    }
    responses = [
        Response(name, checks.responses[name], limit_s / speed, source)
        for name, limit_s in limits_s.items()
        if checks.responses[name]
    ]
    layout, link = stand.layout, stand.controller.link
    return Examination(layout.name, link, outcomes, responses, stopped, lost, bench_notes(layout))


def _depots(stand: Stand) -> list[str]:
    """Counted sections into which no axle can come from outside. Those at buffer stops go first."""
    reached = outlets(stand.layout)
    closed = [s for s in stand.layout.sections.values() if s.heads and s.id not in reached]
    return [section.id for section in sorted(closed, key=lambda section: len(section.heads))]


def _with_axles(checks: Checks, case: Case, depots: list[str]) -> Outcome:
    """A rehearsal on our own logic finds a section that the test can do without."""
    stand = checks.stand
    for depot in depots:
        rehearsal = Stand(stand.logic, OwnLogic(stand.logic), stand.response_s)
        rehearsal.depot = stand.depot = depot
        if _run(Checks(rehearsal), case, first=True).verdict == "passed":
            depots.sort(key=lambda other: other != depot)
            break
    else:
        if depots:
            why = "it needs every section, and with no open end one must give up the axles"
            return Outcome(case.name, "skipped", reason=why)
    return _run(checks, case, first=not stand.time_s)


def _run(checks: Checks, case: Case, first: bool) -> Outcome:
    stand, name = checks.stand, AT_REST
    began_s, stand.log, checks.shortfall = stand.time_s, [], None
    outcome = Outcome(case.name, "passed")
    try:
        bring_to_rest(checks, first)
        stand.note("test", name := case.name, "begins")
        case.run(checks)
        stand.wait(stand.grace_s)
    except Failure as failure:
        stand.say(f"FAILED: {failure.seen}")
        outcome = _failed(name, failure, stand.log)
    except NotWired as missing:
        outcome = Outcome(name, "skipped", reason=str(missing))
    if checks.shortfall and outcome.verdict != UNSAFE:
        steps = (at for at, event in enumerate(stand.log) if str(event.value).startswith("FAILED"))
        outcome = _failed(name, checks.shortfall, stand.log[: next(steps) + 1])
    stand.note("test", name, outcome.verdict)
    return outcome._replace(seconds=round((stand.time_s - began_s) / stand.controller.speed, 3))


def _failed(name: str, failure: Failure, log: Sequence[Event]) -> Outcome:
    return Outcome(name, failure.severity, 0, failure.expected, failure.seen, "", tuple(log))


def _expected_s(stand: Stand, cases: Sequence[Case]) -> float:
    """How long the tests take in real time, from a sample of them run on our own logic."""
    if not isinstance(stand.controller, InRealTime):
        return 0
    stand_in = OwnLogic(stand.logic)
    stand_in.wires = set(stand_in.wires).intersection(stand.controller.wires)
    checks = Checks(Stand(stand.logic, stand_in, stand.response_s))
    total_s = 0.0
    for random in (False, True):
        kind = [case for case in cases if case.name.startswith("random") == random]
        sample = kind[:: len(kind) // _SAMPLE + 1]
        with suppress(ZeroDivisionError):
            seconds = [_run(checks, case, not stand_in.now_ns).seconds for case in sample]
            total_s += sum(seconds) / len(sample) * len(kind)
    return total_s / stand.controller.speed
