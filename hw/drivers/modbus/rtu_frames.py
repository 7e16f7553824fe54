"""Finding Modbus RTU frames in a stream of bytes.

The standard parts frames by a short silence, which USB adapters and gateways do not keep. So a
frame is known by the length that its function gives it, and then by its CRC. A CRC alone would not
do: one that ends in 00 makes its frame look whole a byte early.
"""

from collections.abc import Container, Iterator
from typing import NamedTuple

from pymodbus.framer import FramerRTU
from pymodbus.pdu import DecodePDU

from hradlo.hw.bus_device import CHARACTER_BITS

BROADCAST, EXCEPTION = 0, 0x80
WRITES = (5, 6, 15, 16)
PAUSE_S = 0.025
"""Longer than the 16 ms for which a USB adapter may hold bytes back."""
_LONGEST = 256
_FRAMER = FramerRTU(DecodePDU(is_server=False))

_Length = tuple[int, int | None]
"""The bytes that a frame always has, and the place of a count of further ones."""
_REQUESTS: dict[int, _Length] = {
    **dict.fromkeys((1, 2, 3, 4, 5, 6), (8, None)),
    **dict.fromkeys((15, 16), (9, 6)),
    23: (13, 10),
}
_REPLIES: dict[int, _Length] = {
    **dict.fromkeys((1, 2, 3, 4, 23), (5, 2)),
    **dict.fromkeys(WRITES, (8, None)),
    **dict.fromkeys(range(EXCEPTION + 1, EXCEPTION + 44), (5, None)),
}


class Frame(NamedTuple):
    unit: int
    message: bytes

    def __bytes__(self) -> bytes:
        return _FRAMER.encode(self.message, self.unit, 0)


class Splitter:
    """Gives the frames of its `units`: requests for a server, and replies for a client.

    It steps over other units' frames whole, since their data may look like one of its own.
    """

    def __init__(self, units: Container[int], *, server: bool) -> None:
        self._units, self._server = units, server
        self._buffer = b""

    def feed(self, data: bytes) -> list[Frame]:
        """The frames that these bytes complete."""
        self._buffer += data
        return self._split(paused=False)

    def pause(self) -> list[Frame]:
        """The line is quiet. What seemed to begin a frame was noise, if a whole one follows it."""
        return self._split(paused=True)

    def _split(self, paused: bool) -> list[Frame]:
        found: list[Frame] = []
        at, unfinished = 0, None
        while at < len(self._buffer):
            rest = self._buffer[at : at + _LONGEST + 1]
            sizes = [size for size in self._sizes(rest, paused) if size <= _LONGEST]
            if whole := [rest[:size] for size in sizes if _is_sound(rest, size)]:
                # A frame with a 00 after it is sound too, but the 00 may begin a broadcast.
                frame = Frame(rest[0], min(whole, key=len)[1:-2])
                if frame.unit in self._units or (self._server and frame.unit == BROADCAST):
                    found.append(frame)
                at, unfinished = at + len(frame.message) + 3, None
                continue
            if unfinished is None and any(size > len(rest) for size in sizes):
                unfinished = at
                if not paused:
                    break
            at += 1
        self._buffer = self._buffer[at if unfinished is None else unfinished :]
        return found

    def _sizes(self, data: bytes, paused: bool) -> Iterator[int]:
        """The lengths that a frame which begins so could have. Too long, if that is not known."""
        if len(data) < 2:
            yield _LONGEST
            return
        unit, function = data[:2]
        tables = [_REQUESTS, _REPLIES]
        if unit == BROADCAST:
            tables = [_REQUESTS] if function in WRITES else []
        elif unit in self._units:
            tables = [_REQUESTS if self._server else _REPLIES]
            if self._server and function not in _REQUESTS and 0 < function < EXCEPTION:
                yield from (len(data) + 1, len(data))[: 1 + paused]  # only a pause can end it
        for fixed, place in (table[function] for table in tables if function in table):
            yield fixed + (data[place] if place and place < len(data) else 0)


def _is_sound(data: bytes, size: int) -> bool:
    return 4 <= size <= len(data) and data[:size] == bytes(Frame(data[0], data[1 : size - 2]))


def frame_gap_s(baud: int | None) -> float:
    """The silence that the standard asks for between two frames."""
    return max(3.5 * CHARACTER_BITS / baud, 0.00175) if baud else 0.00175
