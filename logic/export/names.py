"""Users' names as identifiers and comments."""

import re
import unicodedata

_LONGEST = 48
"""Leaves room for a prefix and a number within the 63 characters that C99 tells apart."""


def _ascii(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text)
    return "".join(c for c in letters if not unicodedata.combining(c))


def comment(text: str) -> str:
    """Only characters that can neither end a comment nor join lines, in C or Structured Text."""
    return re.sub(r"[^A-Za-z0-9 .,:+_@-]", lambda m: "/" if m[0] == "/" else "_", _ascii(text))


class Names:
    def __init__(self) -> None:
        self._names: dict[tuple[str, str], str] = {}
        self._taken: set[str] = set()

    def of(self, prefix: str, text: str) -> str:
        """An identifier of its own for each text, even where letter case is ignored."""
        if (prefix, text) not in self._names:
            words = re.sub(r"[^A-Za-z0-9]+", "_", _ascii(text)).strip("_")
            if len(words) > _LONGEST:
                words = (
                    f"{words[: _LONGEST // 2].rstrip('_')}_{words[-_LONGEST // 2 :].lstrip('_')}"
                )
            name, number = f"{prefix}_{words or 'x'}", 1
            while name.lower() in self._taken:
                number += 1
                name = f"{prefix}_{words or 'x'}_{number}"
            self._taken.add(name.lower())
            self._names[prefix, text] = name
        return self._names[prefix, text]
