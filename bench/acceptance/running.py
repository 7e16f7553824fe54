"""Running one test, or a few that share their waits, from rest to a verdict."""

from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy
from functools import partial
from typing import NamedTuple

from hradlo.bench.acceptance.checks import Case, Checks
from hradlo.bench.acceptance.resetting import bring_to_rest
from hradlo.bench.acceptance.results import Outcome
from hradlo.bench.acceptance.turns import together
from hradlo.bench.acceptance.verdicts import UNSAFE, Failure, NotWired

AT_REST = "controller: comes to rest"


class Batch(NamedTuple):
    """Tests that are run at one time."""

    cases: Sequence[Case]
    seconds: float = 0
    """How long they should take, on the railway's clock."""
    scopes: Mapping[str, Collection[str]] = {}
    """For each of several tests, the elements that it touches."""


def run_alone(checks: Checks, case: Case, first: bool) -> Outcome:
    """With `first`, nothing is known of the controller's state."""
    return _judged(checks, case.name, partial(case.run, checks), first)


def run_together(checks: Checks, batch: Batch, first: bool) -> list[Outcome] | Outcome:
    """Each test's outcome if all pass, and otherwise what went wrong, which may be any one's."""
    own = {case.name: copy(checks) for case in batch.cases}

    def work(case: Case) -> None:
        each = own[case.name]
        each.shortfall, each.responses = None, []
        try:
            case.run(each)
        finally:
            checks.shortfall = checks.shortfall or each.shortfall

    works = [(partial(work, case), batch.scopes[case.name]) for case in batch.cases]
    whole = _judged(checks, " + ".join(own), partial(together, checks.stand, works), first)
    if whole.verdict != "passed":
        return whole
    seconds = round(whole.seconds / len(own), 3)
    return [
        Outcome(name, "passed", seconds, responses=tuple(each.responses)).remarked(
            f"shared its time with {', '.join(other for other in own if other != name)}"
        )
        for name, each in own.items()
    ]


def run_batch(checks: Checks, batch: Batch, first: bool) -> list[Outcome]:
    """Tests that do not pass together are run again alone, and each is judged by that."""
    if len(batch.cases) == 1:
        return [run_alone(checks, batch.cases[0], first)]
    whole = run_together(checks, batch, first)
    if isinstance(whole, list):
        return whole
    outcomes = [whole] if whole.name == AT_REST else []
    for case in batch.cases:
        if not any(outcome.name == AT_REST for outcome in outcomes):
            outcomes.append(run_alone(checks, case, first=False))
    if whole.failed and not any(outcome.failed for outcome in outcomes):
        others = ", ".join(case.name for case in batch.cases[1:])
        if whole.verdict == UNSAFE:
            outcomes[0] = whole._replace(name=outcomes[0].name).remarked(f"only beside {others}")
        else:
            outcomes[0] = outcomes[0].remarked(f"passed alone, but beside {others} {whole.seen}")
    return outcomes


def _judged(checks: Checks, name: str, work: Callable[[], None], first: bool) -> Outcome:
    stand, blamed = checks.stand, AT_REST
    began_s, stand.log, checks.shortfall, checks.responses = stand.time_s, [], None, []
    outcome = Outcome(name, "passed")
    try:
        bring_to_rest(checks, first)
        stand.note("test", blamed := name, "begins")
        work()
        stand.wait(stand.grace_s)
    except Failure as failure:
        stand.say(f"FAILED: {failure.seen}")
        stand.relent()
        stand.wait_out(failure)
        outcome = _failed(blamed, failure, len(stand.log), checks)
    except NotWired as missing:
        outcome = Outcome(blamed, "skipped", reason=str(missing))
    if checks.shortfall and outcome.verdict != UNSAFE:
        steps = (at for at, event in enumerate(stand.log) if str(event.value).startswith("FAILED"))
        outcome = _failed(blamed, checks.shortfall, next(steps) + 1, checks)
    if outcome.failed:
        stand.controller.confirm()
    stand.note("test", blamed, outcome.verdict)
    seconds = round((stand.time_s - began_s) / stand.controller.speed, 3)
    return outcome._replace(seconds=seconds, responses=tuple(checks.responses))


def _failed(name: str, failure: Failure, events: int, checks: Checks) -> Outcome:
    log = tuple(checks.stand.log[:events])
    return Outcome(
        name, failure.severity, 0, failure.expected, failure.seen, "", log, failure.late_s
    )
