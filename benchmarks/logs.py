"""Reading logs: what is understood of real logger files, and what reading costs beside polars alone."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from connectors.files.options import UnsettledError
from connectors.records import Readings
from connectors.times import SECOND, to_datetime
from monitor.replay.logs import StationLogs
from monitor.station import Station
from monitor.station.logs import LogSettings

_READINGS = 4_000_000
_PARAMETERS = 20


def main(data: Path | None) -> None:
    if data is None:
        print("Real logger files are skipped: give their folder with --data.")
    else:
        _real_files(data / "loggers")
    _cost()


def _real_files(folder: Path) -> None:
    print(
        "| file | option asked for | times | series | invalid | rows skipped | first | last |\n"
        + "|---" * 8
        + "|"
    )
    for path in sorted(path for path in folder.iterdir() if path.stem != "LICENSES"):
        try:
            logs, option = StationLogs([path], Station()), ""
        except UnsettledError:
            logs, option = StationLogs([path], Station(), LogSettings(dates="day-first")), "--dates day-first"
        readings = Readings.join(list(logs.sorted()))
        counts = (
            len(np.unique(readings.time)),
            len(logs.names),
            np.isnan(readings.value).sum(),
            logs.report.rejected,
        )
        span = (f"{to_datetime(moment):%Y-%m-%d %H:%M:%S.%f}"[:-3] for moment in readings.time[[0, -1]])
        print("| " + " | ".join([path.name, option, *map(str, counts), *span]) + " |")


def _cost() -> None:
    rows = _READINGS // _PARAMETERS
    values = np.random.default_rng(1).normal(15, 0.1, (rows, _PARAMETERS)).round(4)
    times = pl.Series("time", 1_772_323_200 * SECOND + np.arange(rows) * 10 * SECOND).cast(pl.Datetime("us"))
    wide = pl.DataFrame(values).insert_column(0, times)
    long = wide.unpivot(index="time", variable_name="parameter").sort("time", maintain_order=True)
    parameters = [{"id": name} for name in wide.columns[1:]]
    station = Station.model_validate({"equipment": [{"id": "tx1", "parameters": parameters}]})
    forms: dict[str, tuple[pl.DataFrame, str, str]] = {
        "wide": (wide, ",", "%Y-%m-%dT%H:%M:%SZ"),
        "long": (long, ",", "%Y-%m-%dT%H:%M:%SZ"),
        "wide, newest first": (wide.reverse(), ",", "%Y-%m-%dT%H:%M:%SZ"),
        "wide, semicolons and decimal commas": (wide, ";", "%d.%m.%Y %H:%M:%S"),
    }
    print(f"\n| {_READINGS:,} readings | CPU time ÷ that of `polars.read_csv` |\n|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for form, (frame, separator, pattern) in forms.items():
            commas = separator == ";"
            frame.write_csv(path, separator=separator, datetime_format=pattern, decimal_comma=commas)
            peer = _cpu_time(partial(pl.read_csv, path, separator=separator, decimal_comma=commas))
            print(f"| {form} | {_cpu_time(partial(_read, path, station)) / peer:.1f} |")


def _read(path: Path, station: Station) -> None:
    assert StationLogs([path], station).in_order(lambda chunks: sum(map(len, chunks))) == _READINGS


def _cpu_time(work: Callable[[], object]) -> float:
    """The least of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)
