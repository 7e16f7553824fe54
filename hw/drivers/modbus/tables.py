"""Modbus's four tables as a device's areas, and their values as bytes."""

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hradlo.hw.device import Area


class Access(NamedTuple):
    """What a client does with an area."""

    table: str
    function: int
    most: int
    """Addresses in one request."""


ACCESS = {
    "discrete": Access("discrete", 2, 2000),
    "input": Access("input", 4, 125),
    "coil": Access("coil", 15, 1968),
    "holding": Access("holding", 16, 123),
    "read-coil": Access("coil", 1, 2000),
    "read-holding": Access("holding", 3, 125),
}
BIT_TABLES = ("discrete", "coil")
CLIENT_AREAS = {
    name: Area(access.function > 4, 1 << 16, 1 if access.table in BIT_TABLES else 16)
    for name, access in ACCESS.items()
}
SERVER_AREAS = {name: area._replace(sent=not area.sent) for name, area in CLIENT_AREAS.items()}

_BITS = [bytes(byte >> bit & 1 for bit in range(8)) for byte in range(256)]
_DIGITS = bytes.maketrans(b"\0\1", b"01")


def size_of(table: str, count: int) -> int:
    return (count + 7) // 8 if table in BIT_TABLES else 2 * count


def packed(table: str, values: Sequence[int]) -> bytes:
    if table not in BIT_TABLES:
        return struct.pack(f">{len(values)}H", *values)
    number = int(bytes(values).translate(_DIGITS)[::-1], 2)
    return number.to_bytes(size_of(table, len(values)), "little")


def unpacked(table: str, data: bytes, count: int) -> Sequence[int]:
    if table not in BIT_TABLES:
        return struct.unpack(f">{count}H", data)
    return b"".join([_BITS[byte] for byte in data])[:count]


def spans(addresses: Sequence[int], most: int, gap: int) -> Iterator[tuple[int, int]]:
    """The first address and the count of each request."""
    first = last = addresses[0]
    for address in addresses[1:]:
        if address - last > gap + 1 or address - first >= most:
            yield first, last - first + 1
            first = address
        last = address
    yield first, last - first + 1
