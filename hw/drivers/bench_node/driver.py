"""The host's side of the bench node."""

import random
import struct
import time
from collections.abc import Mapping, Sequence
from typing import Annotated

from pydantic import Field

from hradlo.hw.bus_device import Turn, port_name
from hradlo.hw.device import Area, Image, LinkError, Sample
from hradlo.hw.drivers.bench_node.clock import NodeClock
from hradlo.hw.drivers.bench_node.frames import bodies, framed
from hradlo.hw.drivers.lines import Line, SerialLine, read_until
from hradlo.hw.drivers.shared_bus import Seated
from hradlo.logic.files.reading import Name, Positive, Table

REQUEST, REPLY = struct.Struct("<HBBB"), struct.Struct("<HBIH2H6I")
_AREAS = {"input": Area(False, 10), "count": Area(False, 2, 16), "output": Area(True, 8)}
_BAUD, _CHARACTERS = 115_200, REQUEST.size + REPLY.size + 8


class Settings(Table):
    address: Name
    reply_ms: Positive | None = None
    watchdog_ms: Annotated[int, Field(ge=20, le=2550)] = 300
    safe_on: list[Annotated[int, Field(ge=0, le=7)]] = Field(default_factory=list)
    """Outputs that the watchdog switches on, beside those that hradlo leaves on at its end."""


class BenchNode(Seated[Settings]):
    settings_type = Settings

    def __init__(self, settings: Settings, used: Mapping[str, Sequence[int]]) -> None:
        super().__init__(settings, used)
        self._sit_at(settings.address)
        self.clock = NodeClock()
        self._number = random.randrange(1 << 16)

    @classmethod
    def areas(cls, settings: Settings) -> Mapping[str, Area]:
        return _AREAS

    @classmethod
    def bus_name(cls, settings: Settings) -> str:
        return port_name(settings.address)

    @property
    def baud(self) -> int:
        return _BAUD

    def turn(self) -> Turn:
        return Turn(_CHARACTERS, 1)

    @property
    def _safe(self) -> int:
        lit = (at for at, value in enumerate(self.safe_outputs.get("output", ())) if value)
        return sum(1 << output for output in {*lit, *self.settings.safe_on})

    def _open_line(self) -> Line:
        return SerialLine(self.settings.address, _BAUD)

    def open(self) -> None:
        self.clock = NodeClock()
        self._seat.first_contact(lambda: self._ask(self._safe), numbered=True)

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

        def own(data: bytes) -> list[bytes]:
            whole = (body for body in bodies(data) if body and len(body) == REPLY.size)
            return [body for body in whole if body[:2] == request[:2]]

        with self._turn() as line:
            line.waiting()
            asked_ns = time.perf_counter_ns()
            line.write(framed(request))
            allowed_s = self.wire_s(2 * _CHARACTERS) + self.patience_s(self.settings.reply_ms)
            data = read_until(line, own, allowed_s)
            answered_ns = time.perf_counter_ns()
        if len(found := own(data)) != 1:
            what = "no sound reply to the last request" if data else "no reply"
            raise LinkError(f"{what} on {self.settings.address}. Does it run 'hradlo sketch'?")
        self.replied(asked_ns, _CHARACTERS)
        _, *fields = REPLY.unpack(found[0])
        self.clock.observe(asked_ns, fields[1], answered_ns)
        return fields
