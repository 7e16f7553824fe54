"""Taking requests from a socket or a serial port, for one or more units.

pymodbus frames the messages. Blocking calls carry them, because its asyncio server spends several
turns of the event loop on each request.
"""

import selectors
import socket
import threading
from contextlib import suppress

from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU

from hradlo.hw.bus_device import port_name
from hradlo.hw.device import LinkError
from hradlo.hw.drivers.modbus.memory import NO_UNIT, Answer, refusal
from hradlo.hw.drivers.modbus.rtu_frames import PAUSE_S, frame_gap_s
from hradlo.hw.drivers.modbus.rtu_responder import Responder
from hradlo.hw.drivers.modbus.settings import RtuSettings
from hradlo.hw.drivers.shared_bus import Seat

_ANY_UNIT = (0, 255)
_MOST_CLIENTS, _HEADER = 32, 7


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
                while len(buffer) >= _HEADER:
                    size = _HEADER - 1 + int.from_bytes(buffer[4:6])
                    if any(buffer[2:4]) or size <= _HEADER:
                        return  # not Modbus, and a stream has no place to start again
                    if len(buffer) < size:
                        break
                    number, unit = int.from_bytes(buffer[:2]), buffer[6]
                    reply, buffer = self._answer(unit, buffer[_HEADER:size]), buffer[size:]
                    connection.sendall(self._framer.encode(reply, unit, number))

    def _answer(self, unit: int, request: bytes) -> bytes:
        answers = list(self.units.values()) if unit in _ANY_UNIT else []
        answer = self.units.get(unit) or (answers[0] if len(answers) == 1 else None)
        return answer(request) if answer else refusal(request, NO_UNIT)


class RtuListener:
    def __init__(self, settings: RtuSettings) -> None:
        self.units: dict[int, Answer] = {}
        self._gap_s, self._ending = frame_gap_s(settings.baud), threading.Event()
        self._responder = Responder(self.units, settings.echo)
        self._seat = Seat(port_name(settings.address), settings.address, settings.open_line)
        with self._seat.turn():
            pass  # a port that cannot be opened is reported at once
        self._thread = threading.Thread(target=self._serve, name="modbus-server", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._ending.set()
        self._thread.join()
        self._seat.leave()

    def _serve(self) -> None:
        while not self._ending.is_set():
            try:
                with self._seat.turn() as line:
                    for reply in self._responder.hear(line.read(PAUSE_S + self._gap_s)):
                        self._ending.wait(self._gap_s)
                        line.write(reply)
            except LinkError:
                self._ending.wait(0.1)
