"""The ways in which a test does not pass."""

from typing import Literal

Severity = Literal["unsafe", "too restrictive"]
UNSAFE: Severity = "unsafe"
RESTRICTIVE: Severity = "too restrictive"


class Failure(AssertionError):
    """The controller did not do what the rules ask."""

    def __init__(self, severity: Severity, expected: str, seen: str) -> None:
        super().__init__(f"{severity}: expected {expected}, but {seen}")
        self.severity, self.expected, self.seen = severity, expected, seen


class NotWired(Exception):
    """The test needs a command that the map does not have."""
