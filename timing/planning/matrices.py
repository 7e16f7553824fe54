"""A matrix over train types, with the types as its header row and its first column."""

from fractions import Fraction
from os import PathLike

from hradlo.logic.errors import InputError, suggest
from hradlo.logic.files import cells
from hradlo.logic.files.sheets import read_grid


def read_matrix(path: str | PathLike[str], counts: bool = False) -> dict[tuple[str, str], Fraction]:
    """By the first train's type and the second's, in lower case. An empty cell is left out."""
    (place, header), *rows = read_grid(path)
    types = {name.casefold(): name for name in header[1:] if name}
    if len(types) < len([name for name in header[1:] if name]):
        raise InputError(place, "a train type has two columns", "Remove or rename one.")
    matrix: dict[tuple[str, str], Fraction] = {}
    seen = set()
    for place, (name, *values) in rows:
        first = types.get(name.casefold())
        if first is None:
            raise InputError(place, f"'{name}' has no column", suggest(name, types.values()))
        if first in seen:
            raise InputError(place, f"{first} has two rows", "Remove one.")
        if any(values[len(header) - 1 :]):
            cure = "With decimal commas, put semicolons between the cells."
            raise InputError(place, "has more cells than the header", cure)
        seen.add(first)
        for second, text in zip(header[1:], values, strict=False):
            if text.strip("-–"):
                value = (cells.number if counts else cells.minutes)(
                    text, f"{place}, column {second}"
                )
                if value < 0 or not second:
                    raise InputError(place, f"'{text}' is negative or has no column", "Correct it.")
                matrix[first.casefold(), second.casefold()] = value
    if missing := [name for name in types.values() if name not in seen]:
        raise InputError(str(path), f"has no row for {', '.join(missing)}", "Add it.")
    return matrix
