"""How a run in real time is set up, and how it is stopped."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from hradlo.logic.errors import InputError
from hradlo.logic.interlocking import Interlocking
from hradlo.timing.records.record import Source

if TYPE_CHECKING:
    from hradlo.hw.iomap import IoMap


class Stopped(KeyboardInterrupt):
    """Ctrl-C, SIGTERM or the time limit has ended the run, between two cycles."""


@dataclass(frozen=True)
class Hardware:
    """How to run in real time."""

    io_map: IoMap
    seconds: float | None = None
    """End after this much real time, however far the trains have come."""
    speed: float = 1
    """How many times faster than real time the railway's clock runs."""
    empty: bool = False
    """The user has seen that the layout holds no trains but the scenario's, all standing."""

    @property
    def source(self) -> Source:
        return "measured" if self.speed == 1 else "simulated"


def refuse_hardware(logic: Interlocking, hardware: Hardware | None) -> None:
    if logic.plc and hardware:
        cure = "Leave out the hardware, or load the program into a PLC and test that."
        raise InputError(logic.plc.name, "runs only on virtual time", cure)
