"""Modbus servers, for a PLC that polls hradlo as its remote I/O."""

import time
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from threading import Lock
from typing import TypeVar

from hradlo.hw.bus_device import BusDevice, Turn, port_name
from hradlo.hw.device import Area, Device, Image, LinkError, Sample
from hradlo.hw.drivers.modbus.listeners import RtuListener, TcpListener
from hradlo.hw.drivers.modbus.memory import Memory
from hradlo.hw.drivers.modbus.requests import Requests
from hradlo.hw.drivers.modbus.settings import SERIAL_KEYS, RtuSettings, Settings, TcpSettings
from hradlo.hw.drivers.modbus.tables import SERVER_AREAS

_S = TypeVar("_S", bound=Settings)
_PARTING_S = 1.0
"""The most time that a client gets to fetch the safe outputs at the end."""

_listeners: dict[str, TcpListener | RtuListener] = {}
_sharing = Lock()


class _Server(Device[_S]):
    """Units at the same address share one listener."""

    listens = True
    stamp_ns = staticmethod(time.perf_counter_ns)

    def __init__(self, settings: _S, used: Mapping[str, Sequence[int]]) -> None:
        super().__init__(settings, used)
        self._memory, self._serving = Memory(used), False
        self._place = self.bus_name(settings)

    @classmethod
    def areas(cls, settings: _S) -> Mapping[str, Area]:
        return SERVER_AREAS

    @classmethod
    @abstractmethod
    def bus_name(cls, settings: _S) -> str: ...

    def open(self) -> None:
        with _sharing:
            if self._place not in _listeners:
                _listeners[self._place] = self._listen()

    def exchange(self, outputs: Image) -> Sample:
        """Only from the first exchange is there anything to answer with."""
        self._memory.publish(outputs)
        if not self._serving:
            self._serving = True
            self.open()
            _listeners[self._place].units[self.settings.unit] = self._memory.answer
        values, oldest_ns = self._memory.received()
        if not self._memory.heard_ns:
            raise LinkError(f"no client has come to {self.settings.address} yet.")
        if self.stands_in:  # a module holds what it was last told
            return Sample(values)
        if not oldest_ns:
            raise LinkError("its client has not written every mapped address.")
        return Sample(values, taken_ns=oldest_ns)

    def close(self) -> None:
        """A client that keeps to the time-out has read all the safe outputs within that."""
        if time.perf_counter_ns() - self._memory.read_ns < self.fresh_within_s * 1e9:
            time.sleep(min(self.fresh_within_s, _PARTING_S) * self._serving)
        with _sharing:
            listener = _listeners.get(self._place)
            if listener and self._serving:
                del listener.units[self.settings.unit]
            if listener and not listener.units:
                _listeners.pop(self._place).close()
        self._serving = False

    @abstractmethod
    def _listen(self) -> TcpListener | RtuListener: ...


class TcpServer(_Server[TcpSettings]):
    settings_type = TcpSettings
    twin = "modbus-tcp"

    @classmethod
    def bus_name(cls, settings: TcpSettings) -> str:
        return "{}:{}".format(*settings.endpoint)

    def _listen(self) -> TcpListener:
        return TcpListener(self.settings.endpoint)


class RtuServer(_Server[RtuSettings], BusDevice[RtuSettings]):
    settings_type = RtuSettings
    twin = "modbus-rtu"
    bus_keys = SERIAL_KEYS

    @classmethod
    def bus_name(cls, settings: RtuSettings) -> str:
        return port_name(settings.address)

    @property
    def baud(self) -> int:
        return self.settings.baud

    def turn(self) -> Turn:
        """Its client can do with no less than ours."""
        return Requests(self.settings, self.used).turn

    def _listen(self) -> RtuListener:
        return RtuListener(self.settings)
