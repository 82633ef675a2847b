"""Load the compiled kernels, compiling them on the first run, so that no reading has to wait for that."""

import numpy as np

from connectors.records import Outage, Readings
from connectors.times import SECOND
from monitor.condition.forecast import Forecasts
from monitor.condition.signals import SERVICEABLE
from monitor.pipeline import Pipeline
from monitor.stage.series import Series
from monitor.station import Station

_TIME = np.arange(10) * SECOND
_VALUE = np.arange(10) / 100


def _station() -> Station:
    parameter = {"id": "level", "operational": {"high": 1.0}}
    return Station.model_validate({"equipment": [{"id": "unit", "parameters": [parameter]}]})


def warm_up() -> None:
    pipeline = Pipeline(_station())
    pipeline.feed(Readings(("unit.level",), np.zeros(len(_TIME), np.int32), _TIME, _VALUE))
    pipeline.feed(Outage("unit", 0, 0, operating_hours=1.0))
    pipeline.status()


def warm_up_forecasts() -> None:
    """The forecast's kernels alone, without first compiling those of the stages before it."""
    rows, forecasts = len(_TIME), Forecasts(_station())
    only, place = np.zeros(1, np.int32), np.arange(rows, dtype=np.int32)
    series = Series(only, np.array([0, rows]), _TIME, _VALUE, np.zeros(rows), np.zeros(rows, np.bool_), place)
    forecasts.update(series, np.full(rows, SERVICEABLE, np.int8))
    forecasts.current(0, "operational")
