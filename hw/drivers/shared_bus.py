"""A serial port or a gateway's connection, which the devices on one bus use in turn."""

import math
import time
from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Condition
from weakref import WeakValueDictionary

from hradlo.hw.bus_device import LONGEST_REPLY_S, BusDevice
from hradlo.hw.device import LinkError, Settings
from hradlo.hw.drivers.lines import Line

_BOOT_S = 2.2
"""Opening a serial port resets most Arduinos, which are then deaf for up to two seconds."""
_DRAIN_S = 1.5
"""A reply that comes later than this may be taken for the answer to another request."""
_RETRY_GAPS_S = 0.3, 1.0


class _Bus:
    def __init__(self) -> None:
        self.line: Line | None = None
        self.awake_s = self.retry_s = 0.0
        self.users: set[object] = set()
        self.ailing: set[object] = set()
        self.answered: set[object] = set()
        """Since the line was opened."""
        self._queue: deque[object] = deque()
        self._moved = Condition()

    @contextmanager
    def held(self) -> Iterator[None]:
        """First come, first served, so that each device waits one round at most."""
        ticket = object()
        try:
            with self._moved:
                self._queue.append(ticket)
                self._moved.wait_for(lambda: self._queue[0] is ticket)
            yield
        finally:
            with self._moved:
                self._queue.remove(ticket)
                self._moved.notify_all()

    def shut(self) -> None:
        if self.line:
            self.line.close()
        self.line, self.answered = None, set()


_buses: WeakValueDictionary[str, _Bus] = WeakValueDictionary()


class Seat:
    """One user's place on a bus. The line is opened on first use, and again after it has failed."""

    def __init__(
        self, name: str, address: str, open_line: Callable[[], Line], serial: bool = True
    ) -> None:
        self._bus, self._address = _buses.setdefault(name, _Bus()), address
        self._open_line, self._serial = open_line, serial
        self._may_be_owed = False
        self._greeted_s = math.inf
        """When its first try at a first contact began."""

    @contextmanager
    def turn(self, retry_gap_s: float = 0) -> Iterator[Line]:
        """The open line. Dead devices share one try in `retry_gap_s`, to leave others room."""
        bus = self._bus
        if self in bus.ailing and bus.users - bus.ailing:
            bus.retry_s = due_s = max(bus.retry_s + retry_gap_s, time.perf_counter())
            time.sleep(max(due_s - time.perf_counter(), 0))
        with bus.held():
            bus.users.add(self)
            try:
                yield bus.line or self._open()
                bus.ailing.discard(self)
            except LinkError:
                bus.ailing.add(self)
                self._may_be_owed = True
                # A connection may have died unnoticed. A port stays open, or its board would reset.
                if not self._serial and bus.ailing >= bus.users:
                    bus.shut()
                raise
            except Exception as error:
                # On POSIX an unplugged port raises termios.error, which is no OSError.
                if not (isinstance(error, OSError) or type(error).__module__ == "termios"):
                    raise
                bus.shut()
                raise LinkError(self._broken(error)) from error

    def first_contact(self, attempt: Callable[[], object], numbered: bool = False) -> None:
        """If it fails while a board may be restarting, leave the line quiet and try once more.

        Unless replies are `numbered`, any that are still owed from a fault are then let pass.
        """
        bus, self._greeted_s = self._bus, time.perf_counter()
        try:
            attempt()
        except LinkError:
            if not self._may_be_deaf():
                raise
            self._greeted_s = math.inf
            bus.ailing.discard(self)
            time.sleep(max(bus.awake_s - time.perf_counter(), 0))
            self._may_be_owed = False
            attempt()
        bus.answered.add(self)
        time.sleep(_DRAIN_S * (self._may_be_owed and not numbered))
        self._may_be_owed = False

    def _may_be_deaf(self) -> bool:
        bus = self._bus
        return bool(bus.line) and self not in bus.answered and self._greeted_s < bus.awake_s

    @property
    def most_patience_s(self) -> float:
        """No long wait for a board that is restarting may hold up the second try."""
        if not self._may_be_deaf():
            return math.inf
        share_s = (self._bus.awake_s - time.perf_counter()) / len(self._bus.users)
        return max(share_s, LONGEST_REPLY_S)

    def leave(self) -> None:
        """The line closes when its last user has left."""
        with self._bus.held():
            self._bus.users.discard(self)
            self._bus.ailing.discard(self)
            if not self._bus.users:
                self._bus.shut()

    def _open(self) -> Line:
        line = self._bus.line = self._open_line()
        self._bus.awake_s = time.perf_counter() + _BOOT_S * self._serial
        return line

    def _broken(self, error: Exception) -> str:
        if self._serial:
            return f"serial port {self._address} failed ({error}). Is it plugged in, and free?"
        return f"no connection to {self._address} ({error}). Check its address, port and power."


class Seated(BusDevice[Settings]):
    """A device that hradlo polls on a bus."""

    _seat: Seat

    def _sit_at(self, address: str, serial: bool = True) -> None:
        self._seat = Seat(self.bus_name(self.settings), address, self._open_line, serial)

    @abstractmethod
    def _open_line(self) -> Line: ...

    @contextmanager
    def _turn(self) -> Iterator[Line]:
        least_s, most_s = _RETRY_GAPS_S
        with self._seat.turn(min(max(self.fresh_within_s, least_s), most_s)) as line:
            yield line

    def patience_s(self, reply_ms: float | None) -> float:
        return min(super().patience_s(reply_ms), self._seat.most_patience_s)

    def after_fault(self) -> None:
        """It keeps its seat, and so the port stays open."""

    def close(self) -> None:
        self._seat.leave()
