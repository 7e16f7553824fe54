"""Checked requests to one Modbus TCP device."""

import struct

from pymodbus.client import ModbusTcpClient
from pymodbus.exceptions import ModbusException
from pymodbus.pdu import ModbusPDU
from pymodbus.pdu.register_message import ReadInputRegistersRequest, WriteMultipleRegistersRequest

from hradlo.hw.modbus.packing import REGISTER_BYTES
from hradlo.hw.modbus.pdus import RawReply, ReadReply, WriteReply

MAX_READ_REGISTERS = 125
MAX_WRITE_REGISTERS = 123


class LinkError(ConnectionError):
    """A request got no reply, or one that does not fit it."""


class _TcpClient(ModbusTcpClient):
    def recv(self, size: int | None) -> bytes:
        """Wait on the socket's own time-out, which saves system calls and reads no wall clock."""
        if self.socket is None or not (data := self.socket.recv(size or 4096)):
            raise ConnectionResetError("the device closed the connection")
        return data


class Link:
    """Moves registers from address 0 in as few requests as the protocol allows.

    pymodbus takes a short reply, another function's reply and a wrong acknowledgement for
    success, so each is checked here. After a `LinkError` the caller must close the link, so
    that a late reply cannot answer a later request. The next request connects again.
    """

    def __init__(self, host: str, port: int, device_id: int, timeout_s: float) -> None:
        self.requests = 0
        self._device_id = device_id
        self._client = _TcpClient(host, port=port, timeout=timeout_s, retries=0)
        self._client.register(ReadReply)
        self._client.register(WriteReply)

    def read(self, registers: int) -> bytes:
        """The first so many input registers."""
        data = b""
        for address in range(0, registers, MAX_READ_REGISTERS):
            count = min(MAX_READ_REGISTERS, registers - address)
            body = self._ask(ReadInputRegistersRequest(address=address, count=count))
            size = count * REGISTER_BYTES
            if len(body) != 1 + size or body[0] != size:
                raise LinkError(f"the reply does not hold the {count} registers asked for")
            data += body[1:]
        return data

    def write(self, data: bytes) -> None:
        """Set the first holding registers."""
        registers = struct.unpack(f">{len(data) // REGISTER_BYTES}H", data)
        for address in range(0, len(registers), MAX_WRITE_REGISTERS):
            part = registers[address : address + MAX_WRITE_REGISTERS]
            body = self._ask(WriteMultipleRegistersRequest(address=address, registers=part))
            if body != struct.pack(">HH", address, len(part)):
                raise LinkError("the device acknowledged other registers than those written")

    def close(self) -> None:
        self._client.close()  # type: ignore[no-untyped-call]

    def _ask(self, request: ModbusPDU) -> bytes:
        request.dev_id = self._device_id
        self.requests += 1
        try:
            reply = self._client.execute(False, request)
        except (ModbusException, OSError) as error:  # a reset arrives as a bare OSError
            raise LinkError("no connection, or no valid reply in time") from error
        if reply.isError():
            raise LinkError(
                f"function {request.function_code} at register {request.address} was refused "
                f"with exception code {reply.exception_code}"
            )
        if not isinstance(reply, RawReply) or reply.function_code != request.function_code:
            raise LinkError(
                f"function {request.function_code} was answered as {reply.function_code}"
            )
        return reply.body
