"""Replies that keep their bytes, in place of pymodbus's own.

Its classes convert one register at a time, which is slow, and pass over surplus bytes.
"""

from pymodbus.pdu import ModbusPDU
from pymodbus.pdu.register_message import ReadInputRegistersResponse, WriteMultipleRegistersResponse


class RawReply(ModbusPDU):
    """A reply whose `body` is all that follows the function code."""

    body = b""

    def x_encode(self) -> bytes:
        return self.body

    def x_decode(self, data: bytes) -> None:
        self.body = data

    def __str__(self) -> str:
        """Kept short: pymodbus formats every reply, even with logging off."""
        return self.body.hex()


class ReadReply(RawReply, ReadInputRegistersResponse):
    """The body is a byte count, then the registers."""


class WriteReply(RawReply, WriteMultipleRegistersResponse):
    """The body is the address and the count."""
