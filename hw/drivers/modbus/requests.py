"""The requests of one exchange, and the check of every byte of their replies.

pymodbus's own clients take a short reply, another function's, a wrong acknowledgement, a late reply
and their own echo for success.
"""

import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from hradlo.hw.bus_device import Turn
from hradlo.hw.device import Image, LinkError
from hradlo.hw.drivers.modbus.rtu_frames import EXCEPTION
from hradlo.hw.drivers.modbus.settings import Settings
from hradlo.hw.drivers.modbus.tables import (
    ACCESS,
    BIT_TABLES,
    CLIENT_AREAS,
    packed,
    size_of,
    spans,
    unpacked,
)

Ask = Callable[[bytes, int], bytes]
"""Gives the reply to this very request, which should have so many bytes."""
GARBLED = "its reply does not fit the request. Is it a Modbus device, and the only one so named?"
_ONE_COIL, _ACKNOWLEDGED = 5, 5
_FRAMING = 2 * (3 + 3.5)
"""The unit, the CRC and the silence, of a request and of its reply."""
_REFUSALS = {
    1: "illegal function. Use another area in the map",
    2: "illegal data address. Check the map against its manual, counting from 0, or set gap = 0",
    3: "illegal data value. It may take less at once: lower request_bytes",
    4: "server device failure. Look at the device's own diagnostics",
    5: "acknowledge. It is still at a long task, so wait for that to end",
    6: "server device busy. Lengthen cycle_ms, or stop its other clients",
    7: "negative acknowledge. Is it being programmed?",
    8: "memory parity error. The device needs service",
    10: "gateway path unavailable. Check the gateway's routing for this unit",
    11: "gateway target failed to respond. Check the unit, and the bus behind the gateway",
}


class _Span(NamedTuple):
    area: str
    function: int
    first: int
    length: int

    @property
    def size(self) -> int:
        return size_of(ACCESS[self.area].table, self.length)


class Requests:
    def __init__(self, settings: Settings, used: Mapping[str, Sequence[int]]) -> None:
        self._unit, self.count = settings.unit, 0
        self._reads: list[_Span] = []
        self._writes: list[_Span] = []
        for area, addresses in used.items():
            access, sent = ACCESS[area], CLIENT_AREAS[area].sent
            fitting = settings.request_bytes * 16 // (2 if access.table in BIT_TABLES else 32)
            # A write never spans a gap, because it would set addresses that are not ours.
            for first, length in spans(
                addresses, min(access.most, fitting), settings.gap * (not sent)
            ):
                span = _Span(area, access.function, first, length)
                if area == "coil":
                    self._writes += _sparing(span, used.get("read-coil", ()))
                else:
                    (self._writes if sent else self._reads).append(span)

    @property
    def turn(self) -> Turn:
        """On a serial bus."""
        reads = sum(5 + 2 + span.size + _FRAMING for span in self._reads)
        writes = sum(6 + span.size + _ACKNOWLEDGED + _FRAMING for span in self._writes)
        return Turn(reads + writes, len(self._reads) + len(self._writes))

    def send(self, ask: Ask, outputs: Image) -> None:
        for span in self._writes:
            area, function, first, length = span
            if function == _ONE_COIL:
                request = head = struct.pack(">BHH", function, first, 0xFF00 * outputs[area][first])
            else:
                # The spare bits of the last byte repeat our coils there, should a server set them.
                end = first + (8 * span.size if area == "coil" else length)
                head = struct.pack(">BHH", function, first, length)
                request = head + bytes([span.size]) + packed(area, outputs[area][first:end])
            self._checked(ask, request, head, _ACKNOWLEDGED, span)

    def fetch(self, ask: Ask) -> Image:
        image: dict[str, list[int]] = {}
        for span in self._reads:
            area, function, first, length = span
            request, size = struct.pack(">BHH", function, first, length), span.size
            reply = self._checked(ask, request, bytes([function, size]), 2 + size, span)
            values = image.setdefault(area, [])
            values += [0] * (first - len(values))
            values += unpacked(ACCESS[area].table, reply[2:], length)
        return image

    def _checked(self, ask: Ask, request: bytes, head: bytes, size: int, span: _Span) -> bytes:
        self.count += 1
        reply = ask(request, size)
        if len(reply) == 2 and reply[0] == span.function | EXCEPTION:
            why = _REFUSALS.get(reply[1], "which the standard does not name. See its manual")
            raise LinkError(
                f"unit {self._unit} refused {span.area} {span.first} to "
                f"{span.first + span.length - 1} (function {span.function}) with exception "
                f"{reply[1]}, {why}{'' if why.endswith('?') else '.'}"
            )
        if len(reply) != size or not reply.startswith(head):
            raise LinkError(GARBLED)
        return reply


def _sparing(span: _Span, read: Sequence[int]) -> Iterator[_Span]:
    """OpenPLC v3 sets a whole last byte of coils. That must not reach the ones it drives."""
    end, odd = span.first + span.length, span.length % 8
    if not any(at in read for at in range(end, span.first + 8 * span.size)):
        yield span
    elif span.length > 8:
        yield span._replace(length=span.length - odd)
        yield span._replace(first=end - 8, length=8)
    else:
        yield from (_Span(span.area, _ONE_COIL, at, 1) for at in range(span.first, end))
