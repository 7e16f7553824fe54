"""What testing a controller gave."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from hradlo.timing.records.record import Event, Source
from hradlo.timing.statistics import figures

Verdict = Literal["passed", "unsafe", "too restrictive", "miswired", "waived", "skipped"]


class Outcome(NamedTuple):
    name: str
    verdict: Verdict
    seconds: float = 0
    expected: str = ""
    seen: str = ""
    reason: str = ""
    """Why it was waived or skipped, or what else befell it."""
    events: tuple[Event, ...] = ()
    """Of a test that failed, every step and every change of a wire."""
    late_s: float | None = None
    """By how much a response that came in the end had missed its limit."""
    responses: tuple[tuple[str, float], ...] = ()

    def remarked(self, text: str) -> "Outcome":
        return self._replace(reason="; ".join(filter(None, (self.reason, text))))

    @property
    def failed(self) -> bool:
        return self.verdict in ("unsafe", "too restrictive", "miswired")

    @property
    def steps(self) -> list[tuple[float, str]]:
        steps = [event for event in self.events if event.kind == "step"]
        return [(step.seconds - self.events[0].seconds, str(step.value)) for step in steps]

    def as_json(self) -> dict[str, Any]:
        keys = ("name", "verdict", "seconds", "expected", "seen", "reason", "steps", "late_s")
        return {key: getattr(self, key) for key in keys}


class Response(NamedTuple):
    """One kind of response time, in the controller's own seconds."""

    name: str
    times_s: list[float]
    limit_s: float
    source: Source

    def as_json(self) -> dict[str, Any]:
        ends = {"min_s": round(min(self.times_s), 4), "limit_s": round(self.limit_s, 4)}
        return {"name": self.name, **figures(self.times_s), **ends, "source": self.source}


@dataclass(frozen=True)
class Examination:
    layout: str
    link: str
    tests: list[Outcome]
    responses: list[Response]
    stopped: bool = False
    lost: str | None = None
    """Why, if it was stopped by the loss of a device."""
    notes: Sequence[str] = ()
    """On delays that were shortened for the bench, on the wiring, and on lost links."""
    left_out: Sequence[str] = ()
    """The tests for which the time that was allowed had no room."""

    @property
    def passed(self) -> int:
        return sum(test.verdict == "passed" for test in self.tests)

    @property
    def failed(self) -> int:
        return sum(test.failed for test in self.tests)

    @property
    def ok(self) -> bool:
        """A run in which nothing was tried shows nothing."""
        return self.passed > 0 and not (self.failed or self.stopped)

    def as_json(self) -> dict[str, Any]:
        return {
            "passed": self.passed,
            "failed": self.failed,
            "stopped": self.stopped,
            "lost": self.lost,
            "notes": list(self.notes),
            "left_out": list(self.left_out),
            "tests": [test.as_json() for test in self.tests],
            "responses": [response.as_json() for response in self.responses],
        }
