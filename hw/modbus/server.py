"""A Modbus TCP server in front of any `Driver`.

pymodbus frames and decodes the messages. Blocking sockets carry them, because its asyncio
server spends several turns of the event loop on each request.
"""

import selectors
import socket
import threading
from contextlib import suppress

from pymodbus.constants import ExcCodes
from pymodbus.exceptions import ModbusIOException
from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU

from hradlo.hw.image import Driver
from hradlo.hw.modbus.device import Device
from hradlo.logic.wires import Wires

HOST = "127.0.0.1"
"""Modbus has no authentication, so only this machine may connect."""


class ModbusServer:
    """Serves `field` under every device id until closed. Port 0 takes any free port.

    The field is called from the server's threads, one call at a time and only while a client
    waits for a reply. It stays the caller's to close.
    """

    def __init__(self, field: Driver, wires: Wires, port: int = 0) -> None:
        self.error: Exception | None = None
        """What the field raised. It may have lost changes, so every later request is refused."""
        self._device = Device(field, wires)
        self._framer = FramerSocket(DecodePDU(is_server=True))
        self._field_lock = threading.Lock()
        self._listener = socket.create_server((HOST, port))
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
        for connection, thread in self._clients.items():
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
            thread.join()

    def _accept(self) -> None:
        with selectors.DefaultSelector() as selector:
            selector.register(self._listener, selectors.EVENT_READ)
            selector.register(self._stopped, selectors.EVENT_READ)
            while all(key.fileobj is self._listener for key, _ in selector.select()):
                with suppress(BlockingIOError, ConnectionError):  # the client has given up
                    self._admit(self._listener.accept()[0])

    def _admit(self, connection: socket.socket) -> None:
        thread = threading.Thread(target=self._serve, args=[connection], daemon=True)
        self._clients = {c: t for c, t in self._clients.items() if t.is_alive()}
        self._clients[connection] = thread
        thread.start()

    def _serve(self, connection: socket.socket) -> None:
        with connection, suppress(OSError):
            connection.setblocking(True)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            buffer = b""
            while len(buffer) < FramerSocket.MAX_SIZE and (data := connection.recv(4096)):
                buffer += data
                while buffer:
                    used, device_id, transaction_id, message = self._framer.decode(buffer)
                    if not used:
                        break
                    if not message:
                        return  # not Modbus, and a stream has no place to start again
                    buffer = buffer[used:]
                    reply = self._answer(message)
                    reply.dev_id, reply.transaction_id = device_id, transaction_id
                    connection.sendall(self._framer.buildFrame(reply))

    def _answer(self, message: bytes) -> ModbusPDU:
        function = message[0]
        try:
            request = self._framer.decoder.decode(message)
        except ModbusIOException:
            known = function in DecodePDU.pdu_table
            code = ExcCodes.ILLEGAL_VALUE if known else ExcCodes.ILLEGAL_FUNCTION
            return ExceptionResponse(function, code)
        with self._field_lock:
            if self.error is None:
                try:
                    return self._device.answer(request)
                except Exception as error:
                    self.error = error
        return ExceptionResponse(function, ExcCodes.DEVICE_FAILURE)
