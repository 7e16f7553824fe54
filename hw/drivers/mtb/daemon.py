"""Requests to mtb-daemon about one module: a JSON object a line, paired with its reply by id."""

import json
from collections import deque
from time import perf_counter
from typing import Any

from hradlo.hw.device import LinkError
from hradlo.hw.drivers.lines import SocketLine

_LONGEST_LINE = 1 << 20
_LACKS_COMMAND = (0x1001, 0x1002)
"""The module itself has said so."""


class BusError(LinkError):
    """The fault may lie behind the daemon, so the connection to it is still of use."""


class Daemon:
    def __init__(self, endpoint: tuple[str, int], module: int, reply_s: float) -> None:
        self._line, self._module, self._reply_s = SocketLine(endpoint), module, reply_s
        self._number, self._buffer = 0, b""
        self._given_up: deque[int] = deque(maxlen=1000)

    def close(self) -> None:
        self._line.close()

    def cached(self) -> Any:
        """What the daemon last heard of the module. It answers this without using the bus."""
        try:
            return self.command("module", state=True)["module"]
        except BusError as error:
            raise LinkError(str(error)) from None

    def ping(self) -> None:
        """The module itself answers, over the bus."""
        self.command("module_diag", DVnum=0)

    def command(self, command: str, **more: object) -> Any:
        self._number += 1
        own = {"command": command, "id": self._number}
        request = {**own, "type": "request", "address": self._module, **more}
        try:
            self._line.write(json.dumps(request).encode() + b"\n")
            reply = self._response(perf_counter() + self._reply_s)
        except TimeoutError:
            self._given_up.append(self._number)
            raise BusError(
                f"no reply from mtb-daemon for module {self._module}. Check MTB-USB and the bus."
            ) from None
        except OSError as error:
            raise LinkError(f"the connection to mtb-daemon is lost ({error}).") from error
        if not own.items() <= reply.items():
            raise LinkError("mtb-daemon answered another request than the last.")
        if reply["status"] == "ok":
            return reply
        if command == "module_diag" and reply["error"].get("code") in _LACKS_COMMAND:
            return reply
        why = f"{reply['error']['message']!s:.200}".rstrip("!.")
        raise BusError(
            f"mtb-daemon refused '{command}' for module {self._module}: {why}. Check the module's "
            "address and the bus, and that this computer is in the daemon's allowedClients."
        )

    def _response(self, end_s: float) -> Any:
        """Events, keep-alives and late replies come in between."""
        while True:
            while b"\n" not in self._buffer:
                if perf_counter() > end_s or len(self._buffer) > _LONGEST_LINE:
                    raise TimeoutError
                self._buffer += self._line.read(end_s - perf_counter())
            line, _, self._buffer = self._buffer.partition(b"\n")
            message = json.loads(line.strip() or b"{}")
            if message.get("type") == "response" and message.get("id") not in self._given_up:
                return message
