"""The names in one cell of a user's control table."""

import csv
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple, TypeVar

from hradlo.logic.errors import InputError
from hradlo.logic.layout.model import Position, Setting
from hradlo.logic.layout.names import called, full_name, resolve

_SEPARATORS = re.compile("[,;]")
_DASHES = ("-", "−", "–", "—")
_POSITIONS: dict[str, Position] = {
    "+": "normal",
    " normal": "normal",
    " reverse": "reverse",
    **dict.fromkeys(_DASHES, "reverse"),
}

T = TypeVar("T")


def is_blank(cell: str) -> bool:
    """Printed tables put a dash where there is nothing."""
    return not cell or cell in _DASHES


class Names(NamedTuple):
    """The elements of one kind, as a row of one station speaks of them."""

    known: Collection[str]
    kind: str
    place: str
    station: str | None
    near: Collection[str] = ()
    """Those that the row's way has to do with, which may belong to a line or a neighbour."""
    former: Mapping[str, str] = {}

    def one(self, name: str) -> str:
        for full in (name, full_name(self.station, name)):
            if self.former.get(full, full) in self.known:
                return self.former.get(full, full)
        near = called(name, self.near, self.former)
        if len(near) == 1:
            return near[0]
        return resolve(name, self.known, self.kind, self.place, self.former)

    def all(self, cell: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._entries(cell, self.one)))

    def settings(self, cell: str) -> tuple[Setting, ...]:
        return tuple(dict.fromkeys(self._entries(cell, self._setting)))

    def _setting(self, entry: str) -> Setting:
        for sign, position in _POSITIONS.items():
            if entry.lower().endswith(sign):
                return Setting(self.one(entry[: -len(sign)].strip()), position)
        if entry[0] in _POSITIONS:
            return Setting(self.one(entry[1:].strip()), _POSITIONS[entry[0]])
        raise InputError(
            self.place,
            f"point '{entry}' has no position",
            f"Write {entry}+ for normal or {entry}- for reverse.",
        )

    def _entries(self, cell: str, read: Callable[[str], T]) -> Iterator[T]:
        """A name may itself hold a comma or a semicolon, so these part only what is not a name."""
        for entry in next(csv.reader([cell.replace("\n", "|")], delimiter="|")):
            parts = _SEPARATORS.split(entry)
            if len(parts) > 1 and _SEPARATORS.search("".join(self.known)):
                with suppress(InputError):
                    yield read(entry.strip())
                    continue
            yield from (read(part) for part in map(str.strip, parts) if not is_blank(part))
