"""The nodes behind one MQTT broker. The broker's answer says nothing of them."""

import math
import time
from collections.abc import Mapping, Sequence

from hradlo.hw.device import Area, Device, Image, LinkError, Sample
from hradlo.hw.drivers.mqtt.broker import Broker
from hradlo.hw.drivers.mqtt.freshness import Freshness
from hradlo.hw.drivers.mqtt.settings import KINDS, Settings

_LISTENING_S, _REPEAT_S = 1.5, 1.0
_MARGIN_S = 0.1
"""An input lapses this much before its time, so that it does not take the others with it."""


class MqttNodes(Device[Settings]):
    settings_type = Settings
    addressing = "names"
    stamp_ns = staticmethod(time.perf_counter_ns)

    def __init__(self, settings: Settings, used: Mapping[str, Sequence[int]]) -> None:
        super().__init__(settings, used)
        self._broker: Broker | None = None
        self._alive = settings.alive and settings.channel + settings.alive
        self._ping = settings.ping and settings.channel + settings.ping
        self._sent: dict[tuple[str, int], int] = {}
        self._pinged_s = self._repeated_s = 0.0
        self._is_silent = False

    @classmethod
    def areas(cls, settings: Settings) -> Mapping[str, Area]:
        return {name: kind.area for name, kind in KINDS.items()}

    def _topics(self, sent: bool) -> dict[str, list[str]]:
        return {
            area: [self.settings.topic(area, name) for name in names]
            for area, names in self.address_names.items()
            if KINDS[area].sent == sent
        }

    def map_faults(self) -> list[tuple[str, str]]:
        settings = self.settings
        sent, heard = (
            {t for own in self._topics(way).values() for t in own} for way in (True, False)
        )
        sent |= {settings.channel + settings.will, *filter(None, [self._ping])}
        heard |= {*filter(None, [self._alive])}
        faults = [
            (f"{topic} is both sent and read, so hradlo would hear itself", "Change one of them.")
            for topic in sorted(sent & heard)
        ]
        faults += [
            (f"{topic} has a wildcard", "Name one topic, with no + or #.")
            for topic in sorted(sent | heard)
            if set(topic) & set("+#\0")
        ]
        if self._ping and not self._alive:
            faults.append(("'ping' has no topic for its answers", "Give 'alive'."))
        return faults

    def peer_notes(self) -> list[str]:
        text = "only the broker is known to be there. Give 'alive', so that a dead node is noticed."
        return [] if self._alive or self._topics(sent=False) else [text]

    def open(self) -> None:
        """It listens for a while, so that an input which is then in doubt is worth an alarm."""
        if self._broker:
            return
        self._inputs, self._outputs = self._topics(sent=False), self._topics(sent=True)
        self._heard = {topic for topics in self._inputs.values() for topic in topics}
        lasts_s = self.fresh_within_s - min(_MARGIN_S, self.fresh_within_s / 3)
        self._fresh = Freshness(round(lasts_s * 1e9), self._alive, bool(self._ping))
        self._broker, self._sent, self._is_silent = Broker(self.settings), {}, False
        self._repeated_s = -math.inf
        self._broker.connect(self._heard.union(filter(None, [self._alive])))
        self._broker.announce()
        end_s = time.perf_counter() + min(self.fresh_within_s, _LISTENING_S)
        while not self._listen(self._broker) and time.perf_counter() < end_s:
            time.sleep(0.01)

    def after_fault(self) -> None:
        """A silent node is no reason to leave the broker, and to miss its next message."""
        if not self._is_silent:
            self.close()

    def close(self) -> None:
        if self._broker:
            self._broker.close()
        self._broker = None

    def exchange(self, outputs: Image) -> Sample:
        assert self._broker
        self._is_silent = False
        self._publish(self._broker, outputs)
        self._listen(self._broker)
        oldest_ns = self._fresh.oldest_ns
        if oldest_ns is None and (self._heard or self._alive):
            self._is_silent = True
            raise LinkError(
                f"the broker is there, but no live message has come on "
                f"{self._alive or min(self._heard)} within timeout_ms. Retained ones do not count: "
                "a node must repeat its inputs, or show that it is alive."
            )
        values = {
            area: [KINDS[area].value(self._fresh.payload(topic) or "") for topic in topics]
            for area, topics in self._inputs.items()
        }
        return Sample(values, taken_ns=oldest_ns)

    def _listen(self, broker: Broker) -> bool:
        """True if every input is known."""
        now_s, fresh = time.perf_counter(), self._fresh
        if self._ping and now_s - self._pinged_s > self.fresh_within_s / 6:
            lacking = any(fresh.payload(topic) is None for topic in self._heard)
            broker.publish(self._ping, fresh.ping(time.perf_counter_ns(), for_all=lacking))
            self._pinged_s = now_s
        for message in broker.sync():
            fresh.hear(message)
        fresh.expire(time.perf_counter_ns())
        alive = not self._alive or fresh.alive_ns is not None
        return alive and all(fresh.payload(topic) is not None for topic in self._heard)

    def _publish(self, broker: Broker, outputs: Image) -> None:
        """Only safe values are retained. All are repeated, for a node that has restarted."""
        if repeating := time.perf_counter() - self._repeated_s > _REPEAT_S:
            self._repeated_s = time.perf_counter()
            broker.announce()
        due = [
            (outputs[area][at], area, at)
            for area, topics in self._outputs.items()
            for at in range(len(topics))
            if repeating or self._sent[area, at] != outputs[area][at]
        ]
        for value, area, at in sorted(due):
            safe = self.safe_outputs[area][at] if area in self.safe_outputs else 0
            if payload := KINDS[area].payload(value):
                retain = value == safe and self._sent.get((area, at)) != value
                broker.publish(self._outputs[area][at], payload, retain)
            self._sent[area, at] = value
