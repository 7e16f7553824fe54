"""A track plan in any format: pieces of track, how their ends meet, and what is on them."""

import math
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

from hradlo.logic.errors import InputError
from hradlo.logic.layout.limits import MOST_ELEMENTS

Range = tuple[float, float, float]
"""From and to in metres along a piece, and a value."""
Kind = Literal["main", "block", "shunt", "both", "distant", "detector", "derailer", "station"]


@dataclass(eq=False)
class Piece:
    id: str
    name: str
    length_m: float
    speeds_kmh: list[Range] = field(default_factory=list)
    rises_permille: list[Range] = field(default_factory=list)
    start_km: float | None = None
    may_vanish: bool = False
    """It only leads from a plain join to a junction, so it needs no length of its own."""


class End(NamedTuple):
    piece: Piece
    high: bool

    @property
    def far(self) -> "End":
        return End(self.piece, not self.high)


Pair = tuple[End, End]


@dataclass(eq=False)
class Junction:
    """A plain join, a point, a diamond or a slip, by the ways across it."""

    id: str
    name: str
    straight: list[Pair]
    curved: list[Pair] = field(default_factory=list)
    speed_kmh: float | None = None

    @property
    def ends(self) -> list[End]:
        return list(dict.fromkeys(end for pair in (*self.straight, *self.curved) for end in pair))


@dataclass(eq=False)
class Item:
    kind: Kind
    id: str
    name: str
    piece: Piece
    at_m: float
    up: bool = True


class Listed(NamedTuple):
    """A route that the file lists, by the ids of its signals."""

    name: str
    start: str
    end: str | None


@dataclass
class Plan:
    name: str
    source: str = ""
    pieces: list[Piece] = field(default_factory=list)
    junctions: list[Junction] = field(default_factory=list)
    items: list[Item] = field(default_factory=list)
    ends: dict[End, Literal["open", "buffer"]] = field(default_factory=dict)
    routes: list[Listed] = field(default_factory=list)
    detectors: Counter[str] = field(default_factory=Counter)
    """How many there are of each kind of detection."""
    routes_skip_block_signals: bool = False
    _notes: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def add_piece(self, piece: Piece) -> Piece:
        if not 0 <= piece.length_m <= 1e7:
            raise InputError(f"track {piece.id}", f"is {piece.length_m:g} m long", "Correct that.")
        if len(self.pieces) + len(self.items) > MOST_ELEMENTS:
            problem = f"has more than {MOST_ELEMENTS:,} elements"
            raise InputError("infrastructure", problem, "Export a part of it.")
        self.pieces.append(piece)
        return piece

    def note(self, text: str, *elements: str) -> None:
        self._notes[text] += elements

    def restate(self, notes: dict[str, list[str]]) -> None:
        self._notes |= notes

    @property
    def notes(self) -> list[str]:
        def listed(names: list[str]) -> str:
            more = f" and {len(names) - 12} more" * (len(names) > 12)
            return f": {', '.join(names[:12])}{more}" if names else ""

        return [printable(f"{text}{listed(names)}.") for text, names in self._notes.items()]


def number(value: object, place: str) -> float:
    try:
        found = float(str(value).replace(",", "."))
    except ValueError:
        found = math.nan
    if not abs(found) < 1e9:
        raise InputError(place, f"'{value!s:.40}' is not a number", "Correct it in the source.")
    return found


def printable(text: str) -> str:
    letters = unicodedata.normalize("NFC", text)
    return " ".join("".join(c if c.isprintable() else " " for c in letters).split())


class Named(Protocol):
    id: str
    name: str


def give_names(elements: Iterable[Named], taken: Sequence[str] = ()) -> list[str]:
    """A name that is missing or repeated gives way to the id. Returns the ids that it did for."""

    def tidy(text: str) -> str:
        return printable(text).replace("/", "-").replace("|", "-")[:60].strip()

    every = list(elements)
    counts, used = Counter([*taken, *(tidy(each.name) for each in every)]), set(taken)
    renamed = [each for each in every if not tidy(each.name) or counts[tidy(each.name)] > 1]
    for each in renamed:
        each.name = tidy(each.id) or "unnamed"
    tries: Counter[str] = Counter()
    for each in every:
        stem = each.name = tidy(each.name)
        while each.name in used:
            tries[stem] += 1
            each.name = f"{stem}-{tries[stem] + 1}"
        used.add(each.name)
    return [each.name for each in renamed]
