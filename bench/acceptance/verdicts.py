"""The ways in which a test does not pass."""

from collections.abc import Callable
from typing import Literal, NamedTuple

Severity = Literal["unsafe", "too restrictive"]
UNSAFE: Severity = "unsafe"
RESTRICTIVE: Severity = "too restrictive"


class Overdue(NamedTuple):
    """A response that has not come in time, and may yet come. Times are the railway's."""

    asked_s: float
    due_s: float
    came: Callable[[], object]


class Failure(AssertionError):
    """The controller did not do what the rules ask."""

    def __init__(
        self, severity: Severity, expected: str, seen: str, overdue: Overdue | None = None
    ) -> None:
        super().__init__(f"{severity}: expected {expected}, but {seen}")
        self.severity, self.expected, self.seen, self.overdue = severity, expected, seen, overdue
        self.late_s: float | None = None
        """By how much the response missed its limit, in the controller's own seconds."""


class NotWired(Exception):
    """The test needs a command or an input that the map does not have."""
