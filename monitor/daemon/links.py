"""The ways in for readings, each on a thread of its own that does nothing slow."""

import json
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress

from connectors.mqtt.client import Client
from connectors.mqtt.embedded import embedded_broker
from connectors.mqtt.topics import level
from monitor.daemon.inbox import Inbox
from monitor.daemon.routing import Routed, Router, broker_options, mqtt_settings
from monitor.daemon.store import Store, StoreError, fact, set_fact
from monitor.health import LinkHealth
from monitor.station import Station

MQTT = "MQTT"
_POLL_SECONDS = 0.5
_RETRY_SECONDS = 1.0
_PUBLISHED_AT_ONCE = 200
# For each kind of topic: places, equipment, last level of the topic, and payloads.
_TO_PUBLISH = {
    "events": "SELECT seq, equipment, kind, json FROM events WHERE seq > ? ORDER BY seq LIMIT ?",
    "alerts": "SELECT seq, equipment, kind, json FROM journal WHERE seq > ? ORDER BY seq LIMIT ?",
}


class Worker:
    """Repeats a step on a thread of its own."""

    def __init__(self, name: str, step: Callable[[], None]) -> None:
        self.stopping = threading.Event()
        self._error: BaseException | None = None
        self._thread = threading.Thread(target=self._repeat, args=(step,), name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self, wake: Callable[[], None] = lambda: None) -> None:
        self.stopping.set()
        wake()
        self._thread.join()

    def check(self) -> None:
        """Raise what ended the thread: a daemon that has gone deaf must not look alive."""
        if self._error:
            raise self._error

    def _repeat(self, step: Callable[[], None]) -> None:
        try:
            while not self.stopping.is_set():
                step()
        except BaseException as error:
            self._error = error


class Publisher:
    """Publishes stored events and changes of alerts, at least once. The store is its queue."""

    def __init__(self, store: Store) -> None:
        self._store = store
        with store.reading() as db:
            self._confirmed: dict[str, int] = fact(db, "published", dict.fromkeys(_TO_PUBLISH, 0))
        self._offered = dict(self._confirmed)

    def offer(self, client: Client, prefix: str) -> None:
        if client.unsent or not client.subscribed:
            return
        if self._offered != self._confirmed:
            with suppress(StoreError), self._store.writing() as db:
                set_fact(db, "published", self._offered)
            self._confirmed = dict(self._offered)
        with self._store.reading() as db:
            for topic, query in _TO_PUBLISH.items():
                for seq, equipment, kind, text in db.execute(
                    query, (self._offered[topic], _PUBLISHED_AT_ONCE)
                ):
                    if topic == "events" or json.loads(text)["alert"]:
                        client.publish(f"{prefix}/{topic}/{level(equipment)}/{kind}", text)
                    self._offered[topic] = seq


class BrokerLink:
    """Reads until the socket is dry, stores the batch, and only then acknowledges it."""

    def __init__(self, inbox: Inbox, client: Client) -> None:
        self.client = client
        self._inbox = inbox
        self._publisher = Publisher(inbox.store)
        self._unstored = Routed()
        self._retry_at = 0.0
        self._worker: Worker | None = None

    def start(self, station: Station) -> None:
        self._router = Router(station, self._inbox.saved(MQTT))
        self._prefix = mqtt_settings(station).prefix
        self.client.subscribe(self._router.filters)
        self._worker = Worker("mqtt", self._step)
        self._worker.start()

    def pause(self) -> None:
        if self._worker:
            self._worker.stop(self.client.wake)

    def close(self) -> None:
        self.pause()
        self._publisher.offer(self.client, self._prefix)
        deadline = time.monotonic() + 2
        while self.client.unsent and self.client.subscribed and time.monotonic() < deadline:
            self.client.poll(0.05)  # What this brings is not acknowledged, so it comes again.
            self._publisher.offer(self.client, self._prefix)
        self.client.close()

    def health(self) -> LinkHealth:
        if self._worker:
            self._worker.check()
        return LinkHealth(name=MQTT, up=self.client.subscribed, reason=self.client.fault or "")

    def _step(self) -> None:
        batch = self._unstored
        if messages := self.client.poll(_POLL_SECONDS):
            routed = self._router.route(messages)
            batch.records += routed.records
            batch.rejected += routed.rejected
            batch.state = routed.state or batch.state
            for reply in routed.replies:
                self.client.publish(*reply)
        if time.monotonic() >= self._retry_at:
            try:
                self._inbox.take(MQTT, batch.records, batch.rejected, batch.state)
            except StoreError:
                self._retry_at = time.monotonic() + _RETRY_SECONDS
            else:
                self._unstored = Routed()
                self.client.acknowledge()
        self._publisher.offer(self.client, self._prefix)


class Links:
    def __init__(self, inbox: Inbox) -> None:
        self._inbox = inbox
        self._broker: BrokerLink | None = None
        self._embedded = ExitStack()
        self._embedded_port: int | None = None

    def configure(self, station: Station) -> None:
        """Follow a station file. If it raises `InputError`, the links are as they were."""
        options, mqtt = broker_options(station), mqtt_settings(station)
        kept = self._broker if self._broker and self._broker.client.options == options else None
        port = options.port if mqtt.embedded else None
        with ExitStack() as undo:
            client = None if kept else undo.enter_context(Client(options, arrival=self._inbox.clock.arrival))
            embedded = ExitStack()
            if port is not None and port != self._embedded_port:
                embedded.enter_context(embedded_broker(port))
                self._inbox.warn(
                    f"Started the embedded broker on {options.address}. It does not outlive a crash: "
                    "readings sent while the daemon is down are lost. Use mosquitto in service."
                )
            undo.pop_all()
        if self._broker:
            self._broker.pause() if kept else self._broker.close()
        if port != self._embedded_port:
            self._embedded.close()
            self._embedded, self._embedded_port = embedded, port
        self._broker = BrokerLink(self._inbox, client) if client else kept
        if self._broker:
            self._broker.start(station)

    def health(self) -> tuple[LinkHealth, ...]:
        return (self._broker.health(),) if self._broker else ()

    def publish(self) -> None:
        """There are new events in the store."""
        if self._broker:
            self._broker.client.wake()

    def pause(self) -> None:
        """Take nothing more in."""
        if self._broker:
            self._broker.pause()

    def close(self) -> None:
        with self._embedded:
            if self._broker:
                self._broker.close()
