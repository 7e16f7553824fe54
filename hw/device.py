"""What a device driver implements: how to talk to one kind of device, and nothing about railways.

A driver is a `Device` subclass, found by its name in the entry point group `hradlo.drivers`.
"""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import entry_points
from types import MappingProxyType
from typing import Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

from hradlo.logic.errors import InputError, suggest
from hradlo.logic.files.reading import Table as Table

Image = Mapping[str, Sequence[int]]
"""For each area in use, its values by address from 0 up to the highest in use."""

Readings = Mapping[str, Sequence[int | None]]
"""An image of inputs. None stands for one that is in doubt while the others are fresh."""

Role = Literal["field", "controller"]
"""What the device is: the layout's I/O, or the controller that runs the logic."""


class LinkError(ConnectionError):
    """An exchange failed. The message gives the likely cause; hradlo adds the device's name."""


class StartingError(LinkError):
    """The device can be heard starting up, so it is worth waiting for."""


class Area(NamedTuple):
    """One address space of a device."""

    sent: bool
    """True if hradlo sets these values, False if it reads them."""
    size: int
    """How many addresses there are."""
    bits: int = 1
    """How wide each value is."""


class Sample(NamedTuple):
    """The checked inputs of one exchange."""

    values: Readings
    edges: Mapping[tuple[str, int], tuple[int, int]] = {}
    """For a device that stamps edges itself: by area and address, the span of its `stamp_ns` in
    which the latest change happened. Otherwise the span between two polls is taken."""
    taken_ns: int | None = None
    """When the oldest of the values was read, if that was not as this exchange began."""


Settings = TypeVar("Settings", bound=Table)


class Device(ABC, Generic[Settings]):
    """One device. All calls come from one thread of its own, and none may block for long.

    After a `LinkError`, hradlo calls `after_fault`, and later `open` again.
    """

    settings_type: ClassVar[type[Table]]
    """The keys of its table in an I/O map, beside `driver`."""
    listens: ClassVar[bool] = False
    """A server. It stays open when an exchange fails, since the far end must come to it."""
    twin: ClassVar[str | None] = None
    """The driver that plays the far end, with the same settings and areas."""
    addressing: ClassVar[Literal["numbers", "bytes", "names", "variables"]] = "numbers"
    """Bytes are offsets in a memory that areas share. `io init` gives variables the names of an
    export, and numbers to the other names."""
    programmable: ClassVar[bool] = False
    """It may run a program or have a watchdog, so `io init` gives it a heartbeat."""
    stamp_ns: Callable[[], int] = staticmethod(time.monotonic_ns)
    """The clock of the times in its samples. `time.perf_counter_ns` is finer on Windows."""

    # hradlo sets these before it calls `open`.
    stands_in = False
    """It is a twin that plays a device for `hradlo field`."""
    safe_outputs: Image = MappingProxyType({})
    """What it should hold when hradlo has gone."""
    fresh_within_s = 0.3
    """How old its inputs may grow."""
    address_names: Mapping[str, Sequence[str]] = MappingProxyType({})
    """If it is addressed by name: for each area, the name that each number stands for."""

    def __init__(self, settings: Settings, used: Mapping[str, Sequence[int]]) -> None:
        """Opens nothing. `used` gives, for each area in use, its mapped addresses in order."""
        self.settings, self.used = settings, used

    @classmethod
    @abstractmethod
    def areas(cls, settings: Settings) -> Mapping[str, Area]:
        """Its address spaces by name. `io init` takes the first of each kind that fits."""

    @classmethod
    def settings_for(cls, address: str, number: int = 1) -> dict[str, Any]:
        """The settings that `io init --address` stands for, on its first or a later device."""
        return {"address": address if number == 1 else f"address of device {number}"}

    @abstractmethod
    def open(self) -> None:
        """Connect, within four seconds, or raise `LinkError`."""

    @abstractmethod
    def exchange(self, outputs: Image) -> Sample:
        """Have the device hold all these outputs, and return inputs that were read just now.

        Anything late, garbled or unacknowledged raises `LinkError`.
        """

    @abstractmethod
    def close(self) -> None:
        """Let go of the connection. It never raises."""

    def after_fault(self) -> None:
        """Let go of what a failed exchange has spoilt. It never raises."""
        self.close()

    def map_faults(self) -> list[tuple[str, str]]:
        """Why the addresses in use cannot work together: each problem, with its cure."""
        return []

    def peer_notes(self) -> list[str]:
        """What the user should know of the device's own settings, once it has answered."""
        return []


def host_and_port(address: str, default_port: int) -> tuple[str, int]:
    """Split HOST:PORT. Without a host it is this computer's loopback."""
    host, colon, port = address.strip().rpartition(":")
    if not colon and not port.isdecimal():
        host, port = port, str(default_port)
    if not (port.isdecimal() and 0 < int(port) < 1 << 16) or set(host) & set(" /,;"):
        raise ValueError(f"should be HOST:PORT, such as 127.0.0.1:{default_port}")
    return host.strip("[]") or "127.0.0.1", int(port)


def device_type(name: str, place: str) -> type[Device[Any]]:
    """The driver of that name. Its module is imported only now."""
    drivers = entry_points(group="hradlo.drivers")
    if name not in drivers.names:
        raise InputError(
            place, f"there is no driver '{name}'", suggest(name, sorted(drivers.names))
        )
    try:
        found: type[Device[Any]] = drivers[name].load()
    except ModuleNotFoundError as error:
        package = drivers[name].dist
        extras = package.metadata.get_all("Provides-Extra", []) if package else []
        wanted = f"{package.name}[{name}]" if package and name in extras else error.name
        problem = f"the driver '{name}' needs the module {error.name}, which is not installed"
        raise InputError(place, problem, f'Run: pip install "{wanted}"') from None
    return found
