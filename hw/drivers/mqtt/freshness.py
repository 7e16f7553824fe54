"""What is known of a node's topics, and for how long. It reads no clock."""

from hradlo.hw.drivers.mqtt.broker import Message

_GONE = ("offline", "lost", "disconnected", "false", "")
_ALL = " all"


class Freshness:
    """A payload lasts from its own message, or from a later sign of life of its node."""

    def __init__(self, lasts_ns: int, alive: str | None, pinged: bool) -> None:
        self._lasts_ns, self._alive, self._pinged = lasts_ns, alive, pinged
        self._payloads: dict[str, tuple[str, int]] = {}
        self._pings: dict[str, int] = {}
        self.alive_ns: int | None = None

    def ping(self, now_ns: int, for_all: bool) -> str:
        """A payload that no earlier ping has had."""
        self._pings = {p: at for p, at in self._pings.items() if now_ns - at < self._lasts_ns}
        payload = f"{now_ns // 1000 % 10**9}{_ALL * for_all}"
        self._pings[payload] = now_ns
        return payload

    def hear(self, message: Message) -> None:
        topic, payload, at_ns = message
        if topic != self._alive:
            self._take(topic, payload, at_ns)
        elif payload.lower() in _GONE:
            self._payloads, self.alive_ns = {}, None
        elif not self._pinged or payload in self._pings:
            self._renew(self._pings.pop(payload, at_ns))

    def _take(self, topic: str, payload: str, at_ns: int) -> None:
        """With pings, a message is only as fresh as the last ping that was answered before it."""
        if not self._pinged:
            self._payloads[topic] = payload, at_ns
        elif self.alive_ns is not None:
            self._payloads[topic] = payload, self.alive_ns

    def _renew(self, at_ns: int) -> None:
        self.expire(at_ns)
        self._payloads = {topic: (known[0], at_ns) for topic, known in self._payloads.items()}
        self.alive_ns = at_ns

    def expire(self, now_ns: int) -> None:
        """After a gap a change may have been missed, so no sign of life brings a payload back."""
        oldest_ns = now_ns - self._lasts_ns
        self._payloads = {t: known for t, known in self._payloads.items() if known[1] > oldest_ns}
        if self.alive_ns is not None and self.alive_ns <= oldest_ns:
            self.alive_ns = None

    def payload(self, topic: str) -> str | None:
        known = self._payloads.get(topic)
        return known[0] if known else None

    @property
    def oldest_ns(self) -> int | None:
        return min((at_ns for _, at_ns in self._payloads.values()), default=self.alive_ns)
