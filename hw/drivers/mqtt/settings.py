"""The keys of an MQTT device in an I/O map, and the topics and words of its areas."""

from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from hradlo.hw.device import Area
from hradlo.hw.drivers.addresses import on_network
from hradlo.hw.drivers.credentials import Login
from hradlo.logic.files.reading import Name, Positive

PORT, TLS_PORT = 1883, 8883
_MANY = 1 << 20


class Kind(NamedTuple):
    sent: bool
    topic: str
    words: tuple[str, str] | None
    """For 0 and for 1. None for a number, and an empty word for a value that is not sent."""

    @property
    def area(self) -> Area:
        return Area(self.sent, _MANY, 1 if self.words else 16)

    def payload(self, value: int) -> str:
        return self.words[value] if self.words else str(value)

    def value(self, payload: str) -> int | None:
        """None for any other word, such as JMRI's UNKNOWN."""
        if self.words:
            return self.words.index(payload) if payload in self.words else None
        digits = payload.isascii() and payload.isdecimal() and len(payload) < 12
        return int(payload) & 0xFFFF if digits else None


KINDS = {
    "sensor": Kind(False, "track/sensor/{0}", ("INACTIVE", "ACTIVE")),
    "light": Kind(True, "track/light/{0}", ("OFF", "ON")),
    "throw": Kind(True, "track/turnout/{0}", ("", "THROWN")),
    "close": Kind(True, "track/turnout/{0}", ("", "CLOSED")),
    "thrown": Kind(False, "track/turnout/{0}/state", ("CLOSED", "THROWN")),
    "closed": Kind(False, "track/turnout/{0}/state", ("THROWN", "CLOSED")),
    "set-sensor": Kind(True, "track/sensor/{0}", ("INACTIVE", "ACTIVE")),
    "read-light": Kind(False, "track/light/{0}", ("OFF", "ON")),
    "number": Kind(False, "track/number/{0}", None),
    "set-number": Kind(True, "track/set-number/{0}", None),
}
_AreaName = Literal[
    "sensor",
    "light",
    "throw",
    "close",
    "thrown",
    "closed",
    "set-sensor",
    "read-light",
    "number",
    "set-number",
]


class Settings(Login):
    address: Annotated[Name, on_network(PORT)]
    tls: bool = False
    channel: str = ""
    """Goes before every topic."""
    topics: dict[_AreaName, Name] = Field(default_factory=dict)
    alive: Name | None = None
    ping: Name | None = None
    will: Name = "track/hradlo"
    reply_ms: Positive = 250

    def topic(self, area: str, name: str) -> str:
        """As in JMRI, the name takes the place of {0}, or else goes at the end."""
        pattern = dict[str, str](self.topics.items()).get(area, KINDS[area].topic)
        return self.channel + (pattern.replace("{0}", name) if "{0}" in pattern else pattern + name)
