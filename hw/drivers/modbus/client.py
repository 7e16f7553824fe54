"""Modbus clients. pymodbus frames the messages, and every byte of a reply is checked here.

Its own clients take a short reply, another function's, a wrong acknowledgement, a late reply and
their own echo for success.
"""

import socket
import struct
import time
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from hradlo.hw.device import Area, Device, Image, LinkError, Sample
from hradlo.hw.drivers.modbus.settings import RtuSettings, Settings, TcpSettings
from hradlo.hw.drivers.modbus.tables import ACCESS, CLIENT_AREAS, packed, size_of, spans, unpacked
from hradlo.hw.drivers.serial_bus import read_until

_S = TypeVar("_S", bound=Settings)
_HEADER = 7
_EXCEPTION = 0x80
_REFUSALS = {
    1: "it lacks that function. Use another area in the map",
    2: "it has no such address. Check the map against its manual, counting from 0",
}
_GARBLED = "its reply does not fit the request. Is it a Modbus device, and the only one so named?"


class _Client(Device[_S]):
    def __init__(self, settings: _S, used: Mapping[str, Sequence[int]]) -> None:
        super().__init__(settings, used)
        self.requests = 0
        # A write never spans a gap, because it would set addresses that are not ours.
        self._reads, self._writes = (
            [
                (area, ACCESS[area], first, count)
                for area, addresses in used.items()
                if CLIENT_AREAS[area].sent == sent
                for first, count in spans(addresses, ACCESS[area].most, settings.gap * (not sent))
            ]
            for sent in (False, True)
        )

    @classmethod
    def areas(cls, settings: _S) -> Mapping[str, Area]:
        return CLIENT_AREAS

    @classmethod
    def settings_for(cls, address: str, number: int = 1) -> dict[str, Any]:
        return {"address": address, "unit": number}

    def exchange(self, outputs: Image) -> Sample:
        self.send(outputs)
        return Sample(self.fetch())

    def send(self, outputs: Image) -> None:
        for area, access, first, count in self._writes:
            head = struct.pack(">BHH", access.function, first, count)
            data = packed(access.table, outputs[area][first : first + count])
            self._checked(head + len(data).to_bytes() + data, head, len(head), area)

    def fetch(self) -> Image:
        image: dict[str, list[int]] = {}
        for area, access, first, count in self._reads:
            size = size_of(access.table, count)
            request = struct.pack(">BHH", access.function, first, count)
            reply = self._checked(request, bytes([access.function, size]), 2 + size, area)
            values = image.setdefault(area, [])
            values += [0] * (first - len(values))
            values += unpacked(access.table, reply[2:], count)
        return image

    def _checked(self, request: bytes, head: bytes, size: int, area: str) -> bytes:
        self.requests += 1
        reply = self._ask(request, size)
        if len(reply) == 2 and reply[0] == request[0] | _EXCEPTION:
            first, count = struct.unpack_from(">HH", request, 1)
            why = _REFUSALS.get(reply[1], f"exception code {reply[1]}")
            raise LinkError(f"it refused {area} {first} to {first + count - 1}: {why}.")
        if len(reply) != size or not reply.startswith(head):
            raise LinkError(_GARBLED)
        return reply

    @abstractmethod
    def _ask(self, request: bytes, size: int) -> bytes:
        """The reply to this very request, which should have `size` bytes."""


class TcpClient(_Client[TcpSettings]):
    settings_type = TcpSettings
    twin = "modbus-tcp-server"
    _framer = FramerSocket(DecodePDU(is_server=False))
    _socket: socket.socket | None = None
    _number = 0

    def open(self) -> None:
        try:
            self._socket = socket.create_connection(self.settings.endpoint, timeout=1)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._socket.settimeout(self.settings.reply_ms / 1e3)
        except (OSError, UnicodeError) as error:
            raise LinkError(
                f"no connection to {self.settings.address} ({error}). "
                "Check its address and port, and that its Modbus server is running."
            ) from error

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None

    def _ask(self, request: bytes, size: int) -> bytes:
        assert self._socket
        self._number, unit = self._number % 65_000 + 1, self.settings.unit
        data, end_s = b"", time.monotonic() + self.settings.reply_ms / 1e3
        try:
            self._socket.sendall(self._framer.encode(request, unit, self._number))
            while len(data) < _HEADER or len(data) < _HEADER - 1 + int.from_bytes(data[4:6]):
                if not (more := self._socket.recv(1024)):
                    raise ConnectionResetError("it closed the connection")
                data += more
                if time.monotonic() > end_s:
                    raise TimeoutError("timed out")
        except OSError as error:
            raise LinkError(
                f"no reply from {self.settings.address} ({error}). "
                f"Is it a Modbus server with unit {unit}?"
            ) from error
        if data != self._framer.encode(data[_HEADER:], unit, self._number):
            raise LinkError(_GARBLED)
        return data[_HEADER:]


class RtuClient(_Client[RtuSettings]):
    settings_type = RtuSettings
    twin = "modbus-rtu-server"
    _framer = FramerRTU(DecodePDU(is_server=False))
    _in_step = False

    def open(self) -> None:
        self._in_step = False

    def close(self) -> None:
        self.settings.bus.leave(self)

    def exchange(self, outputs: Image) -> Sample:
        """A reply has no number, so the first after a fault may be an old one, and is not used."""
        if not self._in_step:
            super().exchange(outputs)
            with self.settings.bus.turn(self) as port:
                if read_until(port, len, min(self.settings.reply_ms / 1e3, 0.05)):
                    raise LinkError("it sent a reply that nobody was waiting for.")
            self._in_step = True
        return super().exchange(outputs)

    def _ask(self, request: bytes, size: int) -> bytes:
        settings = self.settings
        frame = self._framer.encode(request, settings.unit, 0)
        echo = frame if settings.echo else b""

        def whole(data: bytes) -> bool:
            reply = data[len(echo) :]
            return len(reply) >= (5 if reply[1:2] >= b"\x80" else size + 3)

        with settings.bus.turn(self) as port:
            port.reset_input_buffer()
            port.write(frame)
            allowed_s = settings.reply_ms / 1e3 + settings.wire_s(len(frame) + size + 3)
            data = read_until(port, whole, allowed_s)
            time.sleep(settings.frame_gap_s)
            data += port.read(port.in_waiting)
            reply = data[len(echo) :]
            if not reply:
                raise LinkError(
                    f"no reply on {settings.address}. Check unit {settings.unit}, "
                    f"{settings.baud} baud, parity {settings.parity}, and the A and B wires."
                )
            if not echo and data.startswith(frame):
                raise LinkError("the adapter hears its own requests. Set echo = true.")
            if data != echo + self._framer.encode(reply[1:-2], settings.unit, 0):
                raise LinkError("its reply is damaged. Check the baud rate and the termination.")
        return reply[1:-2]
