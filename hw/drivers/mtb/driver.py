"""One MTB-UNI module. Its state is asked for in every exchange, since silence proves nothing."""

import json
import socket
import time
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import Field, field_validator

from hradlo.hw.device import Area, Device, Image, LinkError, Sample, host_and_port
from hradlo.logic.files.reading import Name, Positive, Table

_PORT, _PINS, _LONGEST_LINE = 3841, 16, 1 << 20
_AREAS = {"input": Area(False, _PINS), "output": Area(True, _PINS), "s-com": Area(True, _PINS, 7)}
_TYPES = {"output": "plain", "s-com": "s-com"}


class Settings(Table):
    address: Name
    module: Annotated[int, Field(ge=1, le=255)] = 1
    reply_ms: Positive = 250

    @field_validator("address")
    @classmethod
    def _is_address(cls, address: str) -> str:
        host_and_port(address, _PORT)
        return address


class MtbModule(Device[Settings]):
    settings_type = Settings

    def __init__(self, settings: Settings, used: Mapping[str, Sequence[int]]) -> None:
        super().__init__(settings, used)
        self._socket: socket.socket | None = None
        self._number, self._buffer = 0, b""
        self._set: dict[str, Any] = {}

    @classmethod
    def areas(cls, settings: Settings) -> Mapping[str, Area]:
        return _AREAS

    @classmethod
    def settings_for(cls, address: str, number: int = 1) -> dict[str, Any]:
        return {"address": address, "module": number}

    def open(self) -> None:
        if both := {*self.used.get("output", ())} & {*self.used.get("s-com", ())}:
            raise LinkError(f"output {min(both)} is mapped both as plain and as S-COM.")
        try:
            self._socket = socket.create_connection(host_and_port(self.settings.address, _PORT), 1)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except (OSError, UnicodeError) as error:
            raise LinkError(
                f"no connection to {self.settings.address} ({error}). Is mtb-daemon running?"
            ) from error
        self._buffer, self._set = b"", {}

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket = None

    def exchange(self, outputs: Image) -> Sample:
        wanted = {
            str(pin): {"type": kind, "value": outputs[area][pin]}
            for area, kind in _TYPES.items()
            for pin in self.used.get(area, ())
        }
        try:
            if wanted != self._set:
                self._ask("module_set_outputs", outputs=wanted)
                self._set = wanted
            module = self._ask("module", state=True)["module"]
            if module["state"] != "active" or module.get("error"):
                state = "faulty" if module["state"] == "active" else module["state"]
                raise LinkError(f"module {self.settings.module} is {state}. Check the bus.")
            state = module[module["type"]]["state"]
            inputs = state["inputs"]["full"]
            if any(state["outputs"][pin] != value for pin, value in wanted.items()):
                raise LinkError("its outputs are not as they were set. Has it restarted?")
            if module["address"] != self.settings.module or [*map(type, inputs)] != [bool] * _PINS:
                raise ValueError(inputs)
        except (KeyError, TypeError, ValueError, AttributeError, RecursionError) as error:
            raise LinkError("the reply is not that of mtb-daemon for an MTB-UNI module.") from error
        return Sample({"input": [int(value) for value in inputs]})

    def _ask(self, command: str, **more: object) -> Any:
        assert self._socket
        self._number += 1
        own = {"command": command, "id": self._number}
        request = {**own, "type": "request", "address": self.settings.module, **more}
        end_s = time.monotonic() + self.settings.reply_ms / 1e3
        try:
            self._socket.sendall(json.dumps(request).encode() + b"\n")
            # Events and keep-alives come in between.
            while (reply := json.loads(self._line(end_s))).get("type") != "response":
                pass
        except OSError as error:
            raise LinkError(f"no reply from mtb-daemon ({error}).") from error
        if not own.items() <= reply.items():
            raise LinkError("mtb-daemon answered another request than the last.")
        if reply["status"] != "ok":
            raise LinkError(f"mtb-daemon refused: {reply['error']['message']!s:.200}")
        return reply

    def _line(self, end_s: float) -> bytes:
        assert self._socket
        while b"\n" not in self._buffer:
            if time.monotonic() > end_s or len(self._buffer) > _LONGEST_LINE:
                raise TimeoutError("timed out")
            self._socket.settimeout(max(end_s - time.monotonic(), 1e-3))
            if not (more := self._socket.recv(1 << 16)):
                raise ConnectionResetError("it closed the connection")
            self._buffer += more
        line, _, self._buffer = self._buffer.partition(b"\n")
        return line.strip() or b"{}"
