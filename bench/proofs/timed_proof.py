"""A whole proof, which gives up in good time."""

import math
import time
from collections.abc import Callable
from itertools import chain

from hradlo.logic.design import check_layout
from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.layout.model import Layout
from hradlo.logic.proof.caveats import assumptions, left_out
from hradlo.logic.proof.prove import Patience, Progress, routes_work, safety_results
from hradlo.logic.proof.results import ANY_INPUTS, TRAINS, WORKING, Proof, Result
from hradlo.logic.safety.rules import ACCIDENTS, RULES

DEFAULT_TIMEOUT_S = 120.0
_ANSWERED_S = 13.0
"""A logic that is known to be unsafe is not worth more time than this, unless it is asked for."""


class Stopwatch(Patience):
    """The time-out runs from the first search, so the induction of a sound logic is never cut."""

    def __init__(self, timeout_s: float | None) -> None:
        self._timeout_s, self._began_s = timeout_s, time.perf_counter()
        self._search_ends_s: float | None = None
        self._ends_s = math.inf

    def found_violation(self) -> None:
        if self._timeout_s is None:
            self._ends_s = self._began_s + _ANSWERED_S

    def working(self) -> bool:
        return time.perf_counter() < self._ends_s

    def searching(self) -> bool:
        if self._search_ends_s is None:
            timeout_s = DEFAULT_TIMEOUT_S if self._timeout_s is None else self._timeout_s
            self._search_ends_s = time.perf_counter() + timeout_s
        return time.perf_counter() < min(self._search_ends_s, self._ends_s)


def prove(
    layout: Layout | Interlocking,
    progress: Progress | None = None,
    *,
    timeout_s: float | None = None,
    on_result: Callable[[Result], object] | None = None,
) -> Proof:
    """Decide every safety property for unbounded time, and show that every route works.

    `progress` is told what is being done, how much of it is done, and how much there is.
    `timeout_s` bounds the search for what the lemmas leave open, which is then `unknown`.
    For a user's program, which has no lemmas, it bounds all the search.
    `on_result` is given each verdict as soon as it is known.
    """
    if timeout_s is not None and not timeout_s >= 0:
        raise InputError(
            "timeout_s", f"{timeout_s} is no length of time", "Give 0 or more seconds."
        )
    logic = layout if isinstance(layout, Interlocking) else build_interlocking(layout)
    tell, stopwatch, results = progress or (lambda *_: None), Stopwatch(timeout_s), []
    theirs = None
    if logic.plc:
        from hradlo.logic.proof.programs.prove import ProgramProof

        theirs = ProgramProof(logic, logic.plc, tell, stopwatch.searching)
    safety = theirs.results() if theirs else safety_results(logic, tell, stopwatch)
    # A program's search may use up all the time, so what is quick comes before it.
    working = map(routes_work, [logic])
    for result in chain(working, safety) if theirs else chain(safety, working):
        results.append(result)
        if result.verdict == "violated":
            stopwatch.found_violation()
        if on_result:
            on_result(result)
    groups, rules = [ANY_INPUTS, TRAINS, WORKING], [*RULES, *ACCIDENTS]
    order = {name: at for at, name in enumerate(rules)}
    results.sort(key=lambda r: (groups.index(r.group), order.get(r.name, len(order))))
    faults = [finding for finding in check_layout(logic.layout) if finding.severity == "fault"]
    assumed = (*assumptions(logic.layout), *(theirs.assumptions() if theirs else ()))
    left = (*left_out(logic.layout), *(theirs.left_out() if theirs else ()))
    return Proof(results, assumed, left, faults)
