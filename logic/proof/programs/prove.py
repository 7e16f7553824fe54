"""Deciding the safety rules for a user's program. Runs go first, since they find most faults."""

import math
from collections.abc import Callable, Iterator

from hradlo.logic.interlocking import Interlocking
from hradlo.logic.plc.wiring import RUNNING, WiredProgram
from hradlo.logic.proof.model import Model
from hradlo.logic.proof.programs.inquiry import Inquiry
from hradlo.logic.proof.programs.model import any_inputs, with_trains
from hradlo.logic.proof.prove import Progress
from hradlo.logic.proof.results import ANY_INPUTS, TRAINS, Result
from hradlo.logic.safety.rules import ACCIDENTS, RULES

_FIRST_EFFORT, _FIRST_WALKS = 1500, 3
_RUNNING = "The program never divides by 0, or reaches outside an array."
_NO_COUNTS = "the trains of this proof turn no axle counters, which the program reads"


class ProgramProof:
    def __init__(
        self, logic: Interlocking, plc: WiredProgram, tell: Progress, going_on: Callable[[], bool]
    ) -> None:
        self._logic, self._plc, self._tell, self._going_on = logic, plc, tell, going_on
        self._inquiries: list[Inquiry] = []

    def assumptions(self) -> Iterator[str]:
        """Once the results are in."""
        plc, limits = self._plc, (inquiry.timing.longest_scan_s for inquiry in self._inquiries)
        yield (
            "The PLC reads its inputs, runs the whole program, and only then writes its outputs. "
            "All timers see one time in a scan, and nothing else sets the program's variables."
        )
        if longest_s := min(filter(None, limits), default=None):
            yield f"No scan takes longer than {math.floor(longest_s * 1e3)} ms."
        kept = ", but for the RETAIN ones" * bool(plc.retained)
        yield f"A restart gives all variables their first values{kept}."
        if self._logic.wires.words:
            yield "A reset zeroes an axle counter in the scan after it, as in hradlo's own logic."
        yield from (*plc.wiring.caveats, *plc.notes)

    def left_out(self) -> Iterator[str]:
        logic = self._logic
        if others := logic.layout.spec.invariants.keys() - logic.invariants.keys():
            yield f"Invariants about the states of hradlo's own logic: {', '.join(sorted(others))}."

    def results(self) -> Iterator[Result]:
        """Each as soon as it is known."""
        logic = self._logic
        own = {f"invariant {name}": "The layout's own invariant." for name in logic.invariants}
        own |= {RUNNING: _RUNNING} if self._plc.faults else {}
        try:
            yield from self._opened(ANY_INPUTS, RULES | own, any_inputs(logic, self._plc))
            if logic.wires.words:
                yield from (
                    Result(rule, TRAINS, text, "unknown", 0, None, _NO_COUNTS)
                    for rule, text in ACCIDENTS.items()
                )
            else:
                yield from self._opened(TRAINS, ACCIDENTS, with_trains(logic, self._plc))
            for before, inquiry in zip([None, *self._inquiries], self._inquiries, strict=False):
                inquiry.hints = before.facts if before else []
                yield from self._pursued(inquiry)
            for inquiry in self._inquiries:
                yield from inquiry.give_up()
        finally:
            for inquiry in self._inquiries:
                inquiry.close()

    def _opened(self, group: str, rules: dict[str, str], model: Model) -> Iterator[Result]:
        self._tell(f"random runs, {group}", 0, 1)
        inquiry = Inquiry(group, rules, model, self._plc, self._going_on)
        self._inquiries.append(inquiry)
        yield from inquiry.without_cases()
        if self._going_on():
            inquiry.pair_timers()
        for _ in range(_FIRST_WALKS):
            yield from inquiry.hunt(loose=False) if self._going_on() else ()

    def _pursued(self, inquiry: Inquiry) -> Iterator[Result]:
        """A rule that resists is left for later, with more runs and twice the effort."""
        effort, total = _FIRST_EFFORT, len(inquiry.undecided)
        while inquiry.undecided and self._going_on():
            for rule in [*inquiry.undecided]:
                self._tell(f"looking for a proof: {rule}", total - len(inquiry.undecided), total)
                yield from inquiry.learn(rule, effort)
            for _ in range(effort // _FIRST_EFFORT * _FIRST_WALKS):
                yield from (
                    inquiry.hunt(loose=False) if inquiry.undecided and self._going_on() else ()
                )
            effort *= 2
