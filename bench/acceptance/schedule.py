"""Which tests share their waits, and which fit in a given time. Both come from a rehearsal."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from hradlo.bench.acceptance.checks import Case, Checks
from hradlo.bench.acceptance.controllers import OwnLogic
from hradlo.bench.acceptance.footprints import Footprint, footprint
from hradlo.bench.acceptance.resetting import bring_to_rest
from hradlo.bench.acceptance.running import Batch, run_alone, run_together
from hradlo.bench.acceptance.stand import Stand
from hradlo.bench.acceptance.verdicts import Failure
from hradlo.logic import wires

_MOST_TOGETHER, _MOST_LOOKED_AT = 8, 600
_BRIEF, _SHORT = 20, 120
"""In response times: a test of one entry of the control table; one that waits out no long delay."""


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
        waits = outcome.seconds > _SHORT * stand.response_s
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


def batches(real: Stand, cases: Sequence[Case], share: bool) -> list[Batch]:
    """In the order of their first tests. Each long test takes along the longest that fit it."""
    rehearsal = Rehearsal(real)
    rehearsed = map(rehearsal.alone, cases)
    left, found = sorted(rehearsed, key=lambda each: -each.seconds), []
    while left:
        members = [left.pop(0)]
        for other in left[:_MOST_LOOKED_AT] if share else ():
            if len(members) < _MOST_TOGETHER and all(member.allows(other) for member in members):
                members.append(other)
        shared = None
        while len(members) > 1 and not (shared := rehearsal.together(members)):
            members.pop()
        found.append(shared or Batch([members[0].case], members[0].seconds))
        taken = {member.case.name for member in members}
        left = [each for each in left if each.case.name not in taken]
    order = {case.name: at for at, case in enumerate(cases)}
    return sorted(found, key=lambda batch: min(order[case.name] for case in batch.cases))


def within(every: Sequence[Batch], seconds: float, response_s: float) -> list[Batch]:
    """Those that fit, taken in this order and each time the shortest first.

    One short test of each kind; the brief ones, which go through the control table entry by entry;
    one long test of each kind; and then the others, a second of each kind before any third.
    """
    kinds: dict[object, list[int]] = defaultdict(list)
    for at, batch in enumerate(every):
        for case in batch.cases:
            kinds[_kind(case)].append(at)
    places: dict[int, int] = {}
    for number, own in enumerate(kinds.values()):
        # Each kind begins at another element, and where it costs least.
        least_s = min(every[at].seconds for at in own)
        turned = own[number % len(own) :] + own[: number % len(own)]
        for place, at in enumerate(sorted(turned, key=lambda at: every[at].seconds > 2 * least_s)):
            places[at] = min(place, places.get(at, place))

    def rank(at: int) -> tuple[int, int, float]:
        responses = every[at].seconds / response_s
        tier = 1 if responses <= _BRIEF else 3
        return (2 * (responses > _SHORT) if places[at] == 0 else tier), places[at], responses

    chosen = []
    for at in sorted(places, key=rank):
        if every[at].seconds <= seconds:
            seconds -= every[at].seconds
            chosen.append(at)
    return [every[at] for at in sorted(chosen)]


def _kind(case: Case) -> object:
    """Tests of one kind have one script, and the same words in their names."""
    script = case.run.func if isinstance(case.run, partial) else case.run
    words = case.name.partition(": ")[2].split()
    return script, tuple(
        word for word in words if word.replace("-", "").isalpha() and word.islower()
    )
