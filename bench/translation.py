"""Pages in English or Czech. The English text is the key, and czech.toml has the rest."""

import tomllib
from functools import cache
from importlib.resources import files

from markupsafe import Markup

from hradlo.logic.layout.names import resolve
from hradlo.timing.phrases import Phrase

LANGUAGES = ("en", "cs")


@cache
def czech() -> dict[str, str]:
    return tomllib.loads((files("hradlo.bench") / "czech.toml").read_text("utf-8"))


class Translator:
    def __init__(self, language: str) -> None:
        self.language = resolve(language, LANGUAGES, "language", "language")
        self._words = czech() if language == "cs" else {}

    def term(self, text: str) -> str:
        """One of hradlo's own terms. Of a phrase, the user's names stay as they are."""
        if isinstance(text, Phrase):
            names = (self.term(name) if isinstance(name, Phrase) else name for name in text.names)
            return self._words.get(text.pattern, text.pattern).format(*names)
        return self._words.get(text, text)

    def text(self, pattern: str, *values: object) -> Markup:
        """A template's own text, which may hold markup. The values are escaped."""
        return Markup(self.term(" ".join(pattern.split()))).format(*values)

    def fixed(self, value: float, places: int = 1) -> str:
        """With a true minus sign, and none on a zero."""
        return self._decimal(f"{value:z.{places}f}")

    def short(self, value: float) -> str:
        return self._decimal(f"{value:zg}")

    def _decimal(self, text: str) -> str:
        return text.replace("-", "−").replace(".", "," if self.language == "cs" else ".")
