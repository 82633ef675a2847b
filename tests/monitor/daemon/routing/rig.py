"""A router over a station written in a test."""

import json
import tomllib
from datetime import datetime
from pathlib import Path

from connectors.mqtt.message import Message
from connectors.records import Readings
from connectors.times import to_micros
from monitor.daemon.routing import Router
from monitor.daemon.routing.router import OUR_FAULT
from monitor.station.load import validate
from monitor.station.model import Station

ISO = "2026-03-01T10:15:00Z"
SECONDS = 1772360100
THEN = SECONDS * 10**6
NOW = THEN + 60 * 10**6


def at(text):
    return to_micros(datetime.fromisoformat(text))


def station(parameters=(), tables="", folder=Path()):
    """`parameters` maps `(equipment, id)`, or an id of tx1, to its settings."""
    units = {}
    for name, settings in dict(parameters).items():
        unit, name = name if isinstance(name, tuple) else ("tx1", name)
        units.setdefault(unit, []).append({"id": name, **settings})
    equipment = [{"id": unit, "parameters": entries} for unit, entries in units.items()]
    return validate(tomllib.loads(tables) | {"equipment": equipment}, Station, "station.toml", folder)


def message(topic, payload, retained=False, arrival=NOW):
    text = payload if isinstance(payload, str | bytes) else json.dumps(payload)
    return Message(topic, text.encode() if isinstance(text, str) else text, arrival, retained)


def rows(records):
    """`(key, time, value)` of every reading, with None for an invalid value."""
    return [
        (batch.names[channel], time, None if value != value else value)
        for batch in records
        if isinstance(batch, Readings)
        for channel, time, value in zip(batch.channel, batch.time.tolist(), batch.value.tolist(), strict=True)
    ]


class Rig:
    def __init__(self, parameters, tables="", saved=None):
        self.router = Router(station(parameters, tables), saved)

    def send(self, topic, payload, **how):
        self.routed = self.router.route([message(topic, payload, **how)])
        self.causes = [rejected.cause for rejected in self.routed.rejected]
        assert not any(cause.startswith(OUR_FAULT) for cause in self.causes), (payload, self.causes)
        return rows(self.routed.records)

    def values(self, topic, payload):
        """For a payload that must be taken whole."""
        found = self.send(topic, payload)
        assert self.causes == []
        return {key.removeprefix("tx1."): value for key, _, value in found}

    def refusal(self, topic, payload):
        """For a payload that must be refused whole."""
        self.send(topic, payload)
        assert self.routed.records == []
        [cause] = self.causes
        return cause
