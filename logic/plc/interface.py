"""The variables of a program that wires could be tied to."""

from collections.abc import Mapping
from typing import NamedTuple

from hradlo.logic.plc.datatypes import BOOL, TIME
from hradlo.logic.plc.sources import project_of
from hradlo.logic.plc.translation import Plc


class Port(NamedTuple):
    name: str
    address: str | None
    is_word: bool
    is_set: bool
    """The program assigns to it."""
    is_outward: bool
    """It has an address, or is declared as an input, an output or a global."""

    def __str__(self) -> str:
        return (
            f"{self.name} AT {self.address}" if self.address not in (None, self.name) else self.name
        )


def ports_of(texts: Mapping[str, str]) -> list[Port]:
    """Those inside function blocks are left out, unless they have an address."""
    plc = Plc(project_of(texts), ", ".join(texts))
    assigned = {each.cell for each in plc.scan({}, []).assigned}
    names = plc.own_variables()
    located = any(cell.address for cell in names)
    return [
        Port(
            name,
            cell.address,
            cell.type is not BOOL,
            cell in assigned,
            bool(cell.address) if located else cell.declared.section != "VAR",
        )
        for cell, name in names.items()
        if cell.type is not TIME
    ]
