"""A Siemens PLC's memories as a device's areas. Every address counts bytes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from snap7.type import Area as Memory

from hradlo.hw.device import Area, Image

_MEMORIES = {"db": Memory.DB, "m": Memory.MK, "i": Memory.PE, "q": Memory.PA}
_READ_GAP = 64
AREAS = {
    f"{way}{letter}{width}": Area(sent=not way, size=(1 << 16) - 1, bits=16 if width else 8)
    for letter in _MEMORIES
    for way in ("read-", "")
    for width in ("", "-word")
    if way or letter != "i"
}


class Place(NamedTuple):
    at: int
    size: int
    area: str


class Block(NamedTuple):
    """The bytes of one request."""

    letter: str
    places: list[Place]

    @property
    def memory(self) -> Memory:
        return _MEMORIES[self.letter]

    @property
    def first(self) -> int:
        return self.places[0].at

    @property
    def size(self) -> int:
        return max(place.at + place.size for place in self.places) - self.first

    def pack(self, outputs: Image) -> bytearray:
        return bytearray().join(outputs[area][at].to_bytes(size) for at, size, area in self.places)

    def unpack(self, data: bytearray, image: dict[str, list[int]]) -> None:
        if len(data) != self.size:
            raise ValueError(f"it sent {len(data)} bytes")
        for at, size, area in self.places:
            values = image.setdefault(area, [])
            values += [0] * (at - len(values))
            values.append(int.from_bytes(data[at - self.first :][:size]))


def _places(used: Mapping[str, Sequence[int]], letter: str) -> Iterator[Place]:
    for area, addresses in used.items():
        if area.removeprefix("read-").removesuffix("-word") == letter:
            yield from (Place(at, AREAS[area].bits // 8, area) for at in addresses)


def blocks(used: Mapping[str, Sequence[int]], sent: bool) -> list[Block]:
    """A write never spans a gap, because it would set bytes that are not ours."""
    found: list[Block] = []
    for letter in _MEMORIES:
        end = None
        for place in sorted(p for p in _places(used, letter) if AREAS[p.area].sent == sent):
            if end is None or place.at > end + _READ_GAP * (not sent):
                found.append(Block(letter, []))
            found[-1].places.append(place)
            end = place.at + place.size
    return found


def overlaps(used: Mapping[str, Sequence[int]]) -> list[tuple[str, str]]:
    faults = []
    for letter in _MEMORIES:
        owners: dict[int, Place] = {}
        for place in _places(used, letter):
            for byte in range(place.at, place.at + place.size):
                if (other := owners.setdefault(byte, place)) != place:
                    both = f"{other.area} {other.at} and {place.area} {place.at}"
                    cure = "Move one of them: hradlo writes whole bytes, and a word takes two."
                    faults.append((f"{both} share byte {byte}", cure))
    return faults
