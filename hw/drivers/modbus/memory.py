"""What a Modbus server holds for one unit, and its answer to each request."""

import struct
from collections.abc import Callable, Mapping, Sequence
from threading import Lock
from time import perf_counter_ns

from hradlo.hw.device import Image
from hradlo.hw.drivers.modbus.tables import ACCESS, SERVER_AREAS, packed, size_of, unpacked

Answer = Callable[[bytes], bytes]
NO_FUNCTION, NO_ADDRESS, BAD_VALUE, FAILURE, NO_UNIT = 1, 2, 3, 4, 11
_AREAS = {access.function: area for area, access in ACCESS.items()}
_SINGLES = {5: "coil", 6: "holding"}
_COIL_VALUES = {0x0000: 0, 0xFF00: 1}
_ROUND = 16
"""Tables end at a round number, as a client often reads a whole module's worth."""


def refusal(request: bytes, code: int) -> bytes:
    return bytes([request[0] | 0x80, code])


class Memory:
    """Answers functions 1 to 6, 15 and 16."""

    def __init__(self, used: Mapping[str, Sequence[int]]) -> None:
        self._used, self._lock = used, Lock()
        self._tables: dict[str, list[int]] = {access.table: [] for access in ACCESS.values()}
        for area, addresses in used.items():
            table = self._tables[ACCESS[area].table]
            table += [0] * ((addresses[-1] // _ROUND + 1) * _ROUND - len(table))
        self._written_ns = {name: [0] * len(table) for name, table in self._tables.items()}
        self._received = [area for area in used if not SERVER_AREAS[area].sent]
        self.heard_ns = self.read_ns = 0

    def publish(self, image: Image) -> None:
        with self._lock:
            for area, values in image.items():
                table = self._tables[ACCESS[area].table]
                for address in self._used[area]:
                    table[address] = values[address]

    def received(self) -> tuple[Image, int]:
        """What clients have written, and when the oldest of it was. 0 if some never was."""
        with self._lock:
            image, times = {}, [self.heard_ns]
            for area in self._received:
                addresses = self._used[area]
                image[area] = self._tables[area][: addresses[-1] + 1]
                times += map(self._written_ns[area].__getitem__, addresses)
            return image, min(times)

    def answer(self, request: bytes) -> bytes:
        function = request[0]
        area = _SINGLES.get(function) or _AREAS.get(function)
        if area is None:
            return refusal(request, NO_FUNCTION)
        if len(request) < 5:
            return refusal(request, BAD_VALUE)
        access, (first, count) = ACCESS[area], struct.unpack_from(">HH", request, 1)
        values: Sequence[int] | None = None
        fits = len(request) == 5
        if function in _SINGLES:
            value = _COIL_VALUES.get(count) if area == "coil" else count
            values, count, fits = [value or 0], 1, fits and value is not None
        elif function > 4:
            size = size_of(area, count)
            fits = len(request) == 6 + size and request[5] == size
            values = unpacked(area, request[6:], count) if fits else None
        if not (fits and 1 <= count <= access.most):
            return refusal(request, BAD_VALUE)
        table, span = self._tables[access.table], slice(first, first + count)
        if span.stop > len(table):
            return refusal(request, NO_ADDRESS)
        with self._lock:
            self.heard_ns = perf_counter_ns()
            if values is None:
                self.read_ns, data = self.heard_ns, packed(access.table, table[span])
                return bytes([function, len(data)]) + data
            table[span], self._written_ns[area][span] = values, [self.heard_ns] * count
            return request[:5]
