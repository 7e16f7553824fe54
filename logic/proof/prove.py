"""Deciding the safety rules. docs/proof.md gives the method."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain

from hradlo.logic.engine.expr import Bit, any_of, bits_in
from hradlo.logic.interlocking import Interlocking
from hradlo.logic.proof.induction import Induction
from hradlo.logic.proof.lemmas import guesses
from hradlo.logic.proof.model import Lemma, any_inputs, with_trains
from hradlo.logic.proof.partition import Sites
from hradlo.logic.proof.pdr import Pdr
from hradlo.logic.proof.results import ANY_INPUTS, TRAINS, WORKING, Result, Verdict
from hradlo.logic.proof.route_witness import unworkable_routes
from hradlo.logic.proof.search import Search
from hradlo.logic.proof.system import System
from hradlo.logic.proof.trace import Counterexample
from hradlo.logic.safety.rules import ACCIDENTS, RULES

Progress = Callable[[str, int, int], None]

_QUICK, _FROM_POWER_UP, _DEEP = (14, 500), (8, 500), (22, 2000)
_DEEPEST = (40, 3000)
"""How many scans a search goes, and how many conflicts it may spend on each."""
_PREMISES = (24, 2000)
_PREMISE_CASES = 4
_PDR_CALLS = 60_000


class Patience:
    """When to give up. The logic reads no clock, so this one never does."""

    def searching(self) -> bool:
        """Whether to go on with what the lemmas leave open."""
        return self.working()

    def working(self) -> bool:
        """Whether to go on at all."""
        return True


def inductions(logic: Interlocking) -> Iterator[tuple[str, Induction]]:
    """Each group's model with its guesses. One must be run before the next is asked for."""
    sites = Sites(logic.layout)
    known: list[Lemma] = []
    guessed: list[Lemma] = []
    for group, build in ((ANY_INPUTS, any_inputs), (TRAINS, with_trains)):
        model = build(logic)
        # A lemma that fails for arbitrary inputs may still hold among trains.
        proved = set(known)
        guessed = [lemma for lemma in guessed if lemma not in proved]
        guessed += [Lemma(sites.of(element), holds) for element, holds in guesses(model)]
        guessed = [lemma for lemma in guessed if bits_in(lemma.holds) <= model.writer.keys()]
        induction = Induction(model, sites, guessed, known)
        yield group, induction
        known = induction.proved


def safety_results(
    logic: Interlocking,
    tell: Progress = lambda *_: None,
    patience: Patience | None = None,
    premises: bool = True,
) -> Iterator[Result]:
    """Each verdict as soon as it is known. The cheap methods go first, for both groups."""
    own = {f"invariant {name}": "The layout's own invariant." for name in logic.invariants}
    groups = []
    for name, induction in inductions(logic):
        rules = ACCIDENTS if name == TRAINS else RULES | own
        groups.append(_Group(name, rules, induction, tell, patience or Patience(), premises))
        yield from groups[-1].begin()
    for group in groups:
        yield from group.deepen()
    for group in groups:
        yield from group.finish()


def routes_work(logic: Interlocking) -> Result:
    problems = list(unworkable_routes(logic)) if logic.routes else ["the layout has no route"]
    text = "Every route can be set, cancelled, and released by a train."
    verdict: Verdict = "unknown" if problems else "proved"
    return Result(
        "routes work",
        WORKING,
        text,
        verdict,
        len(logic.routes),
        None,
        "; ".join(problems),
        not problems,
    )


class _Group:
    def __init__(
        self,
        name: str,
        rules: dict[str, str],
        induction: Induction,
        tell: Progress,
        patience: Patience,
        premises: bool,
    ) -> None:
        self._name, self._undecided, self._induction = name, dict(rules), induction
        self._tell, self._patience, self._premises = tell, patience, premises
        self._properties = induction.model.properties
        self._cases = Counter(found.rule for found in self._properties.values())
        self._searched: set[str] = set()
        self._reached: set[str] = set()

    def begin(self) -> Iterator[Result]:
        """Induction, with a short search wherever it leaves something open."""
        induction, patience = self._induction, self._patience
        for site in induction.run(partial(self._tell, f"induction, {self._name}")):
            bits = [bit for bit in induction.open[site] if bit not in self._searched]
            self._searched.update(bits)
            yield from self._search(bits, True, *_QUICK)
            yield from self._search(bits, False, *_FROM_POWER_UP)
            if not patience.working():
                induction.give_up()
        if self._premises:
            self._reach_premises()
        left = {self._properties[bit].rule for bit in chain(*induction.open.values())}
        yield from [self._result(rule, "proved") for rule in [*self._undecided] if rule not in left]

    def deepen(self) -> Iterator[Result]:
        """Most faults that need a train's passage show now, well before the dearer methods."""
        for bits in self._induction.open.values():
            yield from self._search(bits, True, *_DEEP)

    def finish(self) -> Iterator[Result]:
        """The dearer methods, one rule at a time."""
        for number, rule in enumerate(rules := list(self._undecided)):
            self._tell(f"searching, {self._name}", number, len(rules))
            left: list[str] = []
            for bits in self._induction.open.values():
                own = [bit for bit in bits if self._properties[bit].rule == rule]
                answer = self._answer(own) if own else True
                if isinstance(answer, Counterexample):
                    yield self._result(rule, "violated", answer)
                    break
                left += [] if answer else own
            else:
                texts = dict.fromkeys(self._properties[bit].text for bit in left)
                detail = "; ".join(f"could not rule out that {text}" for text in [*texts][:3])
                yield self._result(rule, "unknown" if left else "proved", None, detail)

    def _result(
        self, rule: str, verdict: Verdict, found: Counterexample | None = None, detail: str = ""
    ) -> Result:
        text, reached = self._undecided.pop(rule), bool(found) or rule in self._reached
        return Result(rule, self._name, text, verdict, self._cases[rule], found, detail, reached)

    def _search(self, bits: Sequence[str], from_rest: bool, *budget: int) -> Iterator[Result]:
        goals = {bit: Bit(bit) for bit in bits if self._properties[bit].rule in self._undecided}
        if goals and self._patience.searching():
            search = Search(self._induction, goals, from_rest, self._patience.searching)
            while found := search.counterexample(*budget):
                rule = found.broken.rule
                yield self._result(rule, "violated", found)
                search.drop(bit for bit in goals if self._properties[bit].rule == rule)

    def _answer(self, bits: Sequence[str]) -> Counterexample | bool:
        """True if they are proved."""
        induction, going_on = self._induction, self._patience.searching
        if not (induction.finished and going_on()):
            return False
        system = System(induction.model, induction.model.surroundings(bits))
        bad = system.circuit.some([system.new(bit) for bit in bits])
        pdr = Pdr(system, bad, list(induction.assume(system).values()), _PDR_CALLS, going_on)
        if pdr.run() == "proved":
            return True
        goals = {bit: Bit(bit) for bit in bits}
        found = Search(induction, goals, False, going_on).follow(pdr.trace) if pdr.trace else None
        return found or Search(induction, goals, True, going_on).counterexample(*_DEEPEST) or False

    def _reach_premises(self) -> None:
        """A rule whose situation never arises holds of any logic, so one case of each is run."""
        premises = self._induction.model.premises
        for number, bits in enumerate(sites := self._induction.properties_by_site):
            self._tell(f"reaching the premises, {self._name}", number, len(sites))
            cases: dict[str, list[str]] = defaultdict(list)
            for bit in bits:
                cases[self._properties[bit].rule].append(bit)
            goals = {
                rule: any_of(premises[bit] for bit in own[:: len(own) // _PREMISE_CASES + 1])
                for rule, own in cases.items()
                if rule not in self._reached and rule in self._undecided
            }
            if goals and self._patience.working():
                from_rest = self._name != TRAINS  # at power-up, trains may stand on the layout
                search = Search(self._induction, goals, from_rest, self._patience.working)
                self._reached |= search.reachable(*_PREMISES)
