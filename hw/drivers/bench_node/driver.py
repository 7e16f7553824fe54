"""The host's side of the bench node."""

import random
import struct
import time
from collections.abc import Mapping, Sequence
from typing import Annotated

from pydantic import Field

from hradlo.hw.device import Area, Device, Image, LinkError, Sample
from hradlo.hw.drivers.bench_node.clock import NodeClock
from hradlo.hw.drivers.bench_node.frames import bodies, framed
from hradlo.hw.drivers.serial_bus import bus_at, read_until
from hradlo.logic.files.reading import Name, Positive, Table

REQUEST, REPLY = struct.Struct("<HBBB"), struct.Struct("<HBIH2H6I")
_AREAS = {"input": Area(False, 10), "count": Area(False, 2, 16), "output": Area(True, 8)}
_BOOT_S = 3.0
"""Opening the port resets most boards."""


class Settings(Table):
    address: Name
    reply_ms: Positive = 100
    watchdog_ms: Annotated[int, Field(ge=20, le=2550)] = 300
    safe_on: list[Annotated[int, Field(ge=0, le=7)]] = Field(default_factory=list)
    """The outputs that the watchdog switches on, such as red lamps."""


class BenchNode(Device[Settings]):
    settings_type = Settings

    def __init__(self, settings: Settings, used: Mapping[str, Sequence[int]]) -> None:
        super().__init__(settings, used)
        self._bus, self.clock = bus_at(settings.address, 115_200), NodeClock()
        self._number = random.randrange(1 << 16)
        self._safe = sum(1 << output for output in set(settings.safe_on))

    @classmethod
    def areas(cls, settings: Settings) -> Mapping[str, Area]:
        return _AREAS

    def open(self) -> None:
        give_up_s, self.clock = time.monotonic() + _BOOT_S, NodeClock()
        with self._bus.turn(self):
            pass  # a port that cannot be opened is reported at once
        while True:
            try:
                self._ask(self._safe)
                return
            except LinkError:
                if time.monotonic() > give_up_s:
                    raise
                time.sleep(0.02)

    def close(self) -> None:
        self._bus.leave(self)

    def exchange(self, outputs: Image) -> Sample:
        wanted = sum(value << at for at, value in enumerate(outputs.get("output", ())))
        news, _, bits, *words = self._ask(wanted)
        if news:
            raise LinkError("it has restarted." if news & 1 else "its watchdog has tripped.")
        values = {"input": [bits >> at & 1 for at in range(10)], "count": words[:2]}
        edges = {("input", at): self.clock.window(edge) for at, edge in enumerate(words[2:])}
        return Sample(values, edges)

    def _ask(self, outputs: int) -> list[int]:
        self._number = (self._number + 1) % (1 << 16)
        request = REQUEST.pack(self._number, outputs, self._safe, self.settings.watchdog_ms // 10)
        with self._bus.turn(self) as port:
            port.reset_input_buffer()
            asked_ns = time.monotonic_ns()
            port.write(framed(request))
            found = bodies(read_until(port, bodies, self.settings.reply_ms / 1e3))
            answered_ns = time.monotonic_ns()
        if not found:
            raise LinkError(f"no reply on {self.settings.address}. Does it run 'hradlo sketch'?")
        body = found[0]
        if len(found) > 1 or body is None or len(body) != REPLY.size or body[:2] != request[:2]:
            raise LinkError("its reply is damaged, or is not to the last request.")
        _, *fields = REPLY.unpack(body)
        self.clock.observe(asked_ns, fields[1], answered_ns)
        return fields
