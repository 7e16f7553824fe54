"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the place and the cure."""

    def __init__(self, place: str, problem: str, cure: str) -> None:
        super().__init__(place, problem, cure)
        self.place, self.problem, self.cure = place, problem, cure

    def __str__(self) -> str:
        return f"{self.place}: {self.problem}. {self.cure}"

    def within(self, source: str) -> "InputError":
        """The same error, with the file or step that it came from put first."""
        return InputError(f"{source}: {self.place}", self.problem, self.cure)


def suggest(word: str, known: Iterable[str]) -> str:
    """A cure for a misspelt word: the nearest known one, or else the choice."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    near = [c for c in folded if c.startswith(f"{word.casefold()}_")]
    near = near or get_close_matches(word.casefold(), folded, n=1)
    if near:
        return f"Did you mean '{folded[near[0]]}'?"
    if not choices:
        return "There is none to choose from."
    more = ", …" if len(choices) > 16 else "."
    return f"Choose from: {', '.join(choices[:16])}{more}"
