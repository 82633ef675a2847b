"""Turn a batch of messages into records."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote

import numpy as np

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
from monitor.station.model import Station

UNDECLARED = "no parameter has this topic"
KEPT_BYTES = 300
OWN_TOPICS = ("events", "alerts", "status")


@dataclass(slots=True)
class Routed:
    records: list[Record] = field(default_factory=list)
    """In order of arrival. Readings are named by key, and scaled."""
    rejected: list[Rejected] = field(default_factory=list)
    replies: list[Publication] = field(default_factory=list)
    """To be published."""
    state: dict[str, Any] | None = None
    """When not None, to be committed with the records, and given to the next `Router` as `saved`."""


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
            routed.records.append(self._calibrated(Readings.from_rows(self._rows)))
            self._rows = []

    def _calibrated(self, readings: Readings) -> Readings:
        for channel, key in enumerate(readings.names):
            parameter = self._station.parameters[self._station.index[key]]
            if parameter.sentinels or parameter.scale != 1 or parameter.offset:
                rows = readings.channel == channel
                raw = readings.value[rows]
                raw[np.isin(raw, parameter.sentinels)] = np.nan
                readings.value[rows] = raw * parameter.scale + parameter.offset
        return readings


def _nothing_declared(contents: Contents, message: Message) -> list[str]:
    # Sparkplug sends only what changed, so most of its messages are about other metrics.
    if message.topic.startswith(NAMESPACE) and "BIRTH/" not in message.topic:
        return []
    fields = dict.fromkeys(f"{Selector.of(sample)!s:.100}" for sample in contents.samples[:8])
    held = f"only {'; '.join(fields)}" if fields else "no value"
    return [f"holds no parameter's field, {held}"]
