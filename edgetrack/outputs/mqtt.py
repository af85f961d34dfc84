"""Publishing events to an MQTT broker. Tracking never waits for it."""

import json
import logging
import threading
from collections.abc import Callable
from typing import Any
from urllib.parse import unquote, urlsplit

from edgetrack.common.errors import UsageError, import_extra
from edgetrack.common.records import Health, Report
from edgetrack.outputs.events import records_of
from edgetrack.outputs.output import Subject

DEFAULT_TOPIC = "edgetrack"
MOST_WAITING = 10_000  # events that the broker has yet to take; past that, new ones are lost and counted
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_KEEP_ALIVE_S, _LONGEST_RETRY_S, _PATIENCE_S = 15, 5, 3.0
_AT_LEAST_ONCE = 1

log = logging.getLogger("edgetrack")


class Publisher:
    """Events go to TOPIC/events. TOPIC/status is retained, and says online or offline."""

    def __init__(self, url: str, subject: Subject, health: Health) -> None:
        self._subject, self._health = subject, health
        try:
            parts = urlsplit(url if "://" in url else f"mqtt://{url}")
            host, port = parts.hostname or "", parts.port or _PORTS[parts.scheme]
            self._topic = unquote(parts.path).strip("/") or DEFAULT_TOPIC
            if (
                parts.scheme not in _PORTS
                or not host.encode("idna")
                or "#" in url
                or set(self._topic) & set("+#\0")
            ):
                raise ValueError
        except (ValueError, KeyError):
            raise UsageError(
                "--mqtt is no broker's address; write mqtt://[USER:PASSWORD@]HOST[:PORT][/TOPIC]"
            ) from None
        library = import_extra("paho.mqtt.client", "mqtt", "--mqtt")
        self._name, self._is_closing = f"the MQTT broker {host}:{port}", False
        self._waiting = 0  # messages that the broker has yet to acknowledge
        self._statuses: set[int] = set()  # the ids of messages that are no events
        self._changed = threading.Condition()
        self._client = client = library.Client(library.CallbackAPIVersion.VERSION2)
        if parts.username:
            client.username_pw_set(unquote(parts.username), parts.password and unquote(parts.password))
        if parts.scheme == "mqtts":
            client.tls_set()
        client.on_connect, client.on_publish = self._on_connect, self._on_publish
        client.on_connect_fail = client.on_disconnect = lambda *_: self._on_loss("does not answer")
        client.will_set(f"{self._topic}/status", "offline", _AT_LEAST_ONCE, retain=True)
        client.reconnect_delay_set(1, _LONGEST_RETRY_S)
        client.connect_async(host, port, _KEEP_ALIVE_S)
        client.loop_start()

    def write(self, report: Report) -> None:
        """The library keeps what it cannot send, and sends it once the broker is back."""
        for record in records_of(report, self._subject):
            if not self._subject.info.live:  # a recording can wait for a broker that is there
                self._wait_until(lambda: self._waiting < MOST_WAITING or self._health.broker_lost)
            if self._waiting < MOST_WAITING:
                self._count(1)
                self._client.publish(f"{self._topic}/events", json.dumps(record), _AT_LEAST_ONCE)
            else:
                self._health.events_dropped += 1

    def close(self) -> None:
        if self._is_closing:
            return
        while (before := self._waiting) and self._wait_until(lambda: self._waiting < before):
            pass
        self._is_closing = True
        self._health.events_dropped += self._waiting
        self._say("offline")
        self._client.disconnect()
        ending = threading.Thread(target=self._client.loop_stop, daemon=True)  # it may be stuck connecting
        ending.start()
        ending.join(_PATIENCE_S)

    def _wait_until(self, condition: Callable[[], bool]) -> bool:
        with self._changed:
            return self._changed.wait_for(condition, _PATIENCE_S)

    def _count(self, more: int) -> None:
        with self._changed:
            self._waiting += more
            self._changed.notify_all()

    def _say(self, status: str) -> None:
        self._statuses.add(self._client.publish(f"{self._topic}/status", status, retain=True).mid)

    def _on_publish(self, _client: Any, _own: Any, message_id: int, *_: Any) -> None:
        if message_id in self._statuses:
            self._statuses.remove(message_id)
        else:
            self._count(-1)

    def _on_connect(self, _client: Any, _own: Any, _flags: Any, reason: Any, _properties: Any) -> None:
        if reason.is_failure:
            self._on_loss(f"refuses us ({reason})")
            return
        if self._health.broker_lost:
            log.warning("%s is back", self._name)
        self._health.broker_lost = False
        self._say("online")

    def _on_loss(self, words: str) -> None:
        if not self._is_closing:
            if not self._health.broker_lost:
                log.warning("%s %s; events wait for it", self._name, words)
            self._health.broker_lost = True
