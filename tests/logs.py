"""Write a log, and read it back as plain rows."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime

from connectors.files.report import Report
from connectors.times import to_datetime
from monitor.replay.logs import StationLogs
from monitor.station import Station
from monitor.station.logs import LogSettings


@dataclass
class Read:
    """`rows` are (time in UTC, name, value), with None for an invalid value."""

    rows: list
    units: dict
    report: Report

    @property
    def said(self):
        return "\n".join(self.report.lines())

    @property
    def times(self):
        return list(dict.fromkeys(time for time, _, _ in self.rows))

    @property
    def series(self):
        found = {}
        for _, name, value in self.rows:
            found.setdefault(name, []).append(value)
        return found


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def rows_of(chunks):
    return [
        (to_datetime(time), chunk.names[channel], None if math.isnan(value) else value)
        for chunk in chunks
        for time, channel, value in zip(
            chunk.time.tolist(), chunk.channel.tolist(), chunk.value.tolist(), strict=True
        )
    ]


def read_paths(paths, station=None, **flags):
    logs = StationLogs(paths, station or Station(), LogSettings(**flags))
    rows = logs.in_order(rows_of)
    return Read(rows, {name: unit for name, unit in logs.units.items() if unit}, logs.report)


def read(folder, content, station=None, **flags):
    path = folder / "log.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_paths([path], station, **flags)
