"""The detectors of a whole station, as a stage of the pipeline."""

import math
from typing import Literal

import numpy as np

from connectors.times import to_datetime
from monitor.detect import bank
from monitor.detect.watch import ALARM, SCRATCH, SETTINGS, WATCH, watch
from monitor.events.change import Change
from monitor.stage.series import Finding, Series
from monitor.stage.state import Rows, State, carry_over
from monitor.station.model import Station
from monitor.station.parameter import Parameter, Settings

# The default `smallest_change`, as a share of the tolerance.
_TOLERANCE_SHARE = 0.05


class Detectors:
    """Watches every parameter for steps, slides and growing spread."""

    def __init__(self, station: Station) -> None:
        self._parameters = station.parameters
        self._settings = np.array([settings_row(parameter) for parameter in self._parameters], SETTINGS)
        self._states = np.zeros(len(self._parameters), WATCH)

    def update(self, series: Series) -> list[Finding]:
        """The changes that these readings show."""
        alarms = np.empty(len(series.time) + 1, ALARM)
        found = watch(self._states, self._settings, series, alarms, np.empty(SCRATCH))
        return [
            Finding(
                int(series.position[row]), _change(self._parameters[number], int(series.time[row]), *alarm)
            )
            for row, number, *alarm in alarms[:found].tolist()
        ]

    def save(self) -> State:
        return {"watches": self._states}

    def restore(self, state: State, rows: Rows) -> None:
        carry_over(self._states, state["watches"], rows)


def settings_row(settings: Settings) -> tuple[float, ...]:
    """A parameter's settings in the order of `SETTINGS`."""
    budget, learn = settings.false_alarm_every, settings.learn
    watched = settings.detector == "default", settings.explained_by is not None
    return *watched, budget.readings, budget.micros, learn.readings, learn.micros, *_smallest_change(settings)


def _smallest_change(settings: Settings) -> tuple[float, float, float]:
    """A fixed size; or a limit, and the share of the way there from wherever the parameter stands."""
    if settings.smallest_change is not None:
        return settings.smallest_change, 0.0, 0.0
    limits = [end for end in (settings.operational or settings.preventive).bounds if math.isfinite(end)]
    if not limits:
        return 0.0, 0.0, 0.0
    if settings.nominal is not None:
        distances = [abs(end - settings.nominal) for end in limits if end != settings.nominal]
        return _TOLERANCE_SHARE * min(distances, default=0.0), 0.0, 0.0
    if len(limits) == 2:
        return _TOLERANCE_SHARE * (limits[1] - limits[0]) / 2, 0.0, 0.0
    return 0.0, limits[0], _TOLERANCE_SHARE


def _change(parameter: Parameter, time: int, test: int, onset: int, size: float, level: float) -> Change:
    direction: Literal["up", "down", "spread"] = (
        "spread" if test == bank.SPREAD else "up" if size > 0 else "down"
    )
    return Change(
        time=to_datetime(time),
        equipment=parameter.equipment,
        parameter=parameter.id,
        detector="window" if test > bank.SPREAD else "wald",
        onset=to_datetime(onset),
        direction=direction,
        size=size if test == bank.SPREAD else abs(size),
        level=level,
    )
