"""Events on public recordings. Each is also drawn, to be judged by eye."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from numpy.typing import NDArray
from river import drift

from benchmarks.detection import skab
from benchmarks.detection.noises import Values, minutes
from benchmarks.detection.rig import changes, ours, rivers, rows_of, table
from connectors.times import DAY

_MJD_OF_1970 = 40_587
_COLOURS = {"up": "red", "down": "blue", "spread": "green"}


class Recording(NamedTuple):
    name: str
    time: NDArray[np.int64]
    # The series that is watched, then its companion if it has one.
    series: list[Values]
    settings: dict[str, Any]
    # Stretches of rows that people marked as a change or a fault.
    labelled: list[tuple[int, int]]


def pump_rig(data: Path) -> None:
    runs, rows = list(skab.runs(data)), []
    for name, make in (("ours", None), ("PageHinkley()", drift.PageHinkley), ("ADWIN()", drift.ADWIN)):
        results = []
        for run in runs:
            method = rivers(make, skab.LEARN) if make else ours(time=run.time)
            alarms = np.concatenate(method(list(run.channels.values()), skab.LEARN))
            results.append((run, set(run.time[alarms].tolist())))
        points, missed, false_alarms = skab.score(results)
        rows.append([name, f"{points:.1f}", missed, false_alarms])
    table(f"SKAB, {len(runs)} runs", ["", "score", "changes missed", "false alarms"], rows)


def others(data: Path) -> None:
    recordings, rows = [*_tcpd(data / "tcpd"), _nab(data / "nab"), *_radio(data / "radio")], []
    figure = Figure(figsize=(16, 1.5 * len(recordings)), layout="constrained")
    for axes, recording in zip(figure.subplots(len(recordings)), recordings, strict=True):
        name, time, series, settings, labelled = recording
        events = changes(series, time, **settings)[0]
        found = rows_of(events, time)
        met = sum(((first <= found) & (found <= last)).any() for first, last in labelled)
        rows.append([name, len(time), len(events), f"{met} of {len(labelled)}" if labelled else ""])
        axes.plot(series[0], color="gray", linewidth=0.5)
        axes.set_title(name, loc="left")
        for row, event in zip(found, events, strict=True):
            axes.axvline(row, color=_COLOURS[event.direction], linewidth=1)
        for first, last in labelled:
            axes.axvspan(first, last, color="gold", alpha=0.3)
    table("Other recordings", ["", "readings", "events", "labels met"], rows)
    picture = Path(tempfile.mkdtemp(prefix="stationwatch-")) / "changes.png"
    figure.savefig(picture)
    print(f"\nDrawn in {picture}")


def _tcpd(folder: Path) -> Iterator[Recording]:
    """A label is a change that three of the five annotators put within 5 readings; it is met within 30."""
    for name, annotators in json.loads((folder / "annotations.json").read_text()).items():
        values = np.array(json.loads((folder / f"{name}.json").read_text())["series"][0]["raw"], float)
        marks, agreed = sorted(mark for each in annotators.values() for mark in each), [-10]
        for mark in marks:
            if mark > agreed[-1] + 5 and sum(mark <= other <= mark + 5 for other in marks) >= 3:
                agreed.append(mark)
        labels = [(mark, mark + 30) for mark in agreed[1:]]
        for budget in (100, 1000):
            settings = {"learn": 20, "false_alarm_every": budget}
            yield Recording(f"{name}, budget {budget}", minutes(len(values)), [values], settings, labels)


def _micros(written: pl.Series) -> NDArray[np.int64]:
    return written.str.strip_suffix("Z").str.to_datetime(time_unit="us").cast(pl.Int64).to_numpy()


def _nab(folder: Path) -> Recording:
    log = pl.read_csv(folder / "machine_temperature_system_failure.csv")
    log = log.unique("timestamp", keep="first").sort("timestamp")
    time, labels = (
        _micros(log["timestamp"]),
        json.loads((folder / "machine_temperature_windows.json").read_text()),
    )
    windows = [tuple(np.searchsorted(time, _micros(pl.Series(ends)))) for ends in labels["windows"]]
    return Recording("machine temperature", time, [log["value"].to_numpy()], {}, windows)


def _radio(folder: Path) -> Iterator[Recording]:
    link = pl.read_csv(folder / "microwave_link.csv", infer_schema_length=None).filter(
        pl.col("tx2_dBm") < 255
    )
    for column, name in (("tx1_dBm", "sent"), ("rx1_dBm", "received")):
        values = link[column].cast(pl.Float64).to_numpy()
        yield Recording(f"microwave link, level {name}", _micros(link["time"]), [values], {}, [])
    lines = [line.split() for line in (folder / "gpsdo.short.csv").read_text().splitlines()]
    nanos, temperature, correction, error = np.array([line for line in lines if len(line) == 4], float).T
    time = (nanos / 1000).astype(np.int64)
    yield Recording("oscillator, temperature", time, [temperature], {}, [])
    yield Recording("oscillator, loop error", time, [error], {}, [])
    yield Recording("oscillator, correction", time, [correction], {}, [])
    yield Recording(
        "the same, explained by temperature", time, [correction, temperature], {"explained_by": "p1"}, []
    )
    days, offset = np.loadtxt(folder / "vla2gps.clk", usecols=(0, 1)).T
    yield Recording("station clock", ((days - _MJD_OF_1970) * DAY).astype(np.int64), [offset], {}, [])
