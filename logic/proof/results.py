"""What a proof gives."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from hradlo.logic.design import Finding
from hradlo.logic.proof.trace import Counterexample

Verdict = Literal["proved", "violated", "unknown"]

ANY_INPUTS, TRAINS, WORKING = "any inputs", "trains", "working"
NO_CASE = "no case"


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
    premise_reached: bool = False
    """The logic has been run into a situation that the rule speaks of."""

    @property
    def applies(self) -> bool:
        return self.cases > 0 or self.verdict != "proved"

    @property
    def shown(self) -> str:
        """The verdict for a reader, to whom a rule with nothing to apply to is not proved."""
        return self.verdict if self.applies else NO_CASE

    def as_json(self) -> dict[str, Any]:
        keys = ("name", "verdict", "group", "text", "cases", "applies", "premise_reached", "detail")
        story = self.counterexample.story if self.counterexample else []
        trace = [{"time_s": time_s, "text": text} for time_s, text in story]
        return {**{key: getattr(self, key) for key in keys}, "trace": trace}


@dataclass(frozen=True)
class Proof:
    properties: list[Result]
    assumptions: tuple[str, ...]
    left_out: tuple[str, ...]
    faults: Sequence[Finding] = ()
    """What the design rules fault in the plan. It may be why a proof fails, or lie outside one."""

    @property
    def ok(self) -> bool:
        return all(result.verdict == "proved" for result in self.properties)

    @property
    def counts(self) -> dict[str, int]:
        counts = Counter(result.shown for result in self.properties)
        return {word: counts[word] for word in ("proved", "violated", "unknown", NO_CASE)}

    def as_json(self) -> dict[str, Any]:
        return {
            "properties": [result.as_json() for result in self.properties],
            "assumptions": self.assumptions,
            "left_out": self.left_out,
            "faults": [fault._asdict() for fault in self.faults],
        }
