"""Modbus clients: on TCP, on a serial bus, and on a serial bus behind a gateway."""

import time
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU

from hradlo.hw.bus_device import CHARACTER_BITS, LONGEST_REPLY_S, Turn, port_name
from hradlo.hw.device import Area, Device, Image, LinkError, Sample
from hradlo.hw.drivers.lines import Line, SocketLine, read_until
from hradlo.hw.drivers.modbus.requests import GARBLED, Requests
from hradlo.hw.drivers.modbus.rtu_frames import PAUSE_S, Frame, Splitter, frame_gap_s
from hradlo.hw.drivers.modbus.settings import (
    SERIAL_KEYS,
    GatewaySettings,
    RtuSettings,
    Settings,
    TcpSettings,
)
from hradlo.hw.drivers.modbus.tables import CLIENT_AREAS
from hradlo.hw.drivers.shared_bus import Seated

_S = TypeVar("_S", bound=Settings)
_R = TypeVar("_R", bound=RtuSettings | GatewaySettings)
_HEADER = 7
_SLOW_BAUD = 9600
"""Allowed for behind a gateway whose rate is not given."""


class _Client(Device[_S]):
    programmable = True

    def __init__(self, settings: _S, used: Mapping[str, Sequence[int]]) -> None:
        super().__init__(settings, used)
        self._requests = Requests(settings, used)

    @classmethod
    def areas(cls, settings: _S) -> Mapping[str, Area]:
        return CLIENT_AREAS

    @classmethod
    def settings_for(cls, address: str, number: int = 1) -> dict[str, Any]:
        return {"address": address, "unit": number}

    @property
    def requests(self) -> int:
        return self._requests.count


class TcpClient(_Client[TcpSettings]):
    settings_type = TcpSettings
    twin = "modbus-tcp-server"
    _framer = FramerSocket(DecodePDU(is_server=False))
    _line: Line | None = None
    _number, _has_answered = 0, False

    def open(self) -> None:
        try:
            self._line = SocketLine(self.settings.endpoint, redial=True)
        except OSError as error:
            raise LinkError(
                f"no connection to {self.settings.address} ({error}). "
                "Check its address and port, and that its Modbus server is running."
            ) from error

    def close(self) -> None:
        if self._line:
            self._line.close()
        self._line = None

    def exchange(self, outputs: Image) -> Sample:
        self.send(outputs)
        return Sample(self.fetch())

    def send(self, outputs: Image) -> None:
        self._requests.send(self._ask, outputs)

    def fetch(self) -> Image:
        return self._requests.fetch(self._ask)

    def _ask(self, request: bytes, size: int) -> bytes:
        assert self._line
        self._number, unit = self._number % 65_000 + 1, self.settings.unit
        allowed_s = (self.settings.reply_ms or 0) / 1e3 or LONGEST_REPLY_S
        try:
            self._line.write(self._framer.encode(request, unit, self._number))
            if not _is_whole(data := read_until(self._line, _is_whole, allowed_s)):
                raise TimeoutError("timed out")
        except OSError as error:
            cure = (
                f"Is it a Modbus server with unit {unit}? "
                "A gateway that passes bytes on needs the driver modbus-rtu-tcp."
            )
            cure = "Check its power and its cable." if self._has_answered else cure
            raise LinkError(f"no reply from {self.settings.address} ({error}). {cure}") from error
        self._has_answered = True
        if data != self._framer.encode(data[_HEADER:], unit, self._number):
            raise LinkError(GARBLED)
        return data[_HEADER:]


def _is_whole(data: bytes) -> bool:
    return len(data) >= _HEADER and len(data) >= _HEADER - 1 + int.from_bytes(data[4:6])


class _BusClient(Seated[_R], _Client[_R]):
    _in_step = _heard_without_echo = False

    def __init__(self, settings: _R, used: Mapping[str, Sequence[int]]) -> None:
        super().__init__(settings, used)
        self._sit_at(settings.address, isinstance(settings, RtuSettings))

    @property
    def baud(self) -> int | None:
        return self.settings.baud

    def turn(self) -> Turn:
        return self._requests.turn

    def open(self) -> None:
        self._in_step = False

    def exchange(self, outputs: Image) -> Sample:
        if not self._in_step:
            self._seat.first_contact(partial(self._get_in_step, outputs))
        with self._turn() as line:
            ask = partial(self._ask, line)
            self._requests.send(ask, outputs)
            taken_ns = time.perf_counter_ns()
            return Sample(self._requests.fetch(ask), taken_ns=taken_ns)

    def _get_in_step(self, outputs: Image) -> None:
        """A reply has no number, so the first after a fault may be an old one, and is not used."""
        with self._turn() as line:
            ask, splitter = partial(self._ask, line), Splitter([self.settings.unit], server=False)
            self._requests.send(ask, outputs)
            self._requests.fetch(ask)
            time.sleep(2 * PAUSE_S)
            if splitter.feed(line.waiting()) or splitter.pause():
                raise LinkError("it sent a reply that nobody was waiting for. Raise reply_ms.")
        self._in_step = True

    def _ask(self, line: Line, request: bytes, size: int) -> bytes:
        settings, sent = self.settings, bytes(Frame(self.settings.unit, request))
        characters = len(sent) + size + 3
        allowed_s = characters * CHARACTER_BITS / (self.baud or _SLOW_BAUD)
        allowed_s += self.patience_s(settings.reply_ms)
        line.waiting()
        asked_ns, end_s = time.perf_counter_ns(), time.perf_counter() + allowed_s
        line.write(sent)
        heard = read_until(line, lambda data: sent in data, allowed_s) if settings.echo else b""
        if settings.echo and sent not in heard:
            raise LinkError("the adapter does not hear its own requests. Leave out echo = true.")
        splitter, heard = Splitter([settings.unit], server=False), heard.partition(sent)[2]
        found = splitter.feed(heard)
        while not found and time.perf_counter() < end_s:
            heard += (more := line.read(PAUSE_S))
            found = splitter.feed(more) if more else splitter.pause()
        if found:
            self.replied(asked_ns, characters)
        time.sleep(frame_gap_s(self.baud))
        heard += (more := line.waiting())
        found += splitter.feed(more)
        self._check(sent, heard, found)
        return found[0].message

    def _check(self, sent: bytes, heard: bytes, found: Sequence[Frame]) -> None:
        settings = self.settings
        # The acknowledgement of one coil is its request again, and data may be so by chance.
        own = len(found) == 1 and bytes(found[0]).startswith(sent)
        own = own and (self._heard_without_echo or sent[1] == 5)
        if sent in heard and not (settings.echo or own):
            raise LinkError("the adapter hears its own requests. Set echo = true.")
        if len(found) > 1:
            raise LinkError(f"it got two replies. Have two devices the unit {settings.unit}?")
        if not found and heard.strip(b"\0\xff"):
            raise LinkError("its reply is damaged. Check the baud rate and the termination.")
        if not found:
            raise LinkError(
                f"no reply on {settings.address}. Check unit {settings.unit}, {self._wiring()}."
            )
        self._heard_without_echo |= sent not in heard

    def _wiring(self) -> str:
        return "the gateway's baud rate and parity, that it passes bytes on unchanged, and its bus"


class RtuClient(_BusClient[RtuSettings]):
    settings_type = RtuSettings
    twin = "modbus-rtu-server"
    bus_keys = SERIAL_KEYS

    @classmethod
    def bus_name(cls, settings: RtuSettings) -> str:
        return port_name(settings.address)

    def _open_line(self) -> Line:
        return self.settings.open_line()

    def _wiring(self) -> str:
        return f"{self.settings.baud} baud, parity {self.settings.parity}, and the A and B wires"


class GatewayClient(_BusClient[GatewaySettings]):
    """Units behind one gateway share one connection, as they share its bus."""

    settings_type = GatewaySettings
    bus_keys = ("baud", "echo")

    @classmethod
    def bus_name(cls, settings: GatewaySettings) -> str:
        return "{}:{}".format(*settings.endpoint)

    def _open_line(self) -> Line:
        return SocketLine(self.settings.endpoint, redial=True)
