"""Turn a batch of messages into records."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote

from connectors.mqtt.message import Message, Publication
from connectors.mqtt.payloads import decode
from connectors.mqtt.payloads.contents import MOST_FAULTS, UNSTAMPED, Contents, PayloadError
from connectors.mqtt.payloads.sparkplug import NAMESPACE, Sparkplug
from connectors.mqtt.selector import Selector
from connectors.mqtt.topics import Filters, subscriptions
from connectors.records import Readings, Record, Rejected
from monitor.daemon.routing import maintenance
from monitor.daemon.routing.broker import mqtt_settings
from monitor.daemon.routing.route import Route
from monitor.daemon.routing.table import RouteTable
from monitor.station.binding import Calibration
from monitor.station.model import Station

UNDECLARED = "no parameter has this topic"
OUR_FAULT = "stationwatch failed on this message"
KEPT_BYTES = 300
OWN_TOPICS = ("events", "alerts", "status")


@dataclass(slots=True)
class Routed:
    records: list[Record] = field(default_factory=list)
    """In order of arrival. Readings are named by key, and scaled."""
    rejected: list[Rejected] = field(default_factory=list)
    replies: list[Publication] = field(default_factory=list)
    """To be published."""
    notes: list[str] = field(default_factory=list)
    """What was assumed, for the log."""
    state: dict[str, Any] | None = None
    """When not None, to be committed with the records, and given back as `saved` at the next start."""


class Router:
    def __init__(self, station: Station, saved: dict[str, Any] | None = None) -> None:
        mqtt = mqtt_settings(station)
        self._station = station
        self._zone = station.timezone
        self._prefix = f"{mqtt.prefix}/"
        self._rebirth = mqtt.rebirth
        self._table = RouteTable(station.parameters, f"{mqtt.prefix}/readings")
        self._sparkplug = Sparkplug((saved or {}).get("sparkplug"))
        self._untimed = Filters(mqtt.untimed)
        self._calibration = Calibration(station)
        self._rows: list[tuple[str, int, float]] = []
        defaults = [f"{self._prefix}{kind}/#" for kind in ("readings", *maintenance.KINDS)]
        self.filters = subscriptions([*defaults, *self._table.declared])

    def route(self, messages: Iterable[Message]) -> Routed:
        routed = Routed()
        for message in messages:
            try:
                causes = self._take(message, routed)
            except PayloadError as error:
                causes = [str(error)]
            except Exception as error:
                # Unacknowledged, the message would end the daemon again after every restart.
                causes = [f"{OUR_FAULT}: {error!r:.200}"]
            for cause in causes:
                text = message.payload[:KEPT_BYTES].decode(errors="backslashreplace")
                routed.rejected.append(Rejected(message.topic[:KEPT_BYTES], cause, text))
        self._close_readings(routed)
        requests, self._sparkplug.requests = self._sparkplug.requests, []
        routed.replies = requests if self._rebirth else []
        if self._sparkplug.changed:
            routed.state = {"sparkplug": self._sparkplug.save()}
        return routed

    def _take(self, message: Message, routed: Routed) -> list[str]:
        """Returns the causes of whatever was left out."""
        if message.topic.startswith(self._prefix):
            kind, _, rest = message.topic[len(self._prefix) :].partition("/")
            if kind in maintenance.KINDS:
                return self._take_maintenance(kind, rest, message, routed)
            if kind in OWN_TOPICS:
                return []
        routes = self._table.find(message.topic)
        return self._take_readings(routes, message) if routes else [UNDECLARED]

    def _take_readings(self, routes: list[Route], message: Message) -> list[str]:
        contents = decode(message, self._zone, self._sparkplug)
        untimed = self._untimed.matching(message.topic)
        assigned = False
        for route in routes:
            for key, sample in route.assign(contents):
                assigned = True
                stamp = UNSTAMPED if untimed else sample.stamp
                if (time := stamp.when(message)) is not None:
                    self._rows.append((key, time, sample.value))
                elif stamp.fault:
                    contents.skip(stamp.fault)
        return contents.faults if assigned or contents.faults else _nothing_declared(contents, message)

    def _take_maintenance(self, kind: str, named: str, message: Message, routed: Routed) -> list[str]:
        equipment = named if named in self._station.units else unquote(named)
        causes = []
        for entry in maintenance.entries(message):
            try:
                record = maintenance.record(kind, equipment, entry, message, self._station)
            except PayloadError as error:
                causes.append(str(error))
                continue
            if record:
                self._close_readings(routed)
                routed.records.append(record)
        return causes[:MOST_FAULTS]

    def _close_readings(self, routed: Routed) -> None:
        if self._rows:
            routed.records.append(self._calibration.apply(Readings.from_rows(self._rows)))
            self._rows = []


def _nothing_declared(contents: Contents, message: Message) -> list[str]:
    # Sparkplug sends only what changed, so most of its messages are about other metrics.
    if message.topic.startswith(NAMESPACE) and "BIRTH/" not in message.topic:
        return []
    fields = dict.fromkeys(f"{Selector.of(sample)!s:.100}" for sample in contents.samples[:8])
    held = f"only {'; '.join(fields)}" if fields else "no value"
    return [f"holds no parameter's field, {held}"]
