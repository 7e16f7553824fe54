"""Which tests share their waits, and how long they take. Both come from a rehearsal."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from hradlo.bench.acceptance.checks import Case, Checks
from hradlo.bench.acceptance.controllers import OwnLogic
from hradlo.bench.acceptance.footprints import Footprint, footprint
from hradlo.bench.acceptance.resetting import bring_to_rest
from hradlo.bench.acceptance.running import Batch, run_alone, run_together
from hradlo.bench.acceptance.stand import Stand
from hradlo.bench.acceptance.time_limit import SHORT, kind_of, within
from hradlo.bench.acceptance.verdicts import Failure
from hradlo.logic import wires

_MOST_TOGETHER, _MOST_ROUNDS = 8, 3
_ALL_AT_ONCE, _LOT = 600, 150
"""More tests than the first are rehearsed a lot at a time, so that the run can soon begin."""
_ALLOWANCE = 1.06
"""A real controller and its link take a little longer than the rehearsal."""


class Schedule(NamedTuple):
    batches: Iterable[Batch]
    seconds: float
    """How long they should take, on the railway's clock."""


class _Rehearsed(NamedTuple):
    case: Case
    seconds: float
    waits: bool
    footprint: Footprint | None

    def allows(self, other: "_Rehearsed") -> bool:
        both_wait = self.waits and other.waits
        return bool(
            self.footprint and other.footprint and self.footprint.allows(other.footprint, both_wait)
        )


class Rehearsal:
    """The layout's own logic on virtual time, with only the commands that a controller has."""

    def __init__(self, real: Stand) -> None:
        self._own = OwnLogic(real.logic)
        self._own.wires = set(self._own.wires).intersection(real.controller.wires)
        self.checks = Checks(Stand(real.logic, self._own, real.response_s))
        self._keep_alive, self._rest_s = real.controller.keep_alive, 0.0
        self._rest(first=True)
        self._rest_s = self._rest()

    def alone(self, case: Case) -> _Rehearsed:
        self._own.routes_used.clear()
        outcome = run_alone(self.checks, case, first=False)
        stand, shares = self.checks.stand, outcome.verdict == "passed" and not case.is_random
        touched = footprint(stand, self._own.routes_used) if shares else None
        waits = outcome.seconds > SHORT * stand.response_s
        return _Rehearsed(case, outcome.seconds + self._tidying_s(), waits, touched)

    def together(self, members: Sequence[_Rehearsed]) -> Batch | None:
        """None if any of them fails so, or if they reach further than each does alone."""
        scopes = {member.case.name: member.footprint.own for member in members if member.footprint}
        batch = Batch([member.case for member in members], 0, scopes)
        self._own.routes_used.clear()
        outcomes = run_together(self.checks, batch, first=False)
        touched = footprint(self.checks.stand, self._own.routes_used)
        tidying_s = self._tidying_s()
        if not isinstance(outcomes, list) or not touched:
            return None
        seconds = sum(outcome.seconds for outcome in outcomes) + tidying_s
        is_within = touched.own <= set().union(*scopes.values())
        return batch._replace(seconds=seconds) if is_within else None

    def _tidying_s(self) -> float:
        """Without a reset wire, a test may leave delays to be waited out before the next."""
        self._keep_alive()
        return 0 if wires.RESET in self._own.wires else self._rest() - self._rest_s

    def _rest(self, first: bool = False) -> float:
        began_s = self.checks.stand.time_s
        try:
            bring_to_rest(self.checks, first)
        except Failure:
            self.checks.stand.relent()
        return self.checks.stand.time_s - began_s


def _batches(rehearsal: Rehearsal, rehearsed: Sequence[_Rehearsed], share: bool) -> list[Batch]:
    """In the order of their first tests. Each long test takes along the longest that fit it."""
    left, found = sorted(rehearsed, key=lambda each: -each.seconds), []
    while left:
        members = [left.pop(0)]
        for other in left if share else ():
            if len(members) < _MOST_TOGETHER and all(member.allows(other) for member in members):
                members.append(other)
        shared = None
        while len(members) > 1 and not (shared := rehearsal.together(members)):
            members.pop()
        found.append(shared or Batch([members[0].case], members[0].seconds))
        taken = {member.case.name for member in members}
        left = [each for each in left if each.case.name not in taken]
    order = {each.case.name: at for at, each in enumerate(rehearsed)}
    return sorted(found, key=lambda batch: min(order[case.name] for case in batch.cases))


def schedule(real: Stand, cases: Sequence[Case], share: bool) -> Schedule:
    """Each lot is a sample of the whole, so the first tells the length of all."""
    rehearsal, count = Rehearsal(real), 1 if len(cases) <= _ALL_AT_ONCE else len(cases) // _LOT
    lots = (
        _batches(rehearsal, [*map(rehearsal.alone, cases[first::count])], share)
        for first in range(count)
    )
    first = next(lots)
    return Schedule(chain(first, chain.from_iterable(lots)), count * sum(b.seconds for b in first))


def fitting(real: Stand, cases: Sequence[Case], share: bool, seconds: float) -> list[Batch]:
    """Those that would fit one after another, and more for the time that they save by sharing.

    Of very many tests only the likeliest are rehearsed, judged by one of each kind.
    """
    rehearsal, seconds = Rehearsal(real), seconds / _ALLOWANCE
    if len(cases) > _ALL_AT_ONCE:
        kinds = {kind_of(case): case for case in cases}
        usual_s = {kind: rehearsal.alone(case).seconds for kind, case in kinds.items()}
        guessed = [(case, usual_s[kind_of(case)]) for case in cases]
        cases = [cases[at] for at in within(guessed, 2 * seconds, real.response_s)]
    rehearsed = [rehearsal.alone(case) for case in cases]
    lengths = [(each.case, each.seconds) for each in rehearsed]
    best: list[Batch] = []
    allowed_s = seconds
    for _ in range(_MOST_ROUNDS):
        chosen = [rehearsed[at] for at in within(lengths, allowed_s, real.response_s)]
        found = _batches(rehearsal, chosen, share)
        spare_s = seconds - sum(batch.seconds for batch in found)
        best, allowed_s = found if spare_s >= 0 or not best else best, allowed_s + spare_s
        if not share or (len(chosen) == len(cases) and spare_s >= 0):
            break
    return best
