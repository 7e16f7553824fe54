"""Full names ("Lipa/L1") and the short forms that users may type for them."""

import unicodedata
from collections.abc import Collection, Mapping
from typing import TypeVar

from hradlo.logic.errors import InputError, suggest

T = TypeVar("T")


def full_name(owner: str | None, name: str) -> str:
    return f"{owner}/{name}" if owner else name


class ByName(dict[str, T]):
    """Elements by name. One that was renamed is also found under its former name."""

    def __init__(self, elements: Mapping[str, T], former: Mapping[str, str]) -> None:
        super().__init__(elements)
        self._former = former

    def __missing__(self, name: str) -> T:
        if self._former.get(name) not in self:
            raise KeyError(name)
        return self[self._former[name]]


def called(name: str, known: Collection[str], former: Mapping[str, str]) -> list[str]:
    """The elements that a name can stand for. What it once meant, it still means."""
    if name in known:
        return [name]
    if former.get(name, name) in known:
        return [former[name]]
    renamed = {old: new for old, new in former.items() if new in known}
    today = [full for full in known if full.endswith(f"/{name}")]
    once = [full for full in today if full not in renamed.values()]
    return once + [new for old, new in renamed.items() if old.endswith(f"/{name}")] or today


def resolve(
    name: str,
    known: Collection[str],
    kind: str,
    place: str,
    former: Mapping[str, str] | None = None,
) -> str:
    """The full name that `name` stands for. The station may be left out if that is unambiguous.

    `former` gives today's name for each one that an earlier release derived.
    """
    name = unicodedata.normalize("NFC", name).strip()
    matches = called(name, known, former or {})
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(
            place, f"more than one {kind} is called '{name}'", f"Write {' or '.join(matches[:6])}."
        )
    short = [full.partition("/")[2] for full in known if "/" in full]
    cure = suggest(name, dict.fromkeys([*known, *short]))
    if not cure.startswith("Did"):
        cure = suggest(name, known)
    raise InputError(place, f"there is no {kind} '{name}'", cure)
