"""What a design rule reports."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    """A rule that an element breaks. A fault must be mended; a note is for the user to judge."""

    rule: str
    element: str
    text: str
    """The problem, then the cure."""
    severity: Literal["fault", "note"] = "fault"

    def __str__(self) -> str:
        return f"{self.element}: {self.text}"
