"""A serial port and a TCP connection, each as a line of bytes. A fault raises `OSError`."""

import socket
import struct
from collections.abc import Callable
from contextlib import suppress
from time import perf_counter
from typing import Protocol

import serial

_CONNECT_S = 1.0


class Line(Protocol):
    def write(self, data: bytes) -> None: ...

    def read(self, seconds: float) -> bytes:
        """The first bytes that arrive in this time, if any do."""

    def waiting(self) -> bytes:
        """What has arrived already."""

    def close(self) -> None: ...


class SerialLine:
    def __init__(self, port: str, baud: int, parity: str = "N", stop_bits: int = 1) -> None:
        try:
            self._port = serial.Serial(
                port, baud, parity=parity, stopbits=stop_bits, timeout=0.005, write_timeout=1
            )
        except ValueError as error:  # a rate that the adapter lacks, or a name that is no port's
            raise OSError(str(error)) from error

    def write(self, data: bytes) -> None:
        self._port.write(data)

    def read(self, seconds: float) -> bytes:
        end_s = perf_counter() + seconds
        while not (data := self._port.read(1)) and perf_counter() < end_s:
            pass
        return data and data + self.waiting()

    def waiting(self) -> bytes:
        return self._port.read(self._port.in_waiting)

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()


class SocketLine:
    """With `redial`, a server that hangs up after each reply is called again unnoticed.

    One that has kept the connection for several replies and then hangs up may have restarted.
    """

    def __init__(self, endpoint: tuple[str, int], redial: bool = False) -> None:
        self._endpoint, self._redial = endpoint, redial
        self._dial()

    def _dial(self) -> None:
        try:
            self._socket = socket.create_connection(self._endpoint, _CONNECT_S)
        except UnicodeError as error:
            raise OSError("that is no host name") from error
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._served, self._unanswered = 0, b""

    def write(self, data: bytes) -> None:
        self._unanswered = data
        try:
            self._socket.settimeout(_CONNECT_S)
            self._socket.sendall(data)
        except ConnectionError as error:
            self._hung_up(error)

    def read(self, seconds: float) -> bytes:
        try:
            return self._receive(max(seconds, 1e-3))
        except ConnectionError as error:
            self._hung_up(error)
            return self._receive(max(seconds, 1e-3))

    def waiting(self) -> bytes:
        """A closed connection is left for the next `write` and `read` to find."""
        try:
            return self._receive(0)
        except ConnectionError:
            return b""

    def _receive(self, seconds: float) -> bytes:
        self._socket.settimeout(seconds)
        try:
            data = self._socket.recv(1 << 16)
        except (TimeoutError, BlockingIOError):
            return b""
        if not data:
            raise ConnectionResetError("it closed the connection")
        self._served, self._unanswered = self._served + bool(self._unanswered), b""
        return data

    def _hung_up(self, error: ConnectionError) -> None:
        if not (self._redial and self._served == 1 and (request := self._unanswered)):
            raise error
        self._socket.close()
        self._dial()
        self.write(request)

    def close(self) -> None:
        """A request that is stuck on its way is dropped, or it could set old outputs later."""
        if self._unanswered:
            with suppress(OSError):
                self._socket.setsockopt(
                    socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)
                )
        self._socket.close()


def read_until(line: Line, done: Callable[[bytes], object], seconds: float) -> bytes:
    """All that arrives until it is `done`, or the time is up."""
    data, end_s = b"", perf_counter() + seconds
    while not done(data) and (left_s := end_s - perf_counter()) > 0:
        data += line.read(left_s)
    return data
