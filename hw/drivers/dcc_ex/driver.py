"""One DCC-EX command station, by its native commands."""

import re
import time
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Annotated

from pydantic import AfterValidator, Field

from hradlo.hw.bus_device import CHARACTER_BITS, Turn, port_name
from hradlo.hw.device import Area, Image, LinkError, Sample, StartingError, host_and_port
from hradlo.hw.drivers.agreement import Agreement
from hradlo.hw.drivers.lines import Line, SerialLine, SocketLine
from hradlo.hw.drivers.shared_bus import Seated
from hradlo.logic.files.reading import Name, Positive, Table

_PORT, _IDS = 2560, 1 << 15
_AREAS = {"sensor": Area(False, _IDS)} | dict.fromkeys(
    ("output", "throw", "close"), Area(True, _IDS)
)
_MESSAGE = re.compile(rb"<([^<>]*)>")
_END = b"<#>"
"""Any version answers this with one message, which so marks the end of a reply."""
_LONGEST_REPLY = 1 << 14
_STARTING_S = 20
"""A station that looks for a WiFi shield takes several seconds to start."""
_FORCED_AT_POWER_UP = 2
_Message = list[str]


def _endpoint(address: str) -> tuple[str, int] | None:
    """None for a serial port."""
    if re.search(r"[/\\]|^com\d+$", address, re.IGNORECASE):
        return None
    return host_and_port(address, _PORT)


def _checked(address: str) -> str:
    _endpoint(address)
    return address


class Settings(Table):
    address: Annotated[Name, AfterValidator(_checked)]
    baud: Annotated[int, Field(ge=1200, le=1_000_000)] = 115_200
    reply_ms: Positive | None = None


class CommandStation(Seated[Settings]):
    settings_type = Settings
    bus_keys = ("baud",)

    def __init__(self, settings: Settings, used: Mapping[str, Sequence[int]]) -> None:
        super().__init__(settings, used)
        self._endpoint = _endpoint(settings.address)
        self._sit_at(settings.address, serial=not self._endpoint)
        self._sensors, self._agreement = used.get("sensor", ()), Agreement()
        self._listed = sum(len(f"<q {sensor}>\n") for sensor in self._sensors)
        """The characters in which it lists its sensors, which may be more than the map has."""
        self._held: dict[tuple[str, int], int] = {}
        self._refreshed = cycle(used.get("output", ()))
        self._polled_ns, self._first_heard_s = 0, 0.0
        self._remembering: list[int] = []

    @classmethod
    def areas(cls, settings: Settings) -> Mapping[str, Area]:
        return _AREAS

    @classmethod
    def bus_name(cls, settings: Settings) -> str:
        endpoint = _endpoint(settings.address)
        return "{}:{}".format(*endpoint) if endpoint else port_name(settings.address)

    @property
    def baud(self) -> int | None:
        return None if self._endpoint else self.settings.baud

    def turn(self) -> Turn:
        """A route's worth of outputs, a poll, and another to confirm a change."""
        commands = min(len(self.used.get("output", ())), 4)
        return Turn(30 * commands + 2 * (14 + self._listed), commands + 2)

    def peer_notes(self) -> list[str]:
        outputs = ", ".join(map(str, self._remembering))
        text = (
            f"outputs {outputs} come back in their last state after a power cut, and wear the "
            "EEPROM if they are stored. Define each with flag 2, or with 6 if it is a red lamp."
        )
        return [text] if outputs else []

    def _open_line(self) -> Line:
        if self._endpoint:
            return SocketLine(self._endpoint)
        return SerialLine(self.settings.address, self.settings.baud)

    def open(self) -> None:
        self._held, self._agreement = {}, Agreement()
        self._seat.first_contact(self._greet)

    def _greet(self) -> None:
        """Replies have no numbers, so any that are late are let pass first."""
        with self._turn() as line:
            self._ask(line, "", starting=True)
            time.sleep(0.05)
            listed = _numbers(self._ask(line, "<Z>", starting=True), "Y", 4)
        self._first_heard_s, ours = -_STARTING_S, self.used.get("output", ())
        self._remembering = sorted(
            at for at, _, flags, _ in listed if at in ours and not flags & _FORCED_AT_POWER_UP
        )

    def exchange(self, outputs: Image) -> Sample:
        """One output is sent again each time, in case another program has changed it."""
        self._held.pop(("output", next(self._refreshed, -1)), None)
        changed = [
            (area, at, outputs[area][at])
            for area in outputs
            for at in self.used[area]
            if self._held.get((area, at)) != outputs[area][at]
        ]
        with self._turn() as line:
            # Its serial buffer holds 64 bytes, so one command goes at a time. Lamps go out first.
            for area, at, value in sorted(changed, key=lambda change: change[2]):
                self._set(line, area, at, value)
                self._held[area, at] = value
            bits = self._agreement.read(lambda: self._poll(line))
        return Sample({"sensor": bits}, taken_ns=self._polled_ns)

    def _set(self, line: Line, area: str, at: int, value: int) -> None:
        if area == "output":
            if [at, value] not in _numbers(self._ask(line, f"<Z {at} {value}>"), "Y", 2):
                raise LinkError(f"it did not set output {at}. Define it with <Z {at} PIN 2>.")
        elif value and ["X"] in self._ask(line, f"<T {at} {int(area == 'throw')}>")[:-1]:
            raise LinkError(f"it has no turnout {at}. Define it with <T {at} …>, or in EX-RAIL.")

    def _poll(self, line: Line) -> list[int]:
        self._polled_ns, states = time.perf_counter_ns(), {}
        for kind, *rest in self._ask(line, "<Q>" if self._sensors else ""):
            if kind in ("Q", "q") and len(rest) == 1 and rest[0].isdecimal():
                states[int(rest[0])] = int(kind == "Q")
        bits = [0] * (self._sensors[-1] + 1 if self._sensors else 0)
        for sensor in self._sensors:
            if sensor not in states:
                raise LinkError(f"it has no sensor {sensor}. Define it with <S {sensor} PIN 1>.")
            bits[sensor] = states[sensor]
        self._listed = sum(len(f"<q {sensor}>\n") for sensor in states)
        return bits

    def _ask(self, line: Line, command: str, starting: bool = False) -> list[_Message]:
        """Every message up to the end mark. It has longer while it goes on talking."""
        sent, data, before = command.encode() + _END, b"", line.waiting()
        asked_ns, patience_s = time.perf_counter_ns(), self.patience_s(self.settings.reply_ms)
        line.write(sent)
        while not (messages := _up_to_end(data)):
            on_wire_s = (len(sent) + len(data) + 1) * CHARACTER_BITS / self.settings.baud
            left_s = patience_s + on_wire_s - (time.perf_counter_ns() - asked_ns) / 1e9
            if left_s <= 0 or len(data) > _LONGEST_REPLY:
                raise self._silence(before + data)
            data += line.read(left_s)
        if b"<iDCC" in before + data and not (starting or self._endpoint):
            raise LinkError("it has restarted.")
        self.replied(asked_ns, len(sent) + len(data))
        return messages

    def _silence(self, heard: bytes) -> LinkError:
        if b"<*" in heard and not self._first_heard_s:
            self._first_heard_s = time.perf_counter()
        if self._first_heard_s and time.perf_counter() < self._first_heard_s + _STARTING_S:
            return StartingError("it is still starting up.")
        return LinkError(f"no reply on {self.settings.address}. Is it a DCC-EX command station?")


def _up_to_end(data: bytes) -> list[_Message]:
    """Nothing, until the end mark has come."""
    messages = [text.decode("latin-1").split() for text in _MESSAGE.findall(data)]
    messages = [message for message in messages if message]
    ends = (at for at, (kind, *rest) in enumerate(messages) if kind == "#" and rest)
    return messages[: next(ends, -1) + 1]


def _numbers(messages: Iterable[_Message], kind: str, count: int) -> list[list[int]]:
    return [
        [int(word) for word in rest]
        for own, *rest in messages
        if own == kind and len(rest) == count and all(word.isdecimal() for word in rest)
    ]
