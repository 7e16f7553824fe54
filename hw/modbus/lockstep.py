"""A field reached through a real socket, in lockstep with the bench."""

from collections.abc import Mapping

from hradlo.hw.image import Driver, UnreachableError
from hradlo.hw.modbus.client import ModbusClient
from hradlo.hw.modbus.server import HOST, ModbusServer
from hradlo.logic.wires import Wires

TIMEOUT_S = 120.0
"""Virtual time stands still during an exchange, so a slow reply is not a stale one."""


class Loopback(ModbusClient):
    """A client together with its own server.

    A failed exchange here is a fault of the program and not of the railway. It is raised,
    because dropped inputs would pass for a result.
    """

    def __init__(self, field: Driver, wires: Wires) -> None:
        self._server = ModbusServer(field, wires)
        try:
            super().__init__(wires, HOST, self._server.port, timeout_s=TIMEOUT_S)
        except UnreachableError:
            self._server.close()
            if self._server.error:
                raise self._server.error from None
            raise

    def read(self) -> Mapping[str, int]:
        changed = super().read()
        self._raise_fault()
        return changed

    def write(self, outputs: Mapping[str, int]) -> None:
        super().write(outputs)
        self._raise_fault()

    def close(self) -> None:
        super().close()
        self._server.close()

    def _raise_fault(self) -> None:
        if self.fault:
            raise self._server.error or UnreachableError(f"Modbus loopback: {self.fault}.")


def loopback(field: Driver, wires: Wires) -> Loopback:
    """Serve `field` on a free local port and return the connected client.

    Change the field only between calls. When `write` returns the field has the outputs, and
    `read` gives all of its changes. `close` stops client and server, and leaves the field open.
    """
    return Loopback(field, wires)
