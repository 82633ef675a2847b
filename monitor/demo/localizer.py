"""The simulated equipment: healthy noise everywhere, and one part of the first transmitter wearing."""

import math

import numpy as np

from connectors.records import Outage
from connectors.times import DAY, HOUR, MINUTE
from monitor.station import Parameter, Station

WEARING_UNIT = "tx1"
_NOISE = {"rf_power": 0.08, "course_ddm": 0.04, "sdm": 0.1, "temperature": 0.2}
_DAILY_SWING = {"temperature": 2.0}
# Each in turn slides by this much a day, until it is adjusted.
_WEAR = (("rf_power", -0.5), ("sdm", 0.6), ("course_ddm", -0.25))
_RESPITE = 2 * DAY
_TRIP = 20 * MINUTE


class Localizer:
    """Readings for the demo's station file. The first slide begins at `onset`."""

    def __init__(self, station: Station, onset: int, seed: int = 1) -> None:
        self._station = station
        self._random = np.random.default_rng(seed)
        self._onset = onset
        self._adjustments = 0

    @property
    def wearing(self) -> Parameter:
        name = _WEAR[self._adjustments % len(_WEAR)][0]
        return self._station.parameters[self._station.index[f"{WEARING_UNIT}.{name}"]]

    def read(self, parameter: Parameter, time: int) -> float:
        swing = _DAILY_SWING.get(parameter.id, 0.0) * math.sin(2 * math.pi * (time % DAY) / DAY)
        wear = self._wear(time) if parameter is self.wearing else 0.0
        noise = self._random.normal(0, _NOISE[parameter.id])
        return round((parameter.nominal or 0.0) + swing + wear + noise, 3)

    def about_to_fail(self, time: int) -> bool:
        low, high = self.wearing.operational.bounds
        return not low < (self.wearing.nominal or 0.0) + self._wear(time + 12 * HOUR) < high

    def adjust(self, time: int) -> None:
        """Put the wearing parameter back to nominal. The next begins to slide after a respite."""
        self._adjustments += 1
        self._onset = time + _RESPITE

    def _wear(self, time: int) -> float:
        return _WEAR[self._adjustments % len(_WEAR)][1] * max(0, time - self._onset) / DAY


def trips(last: int, seed: int = 1) -> list[Outage]:
    """Years of short outages that keep to the norm, then ever more of them, up to one at `last`."""
    random = np.random.default_rng(seed)
    hours = np.concatenate([random.gamma(4, 300, 20), [400, 260, 180, 120, 90, 60, 40, 20, 14, 12]])
    before_last = np.cumsum(hours[::-1])[::-1] - hours
    starts = last - np.round(before_last * 60).astype(np.int64) * MINUTE
    return [Outage(WEARING_UNIT, start, start + _TRIP, note="simulated trip") for start in starts.tolist()]
