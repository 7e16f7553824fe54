"""The keys of a Modbus device in an I/O map. A client and its server take the same."""

from typing import Annotated, Literal

from pydantic import Field

from hradlo.hw.device import host_and_port
from hradlo.hw.drivers.addresses import on_network
from hradlo.hw.drivers.lines import SerialLine
from hradlo.logic.files.reading import Name, Positive, Table


class Settings(Table):
    address: Name
    unit: Annotated[int, Field(ge=0, le=255)] = 1
    reply_ms: Positive | None = None
    gap: Annotated[int, Field(ge=0, le=2000)] = 16
    """How many unmapped addresses a read may span, to save a request."""
    request_bytes: Annotated[int, Field(ge=2, le=250)] = 250
    """The most data that the device takes or gives at once."""


class TcpSettings(Settings):
    address: Annotated[Name, on_network(502)]

    @property
    def endpoint(self) -> tuple[str, int]:
        return host_and_port(self.address, 502)


_Baud = Annotated[int, Field(ge=1200, le=4_000_000)]


class _BusSettings(Settings):
    unit: Annotated[int, Field(ge=1, le=247)] = 1
    echo: bool = False
    """The RS-485 adapter hears what it sends."""


class RtuSettings(_BusSettings):
    baud: _Baud = 115_200
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: Literal[1, 2] = 1

    def open_line(self) -> SerialLine:
        return SerialLine(self.address, self.baud, self.parity, self.stop_bits)


class GatewaySettings(_BusSettings, TcpSettings):
    address: Annotated[Name, on_network(502)]
    baud: _Baud | None = None
    """The rate of the bus behind the gateway."""


SERIAL_KEYS = ("baud", "parity", "stop_bits", "echo")
