"""English text that keeps its pattern and its names apart, so that it can be translated."""

from typing import Self


class Phrase(str):
    """Phrase("passes {}", "Lo") is "passes Lo". A name that is a plain string is the user's."""

    pattern: str
    names: tuple[str, ...]

    def __new__(cls, pattern: str, *names: str) -> Self:
        phrase = super().__new__(cls, pattern.format(*names))
        phrase.pattern, phrase.names = pattern, names
        return phrase

    def __getnewargs__(self) -> tuple[str, ...]:  # type: ignore[override]
        return self.pattern, *self.names
