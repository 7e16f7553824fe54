"""One C/MRI node."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

from hradlo.hw.device import Area, Device, Image, LinkError, Sample
from hradlo.hw.drivers.cmri.frames import Frame, frames
from hradlo.hw.drivers.cmri.settings import Settings
from hradlo.hw.drivers.serial_bus import bus_at, read_until

_MOST_POLLS = 4


class CmriNode(Device[Settings]):
    settings_type = Settings

    def __init__(self, settings: Settings, used: Mapping[str, Sequence[int]]) -> None:
        super().__init__(settings, used)
        self._bus = bus_at(settings.address, settings.baud, stop_bits=2)
        self._mask = sum(1 << at for at in used.get("input", ()))
        self._last: int | None = None

    @classmethod
    def areas(cls, settings: Settings) -> Mapping[str, Area]:
        inputs, outputs = settings.sizes
        return {"input": Area(False, 8 * inputs), "output": Area(True, 8 * outputs)}

    @classmethod
    def settings_for(cls, address: str, number: int = 1) -> dict[str, Any]:
        return {"address": address, "node": number - 1, "type": "M"}

    def open(self) -> None:
        self._last = None
        with self._bus.turn(self) as port:
            port.write(bytes(Frame(self.settings.node, "I", self.settings.init)))
        time.sleep(self.settings.init_ms / 1e3)

    def close(self) -> None:
        self._bus.leave(self)

    def exchange(self, outputs: Image) -> Sample:
        """With no checksum, a value counts only once two polls in a row have given it."""
        number = sum(value << at for at, value in enumerate(outputs.get("output", ())))
        data = number.to_bytes(self.settings.sizes[1], "little")
        transmit = bytes(Frame(self.settings.node, "T", data))
        for poll in range(_MOST_POLLS):
            before, self._last = self._last, self._poll(b"" if poll else transmit)
            if before == self._last:
                bits = range(self._mask.bit_length())
                return Sample({"input": [before >> at & 1 for at in bits]})
        raise LinkError("no two of its replies agree. Look for noise on the bus, or on an input.")

    def _poll(self, first: bytes) -> int:
        settings, size = self.settings, self.settings.sizes[0]
        sent = first + bytes(Frame(settings.node, "P"))
        allowed_s = settings.reply_ms / 1e3 + (len(sent) + 2 * size + 6) * 11 / settings.baud

        def replies(data: bytes) -> list[Frame]:
            return [frame for frame in frames(data) if frame.kind == "R"]

        with self._bus.turn(self) as port:
            port.reset_input_buffer()
            port.write(sent)
            found = replies(read_until(port, replies, allowed_s))
            if not found:
                raise LinkError(
                    f"no reply on {settings.address}. "
                    f"Check node {settings.node}, {settings.baud} baud, and the wiring."
                )
            if [(frame.node, len(frame.body)) for frame in found] != [(settings.node, size)]:
                raise LinkError(f"its reply is not node {settings.node}'s {size} bytes of inputs.")
        return int.from_bytes(found[0].body, "little") & self._mask
