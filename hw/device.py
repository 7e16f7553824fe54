"""What a device driver implements: how to talk to one kind of device, and nothing about railways.

A driver is a `Device` subclass, found by its name in the entry point group `hradlo.drivers`.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from importlib.metadata import entry_points
from typing import Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

from hradlo.logic.errors import InputError, suggest
from hradlo.logic.files.reading import Table as Table

Image = Mapping[str, Sequence[int]]
"""For each area in use, its values by address from 0 up to the highest in use."""

Role = Literal["field", "controller"]
"""What the device is: the layout's I/O, or the controller that runs the logic."""


class LinkError(ConnectionError):
    """An exchange failed. The message gives the likely cause; hradlo adds the device's name."""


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

    values: Image
    edges: Mapping[tuple[str, int], tuple[int, int]] = {}
    """For a device that stamps edges itself: by area and address, the span of `time.monotonic_ns`
    in which the latest change happened. Otherwise the span between two polls is taken."""
    taken_ns: int | None = None
    """When the oldest of the values was read, if that was before this exchange."""


Settings = TypeVar("Settings", bound=Table)


class Device(ABC, Generic[Settings]):
    """One device. All calls come from one thread of its own, and none may block for long.

    After a `LinkError`, hradlo calls `close`, and later `open` again.
    """

    settings_type: ClassVar[type[Table]]
    """The keys of its table in an I/O map, beside `driver`."""
    listens: ClassVar[bool] = False
    """A server. It stays open when an exchange fails, since the far end must come to it."""
    twin: ClassVar[str | None] = None
    """The driver that plays the far end, with the same settings and areas."""
    stands_in = False
    """Set on a twin that plays a device for `hradlo field`."""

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
    found: type[Device[Any]] = drivers[name].load()
    return found
