"""Deciding the safety rules for a user's program. Runs go first, since they find most faults."""

import math
from collections import Counter
from collections.abc import Callable, Iterator

from hradlo.logic.interlocking import Interlocking
from hradlo.logic.plc.wiring import RUNNING, WiredProgram
from hradlo.logic.proof.model import Model
from hradlo.logic.proof.programs.inquiry import Inquiry
from hradlo.logic.proof.programs.model import MOTOR, any_inputs, with_trains
from hradlo.logic.proof.prove import Progress
from hradlo.logic.proof.results import ANY_INPUTS, TRAINS, Result
from hradlo.logic.safety.rules import ACCIDENTS, RULES

_FIRST_EFFORT, _FIRST_WALKS, _HEAD_START = 1500, 4, 2
_RUNNING = "The program never divides by 0, or reaches outside an array."
_MOTOR = "A point is driven one way at a time, and its motor is cut off when it arrives or sticks."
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
        own[MOTOR] = _MOTOR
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
            yield from self._pursued()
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

    def _pursued(self) -> Iterator[Result]:
        """The rules for any inputs have a head start, since their facts serve among trains too."""
        first, *others = self._inquiries
        rounds, total = Counter[Inquiry](), sum(len(each.undecided) for each in self._inquiries)
        while self._going_on() and (waiting := [i for i in self._inquiries if i.undecided]):
            inquiry = min(waiting, key=lambda each: rounds[each] - _HEAD_START * (each is first))
            if inquiry in others:
                inquiry.hints = [*inquiry.hints, *first.facts]
            yield from self._round(inquiry, 1 << rounds[inquiry], total)
            rounds[inquiry] += 1

    def _round(self, inquiry: Inquiry, effort: int, total: int) -> Iterator[Result]:
        """A rule that resists is left for later, with more runs and twice the effort."""
        for rule in [*inquiry.undecided]:
            left = sum(len(each.undecided) for each in self._inquiries)
            self._tell(f"looking for a proof: {rule}", total - left, total)
            yield from inquiry.learn(rule, effort * _FIRST_EFFORT)
        for _ in range(effort * _FIRST_WALKS):
            yield from inquiry.hunt(loose=False) if inquiry.undecided and self._going_on() else ()
