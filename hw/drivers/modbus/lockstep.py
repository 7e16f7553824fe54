"""A field reached through a real socket, in lockstep with the bench.

Input registers hold the input bits and then the words, and holding registers the output bits.
"""

from collections.abc import Mapping

from hradlo.hw.device import LinkError
from hradlo.hw.drivers.modbus.client import TcpClient
from hradlo.hw.drivers.modbus.listeners import TcpListener
from hradlo.hw.drivers.modbus.memory import FAILURE, Memory, refusal
from hradlo.hw.drivers.modbus.packing import Packing
from hradlo.hw.drivers.modbus.settings import TcpSettings
from hradlo.hw.drivers.modbus.tables import ACCESS
from hradlo.hw.image import Driver, UnreachableError
from hradlo.logic.wires import Wires

_REPLY_MS = 120_000
"""Virtual time stands still during an exchange, so a slow reply is not a stale one."""


class Loopback:
    """A client together with its own server.

    A failed exchange here is a fault of the program and not of the railway. It is raised,
    because dropped inputs would pass for a result.
    """

    def __init__(self, field: Driver, wires: Wires) -> None:
        self._field = field
        self._error: Exception | None = None
        self._near_in, self._far_in = (Packing(wires.inputs, wires.words) for _ in range(2))
        self._near_out, self._far_out = (Packing(wires.outputs) for _ in range(2))
        sizes = {"input": self._near_in.registers, "holding": self._near_out.registers}
        used = {area: range(len(registers)) for area, registers in sizes.items() if registers}
        self._memory, self._listener = Memory(used), TcpListener(("127.0.0.1", 0))
        self._listener.units[1] = self._answer
        settings = TcpSettings(address=str(self._listener.port), reply_ms=_REPLY_MS)
        self.client = TcpClient(settings, used)
        self.client.open()

    def read(self) -> Mapping[str, int]:
        try:
            return self._near_in.take(self.client.fetch()["input"])
        except LinkError as error:
            raise self._error or UnreachableError(f"Modbus loopback: {error}") from None

    def write(self, outputs: Mapping[str, int]) -> None:
        try:
            self.client.send({"holding": self._near_out.put(outputs)})
        except LinkError as error:
            raise self._error or UnreachableError(f"Modbus loopback: {error}") from None

    def close(self) -> None:
        self.client.close()
        self._listener.close()

    def _answer(self, request: bytes) -> bytes:
        try:
            if request[0] == ACCESS["input"].function:
                self._memory.publish({"input": self._far_in.put(self._field.read())})
                return self._memory.answer(request)
            reply = self._memory.answer(request)
            self._field.write(self._far_out.take(self._memory.received()[0]["holding"]))
        except Exception as error:
            self._error = error
            return refusal(request, FAILURE)
        return reply


def loopback(field: Driver, wires: Wires) -> Loopback:
    """Serve `field` on a free local port and return the connected client.

    Change the field only between calls. When `write` returns the field has the outputs, and
    `read` gives all of its changes. `close` stops client and server, and leaves the field open.
    """
    return Loopback(field, wires)
