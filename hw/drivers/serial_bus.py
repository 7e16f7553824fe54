"""A serial port that several devices on one bus share, one at a time."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from threading import Lock

import serial

from hradlo.hw.device import LinkError

_RETRY_GAP_S = 0.3
"""Dead devices share one try in this time, so that their time-outs leave room for the others."""


class SerialBus:
    """Get one with `bus_at`. The port is opened on first use, and again after it has failed."""

    def __init__(self, port: str, baud: int, parity: str, stop_bits: int) -> None:
        self.settings = port, baud, parity, stop_bits
        self._turn, self._next = Lock(), Lock()
        self._port: serial.Serial | None = None
        self._users: set[object] = set()
        self._ailing: set[object] = set()
        self._retry_s = 0.0

    @contextmanager
    def turn(self, user: object) -> Iterator[serial.Serial]:
        """The open port, for one request and its reply."""
        if user in self._ailing and self._users - self._ailing:
            self._retry_s = due_s = max(self._retry_s + _RETRY_GAP_S, time.monotonic())
            time.sleep(max(due_s - time.monotonic(), 0))
        # Waiting in two stages keeps one busy device from taking every turn.
        with self._next:
            self._turn.acquire()
        try:
            self._users.add(user)
            yield self._port or self._open()
            self._ailing.discard(user)
        except LinkError:
            self._ailing.add(user)
            raise
        except Exception as error:
            if not _is_port_fault(error):
                raise
            self._shut()
            raise LinkError(
                f"serial port {self.settings[0]} failed ({error}). Is it plugged in?"
            ) from error
        finally:
            self._turn.release()

    def leave(self, user: object) -> None:
        """The port closes when its last user has left."""
        with self._turn:
            self._users.discard(user)
            if not self._users:
                self._shut()

    def _open(self) -> serial.Serial:
        port, baud, parity, stop_bits = self.settings
        self._port = serial.Serial(
            port, baud, parity=parity, stopbits=stop_bits, timeout=0.01, write_timeout=1
        )
        return self._port

    def _shut(self) -> None:
        if self._port:
            with suppress(OSError):
                self._port.close()
        self._port = None


def read_until(port: serial.Serial, done: Callable[[bytes], object], seconds: float) -> bytes:
    """All that arrives until it is `done`, or the time is up."""
    data, end_s = b"", time.monotonic() + seconds
    while not done(data) and time.monotonic() < end_s:
        data += port.read(port.in_waiting or 1)
    return data


def _is_port_fault(error: Exception) -> bool:
    """On POSIX an unplugged port raises termios.error, which is no OSError."""
    return isinstance(error, OSError) or type(error).__module__ == "termios"


_buses: dict[tuple[str, int, str, int], SerialBus] = {}


def bus_at(port: str, baud: int, parity: str = "N", stop_bits: int = 1) -> SerialBus:
    return _buses.setdefault(
        (port, baud, parity, stop_bits), SerialBus(port, baud, parity, stop_bits)
    )
