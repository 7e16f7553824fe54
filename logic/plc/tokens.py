"""The words of Structured Text, and a cursor over them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import NamedTuple

from hradlo.logic.errors import InputError
from hradlo.logic.plc.syntax import Place

MOST_NESTING = 50
_TOKEN = re.compile(
    r"""(?P<space>\s+|//[^\n]*)
    |(?P<comment>\(\*|/\*)
    |(?P<pragma>\{[^}]*\}?)
    |(?P<time>(?:L?TIME|L?T)\#[-+]?[\w.]+)
    |(?P<real>[0-9][0-9_]*(?:\.[0-9]|E[-+]?[0-9])[\w.]*)
    |(?P<number>[0-9][0-9_]*(?:\#\w+)?)
    |(?P<address>%[A-Z]+(?:\*|[0-9]+(?:\.[0-9]+)*))
    |(?P<name>[^\W\d]\w*)
    |(?P<quoted>"[^"\n]+")
    |(?P<string>')
    |(?P<sign>:=|=>|<=|>=|<>|\*\*|\.\.|[-+*/=<>&()\[\],;:.\#^])""",
    re.VERBOSE | re.IGNORECASE,
)
_HARMLESS_PRAGMA = re.compile(
    r"\{\s*(region|endregion|warning|info|text|S7_|External|attribute\s*'(?!call_|global_init))",
    re.IGNORECASE,
)
_MILLISECONDS = {"D": 86_400_000, "H": 3_600_000, "M": 60_000, "S": 1000, "MS": 1}
_LONGEST_NUMBER = 80


class Token(NamedTuple):
    kind: str
    text: str
    word: str
    """In capitals. Empty for a name in quotes, which is never a keyword."""
    place: Place


def tokens(text: str, start: Place) -> list[Token]:
    found, at, place = list[Token](), 0, start
    while at < len(text):
        if not (match := _TOKEN.match(text, at)):
            raise place.error(f"the character {text[at]!r} has no meaning here", "Remove it.")
        kind, end = match.lastgroup or "", match.end()
        if kind == "comment":
            end = _comment_end(text, at, place)
        elif kind == "pragma" and not (_HARMLESS_PRAGMA.match(match[0]) and match[0][-1] == "}"):
            raise place.unsupported(f"the pragma {match[0]!r:.40}", "It may change the program.")
        elif kind in ("real", "string"):
            raise place.unsupported("REAL" if kind == "real" else "STRING", "Use an integer.")
        elif kind == "quoted":
            found.append(Token("name", match[0][1:-1], "", place))
        elif kind not in ("space", "pragma"):
            found.append(Token(kind, match[0], match[0].upper(), place))
        if lines := text.count("\n", at, end):
            place = Place(place.file, place.line + lines)
        at = end
    return [*found, Token("end", "the end", "<end>", place)]


def _comment_end(text: str, at: int, place: Place) -> int:
    opening, depth = text[at : at + 2], 0
    marks = re.compile(r"\(\*|\*\)" if opening == "(*" else r"/\*|\*/")
    for mark in marks.finditer(text, at):
        if not (depth := depth + (1 if mark[0] == opening else -1)):
            return mark.end()
    raise place.error("this comment never ends", "Close it, and each comment inside it.")


def number_of(token: Token) -> int:
    base, _, digits = token.text.replace("_", "").rpartition("#")
    if base in ("", "2", "8", "16") and 0 < len(digits) <= _LONGEST_NUMBER:
        allowed = "0123456789ABCDEF"[: int(base or 10)]
        if set(digits.upper()) <= set(allowed) and int(digits, len(allowed)) < 1 << 64:
            return int(digits, len(allowed))
    raise token.place.error(f"{token.text:.40} is no number", "Write one like 255 or 16#FF.")


def milliseconds_of(token: Token) -> int:
    text = token.word.partition("#")[2].replace("_", "")
    parts = re.findall(r"([0-9]{1,12}(?:\.[0-9]{1,9})?)(MS|[DHMS])", text)
    total = sum(Fraction(count) * _MILLISECONDS[unit] for count, unit in parts)
    if not parts or "".join(map("".join, parts)) != text.lstrip("+-") or total % 1:
        problem = f"{token.text:.40} is no time in whole milliseconds"
        raise token.place.error(problem, "Write one like T#1m30s.")
    return int(-total if text[0] == "-" else total)


class Cursor:
    def __init__(self, text: str, start: Place) -> None:
        self._tokens, self._at, self._depth = tokens(text, start), 0, 0

    @property
    def next(self) -> Token:
        return self._tokens[self._at]

    def peek(self, ahead: int) -> Token:
        return self._tokens[min(self._at + ahead, len(self._tokens) - 1)]

    def take(self) -> Token:
        token = self.next
        self._at += token.kind != "end"
        return token

    def took(self, *words: str) -> Token | None:
        return self.take() if self.next.word in words else None

    def expect(self, word: str) -> Token:
        if self.next.word != word:
            raise self.misplaced(f"'{word}'")
        return self.take()

    def misplaced(self, wanted: str) -> InputError:
        token = self.next
        seen = "the text ends" if token.kind == "end" else f"'{token.text:.40}' comes"
        cure = "Check this line and the one before it."
        return token.place.error(f"{seen} where {wanted} should be", cure)

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._depth += 1
        self.require_room(0)
        yield
        self._depth -= 1

    def require_room(self, more: int) -> None:
        if self._depth + more > MOST_NESTING:
            problem = f"this is nested more than {MOST_NESTING} deep"
            raise self.next.place.error(problem, "Put a part of it in a variable or a function.")
