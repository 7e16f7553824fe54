"""Proving a logic safe. docs/proof.md gives the method."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from hradlo.logic.design import Finding, check_layout
from hradlo.logic.interlocking import Interlocking, build_interlocking
from hradlo.logic.layout.model import Layout
from hradlo.logic.proof.induction import Induction
from hradlo.logic.proof.lemmas import lemmas
from hradlo.logic.proof.model import Lemma, any_inputs, with_trains
from hradlo.logic.proof.partition import Sites
from hradlo.logic.proof.pdr import Outcome, Pdr
from hradlo.logic.proof.route_witness import unworkable_routes
from hradlo.logic.proof.search import Search
from hradlo.logic.proof.system import System
from hradlo.logic.proof.trace import Counterexample
from hradlo.logic.proof.train_lemmas import train_lemmas
from hradlo.logic.safety.trains import ACCIDENTS, ASSUMPTIONS, LEFT_OUT
from hradlo.logic.safety.watch import RULES

Verdict = Literal["proved", "violated", "unknown"]
Progress = Callable[[str, int, int], None]

ANY_INPUTS, TRAINS, WORKING = "any inputs", "trains", "working"
_QUICK, _DEEP = (12, 500), (30, 3000)
"""How many scans a search goes, and how many conflicts it may spend on each."""
_PDR_CALLS = 60_000


@dataclass(frozen=True)
class Result:
    """The verdict on one property, for every element that it applies to."""

    name: str
    group: str
    text: str
    verdict: Verdict
    cases: int
    counterexample: Counterexample | None = None
    detail: str = ""
    """For `unknown`, what could not be decided."""

    def as_json(self) -> dict[str, Any]:
        keys = ("name", "verdict", "group", "text", "cases", "detail")
        story = self.counterexample.story if self.counterexample else []
        trace = [{"time_s": time_s, "text": text} for time_s, text in story]
        return {**{key: getattr(self, key) for key in keys}, "trace": trace}


@dataclass(frozen=True)
class Proof:
    properties: list[Result]
    assumptions: tuple[str, ...] = ASSUMPTIONS
    """What the group `trains` takes for granted."""
    left_out: tuple[str, ...] = LEFT_OUT
    faults: Sequence[Finding] = ()
    """What the design rules fault in the plan. It may be why a proof fails, or lie outside one."""

    @property
    def ok(self) -> bool:
        return all(result.verdict == "proved" for result in self.properties)


def prove(layout: Layout | Interlocking, progress: Progress | None = None) -> Proof:
    """Decide every safety property for unbounded time, and show that every route works.

    `progress` is told what is being done, how much of it is done, and how much there is.
    """
    logic = layout if isinstance(layout, Interlocking) else build_interlocking(layout)
    tell = progress or (lambda *_: None)
    results = list(safety_results(logic, tell))
    tell("trying every route", 0, 1)
    problems = list(unworkable_routes(logic)) if logic.routes else ["the layout has no route"]
    text = "Every route can be set, cancelled, and released by a train."
    verdict: Verdict = "unknown" if problems else "proved"
    working = Result(
        "routes work", WORKING, text, verdict, len(logic.routes), None, "; ".join(problems)
    )
    faults = [finding for finding in check_layout(logic.layout) if finding.severity == "fault"]
    return Proof([*results, working], faults=faults)


def safety_results(logic: Interlocking, tell: Progress = lambda *_: None) -> Iterator[Result]:
    """The verdicts one by one. Within a group, the violations come first."""
    own = {f"invariant {name}": "The layout's own invariant." for name in logic.invariants}
    for group, induction in inductions(logic, tell):
        yield from _decide(group, ACCIDENTS if group == TRAINS else RULES | own, induction, tell)


def inductions(
    logic: Interlocking, tell: Progress = lambda *_: None
) -> Iterator[tuple[str, Induction]]:
    """Each group's model, with the lemmas that were proved of it."""
    sites = Sites(logic.layout)
    known: list[Lemma] = []
    guesses: list[Lemma] = []
    for group, build, guess in (
        (ANY_INPUTS, any_inputs, lemmas),
        (TRAINS, with_trains, train_lemmas),
    ):
        model = build(logic)
        # A lemma that fails for arbitrary inputs may still hold among trains.
        proved = set(known)
        guesses = [*(lemma for lemma in guesses if lemma not in proved), *guess(model, sites)]
        induction = Induction(model, sites, guesses, known)
        induction.run(partial(tell, f"induction, {group}"))
        known = induction.proved
        yield group, induction


def _decide(
    group: str, rules: dict[str, str], induction: Induction, tell: Progress
) -> Iterator[Result]:
    model = induction.model
    cases = Counter(found.rule for found in model.properties.values())
    violated: set[str] = set()
    undecided: dict[str, list[str]] = defaultdict(list)
    for number, bits in enumerate(induction.open.values()):
        tell(f"deciding what induction left open, {group}", number, len(induction.open))
        questions = [bits]
        for asked in questions:
            while bits := [bit for bit in asked if model.properties[bit].rule not in violated]:
                answer = _answer(induction, bits)
                if not isinstance(answer, Counterexample):
                    break
                rule = answer.broken.rule
                violated.add(rule)
                yield Result(rule, group, rules[rule], "violated", cases[rule], answer)
            by_rule: dict[str, list[str]] = defaultdict(list)
            for bit in bits if bits and answer != "proved" else ():
                by_rule[model.properties[bit].rule].append(bit)
            if len(by_rule) > 1:  # one hard rule must not leave the others undecided
                questions += by_rule.values()
            for rule, own in by_rule.items() if len(by_rule) == 1 else ():
                undecided[rule] += [model.properties[bit].text for bit in own]
    for rule, text in rules.items():
        if rule not in violated:
            detail = "; ".join(f"could not rule out that {what}" for what in undecided[rule][:5])
            yield Result(
                rule, group, text, "unknown" if detail else "proved", cases[rule], None, detail
            )


def _answer(induction: Induction, bits: Sequence[str]) -> Counterexample | Outcome:
    """Most faults show within a few scans, so that search comes before the dearer methods."""
    model = induction.model
    search = Search(induction, bits, from_rest=True)
    if found := search.run(*_QUICK):
        return found
    system = System(model, model.surroundings(bits))
    bad = system.circuit.some([system.new(bit) for bit in bits])
    pdr = Pdr(system, bad, list(induction.assume(system).values()), _PDR_CALLS)
    outcome = pdr.run()
    if outcome == "proved":
        return outcome
    found = Search(induction, bits, from_rest=False).follow(pdr.trace) if pdr.trace else None
    return found or search.run(*_DEEP) or outcome
