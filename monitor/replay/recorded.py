"""Replay what a station has recorded: its logs of readings, outages and work."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from connectors.files.report import Report
from connectors.records import Outage, Readings, Work
from monitor.phrases import count
from monitor.replay.logs import Progress, StationLogs
from monitor.replay.run import Replayed, replay
from monitor.station import Station
from monitor.station.logs import LogSettings

Watch = Callable[[Readings], None]


@dataclass(frozen=True)
class Outcome:
    """A replay, with what was assumed and skipped on the way."""

    replayed: Replayed
    notes: list[str]
    # Rows that could not be read, and readings that were not analysed. An exact repeat is neither.
    rejected: int


@dataclass(frozen=True)
class Records:
    """Outages and work, with what was assumed and skipped in their logs."""

    records: list[Outage | Work]
    notes: list[str]
    rejected: int


def read_records(
    outages: Sequence[Path], work: Sequence[Path], station: Station, flags: LogSettings | None
) -> Records:
    records: list[Outage | Work] = []
    report = Report()
    if outages or work:
        from connectors.files.outages import read_outages
        from connectors.files.work import read_work

        options = station.logs.options(station.timezone, flags)
        records += read_outages(outages, options, report) if outages else []
        records += read_work(work, options, report) if work else []
    return Records(records, report.lines(), report.rejected)


def replay_logs(
    paths: Sequence[Path],
    station: Station,
    records: Sequence[Outage | Work] = (),
    flags: LogSettings | None = None,
    progress: Progress | None = None,
    new_watch: Callable[[Station], Watch] | None = None,
) -> Outcome:
    """With no parameters in `station`, every column of numbers is watched for changes."""
    logs = StationLogs(paths, station, flags)
    if not station.parameters:
        station = station.watching(logs.units)
    keys = tuple(station.index)

    def run(chunks: Iterator[Readings]) -> Replayed:
        named = (replace(chunk, names=keys) for chunk in chunks)
        return replay(station, named, records, new_watch(station) if new_watch else None)

    replayed = logs.in_order(run, progress)
    counts = replayed.status.counts
    skipped = {
        "repeated exactly, and counted once": counts.repeated,
        "in conflict with an earlier value for the same time, which stands": counts.conflicting,
        "far ahead of the rest in time, and set aside": counts.ahead,
    }
    notes = [f"{count(number, 'reading')} {fate}." for fate, number in skipped.items() if number]
    rejected = logs.report.rejected + counts.invalid + counts.conflicting + counts.ahead + counts.late
    return Outcome(replayed, logs.report.lines() + notes, rejected)
