"""Taking requests from a socket or a serial port, for one or more units.

pymodbus frames the messages. Blocking calls carry them, because its asyncio server spends several
turns of the event loop on each request.
"""

import selectors
import socket
import threading
from collections.abc import Callable
from contextlib import suppress

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from hradlo.hw.device import LinkError
from hradlo.hw.drivers.modbus.memory import NO_UNIT, refusal
from hradlo.hw.drivers.modbus.settings import RtuSettings
from hradlo.hw.drivers.serial_bus import read_until

Answer = Callable[[bytes], bytes]
_ANY_UNIT = (0, 255)
_MOST_CLIENTS = 32


class TcpListener:
    def __init__(self, endpoint: tuple[str, int]) -> None:
        self.units: dict[int, Answer] = {}
        self._framer = FramerSocket(DecodePDU(is_server=True))
        try:
            self._listener = socket.create_server(endpoint)
        except (OSError, UnicodeError) as error:
            raise LinkError(
                f"cannot listen on {endpoint[0]}:{endpoint[1]} ({error}). "
                "Is that this computer's address, and is the port free?"
            ) from error
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]
        # Closing a listener does not wake a waiting thread on every system; this pair does.
        self._stop, self._stopped = socket.socketpair()
        self._clients: dict[socket.socket, threading.Thread] = {}
        self._thread = threading.Thread(target=self._accept, name="modbus-server", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Drop every client and wait for the threads to end."""
        self._stop.close()
        self._thread.join()
        self._listener.close()
        self._stopped.close()
        for connection in list(self._clients):
            self._drop(connection)

    def _drop(self, connection: socket.socket) -> None:
        with suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)
        self._clients.pop(connection).join()

    def _accept(self) -> None:
        with selectors.DefaultSelector() as selector:
            selector.register(self._listener, selectors.EVENT_READ)
            selector.register(self._stopped, selectors.EVENT_READ)
            while all(key.fileobj is self._listener for key, _ in selector.select()):
                with suppress(BlockingIOError, ConnectionError):  # the client has given up
                    self._admit(self._listener.accept()[0])

    def _admit(self, connection: socket.socket) -> None:
        self._clients = {c: t for c, t in self._clients.items() if t.is_alive()}
        if len(self._clients) >= _MOST_CLIENTS:  # an unplugged client never says goodbye
            self._drop(next(iter(self._clients)))
        thread = threading.Thread(target=self._serve, args=[connection], daemon=True)
        self._clients[connection] = thread
        thread.start()

    def _serve(self, connection: socket.socket) -> None:
        with connection, suppress(OSError):
            connection.setblocking(True)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            buffer = b""
            while len(buffer) < 300 and (data := connection.recv(4096)):
                buffer += data
                while buffer:
                    # Some versions of pymodbus wait for more after a wrong protocol number.
                    if any(buffer[2:4]):
                        return  # not Modbus, and a stream has no place to start again
                    used, unit, number, request = self._framer.decode(buffer)
                    if not used:
                        break
                    if not request:
                        return
                    buffer = buffer[used:]
                    connection.sendall(
                        self._framer.encode(self._answer(unit, request), unit, number)
                    )

    def _answer(self, unit: int, request: bytes) -> bytes:
        answers = list(self.units.values()) if unit in _ANY_UNIT else []
        answer = self.units.get(unit) or (answers[0] if len(answers) == 1 else None)
        return answer(request) if answer else refusal(request, NO_UNIT)


_RTU = FramerRTU(DecodePDU(is_server=True))


def rtu_request(frame: bytes) -> tuple[int, bytes] | None:
    """The unit and the request, if these bytes are exactly one sound frame."""
    sound = len(frame) >= 4 and frame == _RTU.encode(frame[1:-2], frame[0], 0)
    return (frame[0], frame[1:-2]) if sound else None


class RtuListener:
    def __init__(self, settings: RtuSettings) -> None:
        self.units: dict[int, Answer] = {}
        self._settings, self._ending = settings, threading.Event()
        with settings.bus.turn(self):
            pass  # a port that cannot be opened is reported at once
        self._thread = threading.Thread(target=self._serve, name="modbus-server", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._ending.set()
        self._thread.join()
        self._settings.bus.leave(self)

    def _serve(self) -> None:
        while not self._ending.is_set():
            try:
                self._take_one()
            except LinkError:
                self._ending.wait(0.1)

    def _take_one(self) -> None:
        """A pause ends a frame, so the rest of a damaged one is never taken for the next."""
        settings, frame = self._settings, b""
        with settings.bus.turn(self) as port:
            while len(frame) < 300 and not rtu_request(frame):
                if not (more := port.read(port.in_waiting or 1) or port.read(1)):
                    return
                frame += more
            unit, request = rtu_request(frame) or (-1, b"")
            if answer := self.units.get(unit):
                reply = _RTU.encode(answer(request), unit, 0)
                self._ending.wait(settings.frame_gap_s)
                port.write(reply)
                if settings.echo:
                    allowed_s = 0.05 + settings.wire_s(len(reply))
                    read_until(port, lambda heard: len(heard) >= len(reply), allowed_s)
