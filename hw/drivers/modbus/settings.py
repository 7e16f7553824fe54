"""The keys of a Modbus device in an I/O map. A client and its server take the same."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from hradlo.hw.device import host_and_port
from hradlo.hw.drivers.serial_bus import SerialBus, bus_at
from hradlo.logic.files.reading import Name, Positive, Table


class Settings(Table):
    address: Name
    unit: Annotated[int, Field(ge=0, le=255)] = 1
    reply_ms: Positive = 250
    gap: Annotated[int, Field(ge=0, le=2000)] = 16
    """How many unmapped addresses a read may span, to save a request."""


class TcpSettings(Settings):
    @field_validator("address")
    @classmethod
    def _is_address(cls, address: str) -> str:
        host_and_port(address, 502)
        return address

    @property
    def endpoint(self) -> tuple[str, int]:
        return host_and_port(self.address, 502)


class RtuSettings(Settings):
    unit: Annotated[int, Field(ge=1, le=247)] = 1
    reply_ms: Positive = 100
    baud: Annotated[int, Field(ge=1200, le=4_000_000)] = 115_200
    parity: Literal["N", "E", "O"] = "N"
    stop_bits: Literal[1, 2] = 1
    echo: bool = False
    """The RS-485 adapter hears what it sends."""

    @property
    def bus(self) -> SerialBus:
        return bus_at(self.address, self.baud, self.parity, self.stop_bits)

    def wire_s(self, characters: float) -> float:
        return characters * 11 / self.baud

    @property
    def frame_gap_s(self) -> float:
        return max(self.wire_s(3.5), 0.00175)
