"""One C/MRI node."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

from hradlo.hw.bus_device import Turn, port_name
from hradlo.hw.device import Area, Image, LinkError, Sample
from hradlo.hw.drivers.agreement import Agreement
from hradlo.hw.drivers.cmri.frames import FLUSH, OVERHEAD, Frame, frames, replies
from hradlo.hw.drivers.cmri.settings import Settings
from hradlo.hw.drivers.lines import Line, SerialLine, read_until
from hradlo.hw.drivers.shared_bus import Seated


class CmriNode(Seated[Settings]):
    settings_type = Settings
    bus_keys = ("baud",)
    least_reply_s = 0.06

    def __init__(self, settings: Settings, used: Mapping[str, Sequence[int]]) -> None:
        super().__init__(settings, used)
        self._sit_at(settings.address)
        self._mask = sum(1 << at for at in used.get("input", ()))
        self._agreement, self._unsent, self._polled_ns = Agreement(), b"", 0
        self._flush = b""

    @classmethod
    def areas(cls, settings: Settings) -> Mapping[str, Area]:
        inputs, outputs = settings.sizes
        return {"input": Area(False, 8 * inputs), "output": Area(True, 8 * outputs)}

    @classmethod
    def settings_for(cls, address: str, number: int = 1) -> dict[str, Any]:
        return {"address": address, "node": number - 1, "type": "M"}

    @classmethod
    def bus_name(cls, settings: Settings) -> str:
        return port_name(settings.address)

    @property
    def baud(self) -> int:
        return self.settings.baud

    def turn(self) -> Turn:
        """The outputs, a poll, and another to confirm a change."""
        inputs, outputs = self.settings.sizes
        return Turn(5 * OVERHEAD + outputs + 2 * inputs, 2)

    def _open_line(self) -> Line:
        return SerialLine(self.settings.address, self.settings.baud, stop_bits=2)

    def open(self) -> None:
        self._seat.first_contact(self._initialise)

    def _initialise(self) -> None:
        """The init message is not answered, so a poll shows whether the node is there."""
        self._agreement = Agreement()
        init = self._flush + bytes(Frame(self.settings.node, "I", self.settings.init))
        with self._turn() as line:
            line.write(init)
            time.sleep(self.wire_s(len(init)))
        time.sleep(self.settings.init_ms / 1e3)
        with self._turn() as line:
            self._unsent = self._transmit(self.safe_outputs) if self.safe_outputs else b""
            self._poll(line)

    def _transmit(self, outputs: Image) -> bytes:
        number = sum(value << at for at, value in enumerate(outputs.get("output", ())))
        data = number.to_bytes(self.settings.sizes[1], "little")
        return bytes(Frame(self.settings.node, "T", data))

    def exchange(self, outputs: Image) -> Sample:
        with self._turn() as line:
            self._unsent = self._transmit(outputs)
            bits = self._agreement.read(lambda: self._poll(line))
        return Sample({"input": bits}, taken_ns=self._polled_ns)

    def _poll(self, line: Line) -> list[int]:
        node, size = self.settings.node, self.settings.sizes[0]
        sent, self._unsent = self._unsent + bytes(Frame(node, "P")), b""
        allowed_s = self.wire_s(len(sent) + OVERHEAD + 2 * size)
        allowed_s += self.patience_s(self.settings.reply_ms)
        line.waiting()
        self._polled_ns, self._flush = time.perf_counter_ns(), FLUSH
        line.write(sent)
        data = read_until(line, lambda data: replies(data, node, size), allowed_s)
        if len(found := replies(data, node, size)) != 1:
            raise LinkError(self._why_not(data))
        self.replied(self._polled_ns, len(sent) + OVERHEAD + size)
        number = int.from_bytes(found[0], "little") & self._mask
        return [number >> at & 1 for at in range(self._mask.bit_length())]

    def _why_not(self, data: bytes) -> str:
        settings = self.settings
        heard = [frame for frame in frames(data) if frame.kind == "R"]
        own = [len(frame.body) for frame in heard if frame.node == settings.node]
        if len(own) > 1:
            return f"it got two replies. Have two nodes the address {settings.node}?"
        if own:
            return (
                f"it sent {own[0]} bytes of inputs, and its type in the map has "
                f"{settings.sizes[0]}. Check 'type', and 'cards' or 'input_bytes'."
            )
        return (
            f"no reply on {settings.address}. "
            f"Check node {settings.node}, {settings.baud} baud, and the wiring."
        )
