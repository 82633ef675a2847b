"""Score alarms on the runs of the SKAB water-pump rig, as its authors' benchmark does."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from connectors.times import SECOND

LEARN = 400
_WINDOW = 60 * SECOND


class Run(NamedTuple):
    time: NDArray[np.int64]
    channels: dict[str, NDArray[np.float64]]
    changes: list[int]


class Score(NamedTuple):
    points: float
    missed: int
    false_alarms: int


def runs(data: Path) -> Iterator[Run]:
    for path in sorted(data.glob("skab/*/*.csv")):
        table = pl.read_csv(path, separator=";", infer_schema_length=None)
        table.columns = [name.strip() for name in table.columns]
        if "changepoint" in table.columns:
            time = table["datetime"].str.to_datetime(time_unit="us").cast(pl.Int64).to_numpy().copy()
            labels = table["changepoint"].cast(pl.Float64).to_numpy()
            sensors = table.drop("datetime", "anomaly", "changepoint").cast(pl.Float64)
            changes = time[LEARN:][labels[LEARN:] > 0].tolist()
            yield Run(time, {column.name: column.to_numpy() for column in sensors}, changes)


def score(results: list[tuple[Run, set[int]]]) -> Score:
    """Score the alarm times of each run. 0 is silence; 100 is every change at once and no false alarm."""
    total, windows, missed, false_alarms = 0.0, 0, 0, 0
    for run, alarms in results:
        outside, end = set(alarms), 0
        for change in run.changes:
            start, end = max(change, end), change + _WINDOW
            inside = {alarm for alarm in alarms if start <= alarm <= end}
            outside -= inside
            windows += 1
            missed += not inside
            total += _earned((min(inside) - start) / (end - start)) if inside else -1
        false_alarms += len(outside)
    return Score(100 * (total - 0.11 * false_alarms + windows) / (2 * windows), missed, false_alarms)


def _earned(lateness: float) -> float:
    return -0.11 + 0.555 * (1 - math.tanh(math.pi * (lateness - 0.5)) / math.tanh(math.pi / 2))
