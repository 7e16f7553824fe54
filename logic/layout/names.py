"""Full names ("Lipa/L1") and the short forms that users may type for them."""

import unicodedata
from collections.abc import Collection

from hradlo.logic.errors import InputError, suggest


def full_name(owner: str | None, name: str) -> str:
    return f"{owner}/{name}" if owner else name


def resolve(name: str, known: Collection[str], kind: str, place: str) -> str:
    """The full name that `name` stands for. The station may be left out if that is unambiguous."""
    name = unicodedata.normalize("NFC", name).strip()
    if name in known:
        return name
    matches = [full for full in known if full.endswith(f"/{name}")]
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
