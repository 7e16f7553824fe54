"""Devices that take turns on one wire, and whether the wire is quick enough for them."""

import math
import os
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from time import perf_counter_ns
from typing import Any, ClassVar, NamedTuple

from hradlo.hw.device import Device, Settings

CHARACTER_BITS = 11
"""A start bit, eight of data, and two of parity and stop at most."""
LONGEST_REPLY_S = 0.25
_BAUDS = (9600, 19_200, 38_400, 57_600, 115_200)


class Turn(NamedTuple):
    """The most that one exchange puts on the wire."""

    characters: float
    replies: int


class BusDevice(Device[Settings]):
    bus_keys: ClassVar[tuple[str, ...]] = ()
    """The settings that are the wire's. A device that leaves one out takes its neighbours'."""
    least_reply_s: ClassVar[float] = 0.1
    stamp_ns = staticmethod(perf_counter_ns)
    latency_s: float | None = None
    """How long its replies take beyond their time on the wire, once it has answered."""
    spare_s = math.inf
    """How long the others can wait for it if it dies."""

    @classmethod
    @abstractmethod
    def bus_name(cls, settings: Settings) -> str:
        """The same for all devices on one wire."""

    @property
    @abstractmethod
    def baud(self) -> int | None:
        """None for a wire whose rate hradlo does not know."""

    @abstractmethod
    def turn(self) -> Turn: ...

    def wire_s(self, characters: float) -> float:
        return characters * CHARACTER_BITS / (self.baud or math.inf)

    def patience_s(self, reply_ms: float | None) -> float:
        """How long to wait for a reply beyond its time on the wire, unless the map says."""
        if reply_ms or self.latency_s is None:
            return reply_ms / 1e3 if reply_ms else LONGEST_REPLY_S
        return min(max(self.least_reply_s, 2 * self.latency_s, self.spare_s), LONGEST_REPLY_S)

    def replied(self, asked_ns: int, characters: int) -> None:
        """Note the latency. It is averaged, so that one hiccup of this computer counts little."""
        took_s = max((perf_counter_ns() - asked_ns) / 1e9 - self.wire_s(characters), 0)
        self.latency_s = took_s if self.latency_s is None else (3 * self.latency_s + took_s) / 4


def port_name(address: str) -> str:
    """One name for a serial port, by whichever link or spelling it is given."""
    return os.path.realpath(address) if "/" in address else address.upper().removeprefix("\\\\.\\")


def buses(devices: Mapping[str, Device[Any]]) -> list[dict[str, BusDevice[Any]]]:
    found: dict[str, dict[str, BusDevice[Any]]] = defaultdict(dict)
    for name, device in devices.items():
        if isinstance(device, BusDevice):
            found[device.bus_name(device.settings)][name] = device
    return list(found.values())


def oldest_s(bus: Sequence[BusDevice[Any]], cycle_s: float, baud: int | None = None) -> float:
    """The least time-out that a bus can meet, at its own rate or at another.

    An input is read early in its device's turn, and next known at the end of that device's turn
    in the following round. One cycle goes to asking, and one to noticing.
    """
    character_s = CHARACTER_BITS / baud if baud else bus[0].wire_s(1)
    turns = [
        turn.characters * character_s + turn.replies * (device.latency_s or 0)
        for device in bus
        if (turn := device.turn())
    ]
    return sum(turns) + max(turns) * (not bus[0].listens) + 2 * cycle_s


def ample_ms(bus: Sequence[BusDevice[Any]], cycle_s: float) -> int:
    """A time-out that also leaves room to wait for one dead device."""
    spare_s = LONGEST_REPLY_S if len(bus) > 1 else 0
    return rounded_up_ms(oldest_s(bus, cycle_s) * 1.1 + spare_s)


def rounded_up_ms(seconds: float) -> int:
    return 50 * math.ceil(seconds * 20)


def ample_baud(bus: Sequence[BusDevice[Any]], cycle_s: float, timeout_s: float) -> int | None:
    """The lowest usual rate at which the bus would meet a time-out."""
    faster = (baud for baud in _BAUDS if baud > (bus[0].baud or math.inf))
    return next((baud for baud in faster if oldest_s(bus, cycle_s, baud) * 1.1 <= timeout_s), None)
