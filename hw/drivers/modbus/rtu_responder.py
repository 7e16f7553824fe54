"""A Modbus RTU server's replies to what it hears. It has no port and reads no clock."""

from collections.abc import Mapping

from hradlo.hw.drivers.modbus.memory import Answer
from hradlo.hw.drivers.modbus.rtu_frames import BROADCAST, Frame, Splitter

_MOST_REPEATS = 3
_MOST_STRAY = 4
"""Bytes that may come before an echo, as the adapter turns the line round."""


class Responder:
    """An echo that `echo` does not declare is found out.

    The acknowledgement of one coil or register is its request again. Until other replies have shown
    whether the adapter echoes, only a few such requests in a row are answered, or the server could
    talk to itself for ever and think that its client is alive.
    """

    def __init__(self, units: Mapping[int, Answer], echo: bool) -> None:
        self._units, self._splitter = units, Splitter(units, server=True)
        self._echoes: bool | None = echo or None
        self._repeats = 0
        self._awaited = self._held = self._last = b""

    def hear(self, data: bytes) -> list[bytes]:
        """Bytes from the line, or none for a pause."""
        frames = self._splitter.feed(self._without_echo(data))
        frames += [] if data else self._splitter.pause()
        return [reply for frame in frames if (reply := self._reply(frame))]

    def _without_echo(self, data: bytes) -> bytes:
        awaited, held = self._awaited, self._held + data
        if not awaited:
            return data
        under_way = data or self._echoes or not held
        if 0 <= (at := held.find(awaited)) <= _MOST_STRAY:
            self._echoes, held = True, held[at + len(awaited) :]
        elif under_way and any(awaited.startswith(held[at:]) for at in range(_MOST_STRAY + 1)):
            self._held = held
            return b""
        else:
            self._echoes = bool(self._echoes)
        self._awaited = self._held = b""
        return held

    def _reply(self, frame: Frame) -> bytes:
        if frame.unit == BROADCAST:
            for answer in list(self._units.values()):
                answer(frame.message)
            return b""
        request = bytes(frame)
        self._repeats = (self._repeats + 1) * (self._echoes is None and request == self._last)
        if self._repeats > _MOST_REPEATS or not (own := self._units.get(frame.unit)):
            self._repeats, self._last = 0, b""
            return b""
        reply = self._last = bytes(Frame(frame.unit, own(frame.message)))
        if self._echoes or reply != request:
            self._awaited += reply
        return reply
