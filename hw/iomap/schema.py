"""The keys of an I/O map, format 1. docs/io-map.md explains each."""

import re
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from hradlo.hw.device import Readings, Role
from hradlo.logic.files.reading import (
    Document,
    Name,
    NonNegative,
    Number,
    Positive,
    Table,
    parse_toml,
    read_text,
)

Lack = Literal[
    "point detection", "lamp proving", "head health", "block link", "barrier contacts", "neighbours"
]
UNUSED, ASSUMED, BY_LAMP = "unused", "assumed", "by lamp"


class Address(NamedTuple):
    device: str
    area: str
    number: int
    bit: int | None = None
    """One bit of a register, from the least significant."""
    name: str = ""
    """On a device that is addressed by name. `Plan` then gives it its number."""

    @property
    def terminal(self) -> str:
        bit = "" if self.bit is None else f".{self.bit}"
        return f"<{self.name}>" if self.name else f"{self.number}{bit}"

    def value_in(self, image: Readings) -> int | None:
        value = image[self.area][self.number]
        return value if value is None or self.bit is None else value >> self.bit & 1

    def __str__(self) -> str:
        return f"{self.device} {self.area} {self.terminal}"


def parse_address(text: object) -> Address:
    if found := re.fullmatch(r"\s*([^<]*?\S)\s+([\w-]+)\s*<\s*(.*\S)\s*>\s*", str(text)):
        return Address(found[1], found[2].lower(), 0, None, found[3])
    found = re.fullmatch(r"\s*(.*?\S)\s+([\w-]+)\s+(\d{1,9})(?:[.,](\d{1,2}))?\s*", str(text))
    if not found:
        raise ValueError(
            'should be a device, an area, and a number or a <name>, such as "1 coil 7"'
        )
    return Address(found[1], found[2].lower(), int(found[3]), int(found[4]) if found[4] else None)


Place = Annotated[Address, BeforeValidator(parse_address)]


class WireSpec(Table):
    at: Place | None = None
    left: Literal["unused", "assumed", "by lamp"] | None = None
    invert: bool = False
    debounce_ms: NonNegative = 0
    also: Place | None = None
    opposite: Place | None = None
    bits: Annotated[int, Field(ge=4, le=16)] = 16

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, data: object) -> object:
        if not isinstance(data, str):
            return data
        word = " ".join(data.lower().split())
        return {"left": word} if word in (UNUSED, ASSUMED, BY_LAMP) else {"at": data}

    @property
    def channels(self) -> list[tuple[Address, bool]]:
        """Each address, and whether the wire is inverted there."""
        every = (self.at, self.invert), (self.also, self.invert), (self.opposite, not self.invert)
        return [(address, inverted) for address, inverted in every if address]


class DeviceSpec(Table):
    """The keys that every device has. Its driver checks the rest."""

    driver: Name
    heartbeat: Name | None = None
    heartbeat_in: Name | None = None
    input_delay_ms: NonNegative = 0


class IoMap(Document):
    """A checked file. Whether it fits its layout and its devices is for `Plan` to say."""

    layout: Name
    role: Role = "field"
    cycle_ms: Annotated[Number, Field(ge=1, le=1000)] = 10
    timeout_ms: Annotated[Number, Field(ge=20, le=60_000)] = 300
    lacks: list[Lack] = Field(default_factory=list)
    point_throw_s: Positive = 2
    barrier_travel_s: Positive = 10
    devices: Annotated[dict[Name, dict[str, Any]], Field(min_length=1)]
    wires: dict[Name, WireSpec] = Field(default_factory=dict)
    codes: dict[Name, Annotated[int, Field(ge=0, le=65_535)]] = Field(default_factory=dict)
    _source: str = PrivateAttr("I/O map")

    @property
    def fresh_ms(self) -> float:
        """Lateness is noticed once a cycle, so it must be noticed a cycle early."""
        return max(self.timeout_ms - self.cycle_ms, self.cycle_ms)


def load_io_map(path: str | PathLike[str]) -> IoMap:
    """Read an I/O map. Raises `InputError` if it cannot be used."""
    return parse_io_map(read_text(Path(path)), str(path))


def parse_io_map(text: str, source: str = "I/O map") -> IoMap:
    """Read an I/O map from the text of its file. `source` names that file in errors."""
    return parse_toml(text, IoMap, source)
