"""The driver for a layout behind a Modbus TCP server."""

from collections.abc import Mapping

from hradlo.hw.image import UnreachableError
from hradlo.hw.modbus.link import Link, LinkError
from hradlo.hw.modbus.packing import Packing
from hradlo.logic.wires import Wires


class ModbusClient:
    """A `Driver` that fails safe.

    After any failed exchange the next `read` drops every input bit. Words keep their value,
    because a jump in a count would be taken for axles. No input is believed again until the
    device has acknowledged all the outputs, as it may have restarted in the meantime.
    """

    def __init__(
        self, wires: Wires, host: str, port: int, *, device_id: int = 1, timeout_s: float = 0.25
    ) -> None:
        """Connect and set every output to 0, or raise `UnreachableError`."""
        self.fault: LinkError | None = None
        """Why the inputs are in doubt, until a read succeeds."""
        self._link = Link(host, port, device_id, timeout_s)
        self._in, self._out = Packing(wires.inputs, wires.words), Packing(wires.outputs)
        self._inputs = self._outputs = 0
        self._acknowledged: int | None = None
        self._write_failed = False
        try:
            self._link.read(self._in.registers)
            self._send_outputs()
        except LinkError as error:
            self._link.close()
            raise UnreachableError(
                f"Modbus device {device_id} at {host}:{port}: {error}. Check that it is running, "
                f"and has {self._in.registers} input and {self._out.registers} holding registers "
                "from address 0."
            ) from error

    @property
    def exchanges(self) -> int:
        """How many requests have been made."""
        return self._link.requests

    def read(self) -> Mapping[str, int]:
        old = self._inputs
        new = None if self._write_failed else self._fetch_inputs()
        self._write_failed = False
        self._inputs = old & self._in.word_mask if new is None else new
        return self._in.changes(old, self._inputs)

    def write(self, outputs: Mapping[str, int]) -> None:
        self._outputs = self._out.updated(self._outputs, outputs)
        try:
            self._send_outputs()
        except LinkError as error:
            self._write_failed = True
            self._lose_link(error)

    def close(self) -> None:
        self._link.close()

    def _fetch_inputs(self) -> int | None:
        try:
            self._send_outputs()
            image = int.from_bytes(self._link.read(self._in.registers))
        except LinkError as error:
            self._lose_link(error)
            return None
        self.fault = None
        return image

    def _send_outputs(self) -> None:
        if self._acknowledged != self._outputs:
            self._link.write(self._out.to_bytes(self._outputs))
            self._acknowledged = self._outputs

    def _lose_link(self, error: LinkError) -> None:
        self.fault = error
        self._acknowledged = None
        self._link.close()
