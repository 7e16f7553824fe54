"""A connection to an MQTT broker, worked by its caller's thread."""

import socket
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from hradlo.hw.device import LinkError, host_and_port
from hradlo.hw.drivers.mqtt.settings import PORT, TLS_PORT, Settings

ONLINE, OFFLINE = "online", "offline"
_OPENING_S, _KEEP_ALIVE_S = 1.0, 2
_NO_TOPIC = "hradlo/none"


class Message(NamedTuple):
    topic: str
    payload: str
    after_ns: int
    """The broker had not got it before this time."""


class Broker:
    """Its session is clean, so the broker has kept nothing for it but retained messages."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._will = settings, settings.channel + settings.will
        self._client = client = Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
        self._codes: list[Any] | None = None
        self._messages: list[Message] = []
        self._synced_ns = 0
        client.on_connect = lambda _client, _data, _flags, code, _more: self._answered([code])
        client.on_subscribe = lambda _client, _data, _number, codes, _more: self._answered(codes)
        client.on_unsubscribe = lambda *_: self._answered([])
        client.on_message = self._heard
        client.connect_timeout = _OPENING_S
        client.will_set(self._will, OFFLINE, retain=True)
        if settings.user:
            client.username_pw_set(settings.user, settings.password)
        if settings.tls:
            client.tls_set()

    def connect(self, topics: Collection[str]) -> None:
        client, settings = self._client, self._settings
        endpoint = host_and_port(settings.address, TLS_PORT if settings.tls else PORT)
        try:
            client.connect(*endpoint, _KEEP_ALIVE_S)
        except (OSError, UnicodeError) as error:
            raise LinkError(
                f"no connection to {settings.address} ({error}). Is the broker running?"
            ) from error
        if isinstance(own := client.socket(), socket.socket):
            own.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._await(lambda: None, _OPENING_S)
        self._synced_ns = time.perf_counter_ns()
        if topics:
            self._await(lambda: client.subscribe([(topic, 0) for topic in topics]), _OPENING_S)

    def publish(self, topic: str, payload: str, retain: bool = False) -> None:
        self._client.publish(topic, payload, retain=retain)

    def announce(self) -> None:
        self.publish(self._will, ONLINE)

    def sync(self) -> list[Message]:
        """The live messages since the last call. The broker has now got all that was published.

        It answers an unsubscription in its turn, and passes nothing on for it.
        """
        asked_ns = time.perf_counter_ns()
        self._await(lambda: self._client.unsubscribe(_NO_TOPIC), self._settings.reply_ms / 1e3)
        messages, self._messages, self._synced_ns = self._messages, [], asked_ns
        return messages

    def close(self) -> None:
        with suppress(OSError):
            self.publish(self._will, OFFLINE, retain=True)
            self._client.disconnect()
        if own := self._client.socket():
            own.close()

    def _answered(self, codes: list[Any]) -> None:
        self._codes = codes

    def _heard(self, _client: Client, _data: object, message: MQTTMessage) -> None:
        if not message.retain:
            payload = message.payload.decode(errors="replace").strip()
            self._messages.append(Message(message.topic, payload, self._synced_ns))

    def _await(self, ask: Callable[[], object], seconds: float) -> None:
        self._codes, end_s, broken = None, time.perf_counter() + seconds, False
        try:
            ask()
            while self._codes is None and not broken and time.perf_counter() < end_s:
                broken = bool(self._client.loop(min(seconds, 0.02)))
        except Exception as error:  # a damaged packet can raise anything in the library's parser
            raise LinkError(f"{self._settings.address} does not speak MQTT ({error}).") from error
        if self._codes is None:
            raise LinkError(f"no reply from the broker at {self._settings.address}.")
        if refusal := next((code for code in self._codes if code.is_failure), None):
            raise LinkError(
                f"the broker refused: {refusal}. Check 'user', 'password_env' and its access list."
            )
