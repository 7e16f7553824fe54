"""The types of a PLC program's single values."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, eq=False)
class Scalar:
    name: str
    width: int
    signed: bool = False
    values: Mapping[str, int] = field(default_factory=dict)
    """Of an enumeration, by their names in capitals."""

    def wrapped(self, value: int) -> int:
        half = self.signed << self.width - 1
        return (value + half) % (1 << self.width) - half

    def written(self, value: int) -> str:
        if self.width == 1:
            return ("FALSE", "TRUE")[value]
        own = f"T#{value}ms" if self.name == "TIME" else str(value)
        return next((name for name, number in self.values.items() if number == value), own)


BOOL, TIME = Scalar("BOOL", 1), Scalar("TIME", 64, signed=True)
BARE = Scalar("a number", 66, signed=True)
"""Of a literal, which takes the type of what it meets."""
_NAMES = {
    8: ("SINT", "USINT", "BYTE"),
    16: ("INT", "UINT", "WORD"),
    32: ("DINT", "UDINT", "DWORD"),
    64: ("LINT", "ULINT", "LWORD"),
}
ELEMENTARY = {"BOOL": BOOL, "BIT": BOOL, "TIME": TIME, "LTIME": TIME} | {
    name: Scalar(name, width, signed=name == names[0])
    for width, names in _NAMES.items()
    for name in names
}
DINT = ELEMENTARY["DINT"]
UNSUPPORTED = ("REAL", "LREAL", "DATE", "DT", "DATE_AND_TIME", "TOD", "TIME_OF_DAY", "CHAR", "ANY")
