"""The fan of values to come, for a chart."""

from datetime import datetime

import numpy as np

from connectors.times import to_datetime
from monitor.condition.forecast.paths import Floats, quantiles
from monitor.condition.forecast.posterior import NORMAL
from monitor.condition.forecast.prospect import Prospect
from monitor.condition.forecast.watch import NEVER
from monitor.events.base import Frozen

_POINTS = 31


class ZoneChances(Frozen):
    serviceable: float
    deteriorated: float
    failure: float


class Outlook(Frozen):
    """The 5%, 50% and 95% values at each of `times`, and the chance of each zone at the horizon."""

    times: tuple[datetime, ...]
    low: tuple[float, ...]
    median: tuple[float, ...]
    high: tuple[float, ...]
    horizon: datetime
    chances: ZoneChances


def outlook(prospect: Prospect) -> Outlook:
    parameter = prospect.parameter
    horizon = (parameter.horizon or parameter.lead_time) / 1e6
    _, expected, latest = prospect.interval_to(parameter.operational or parameter.preventive)
    span = horizon
    if prospect.now < expected < NEVER:
        span = 1.1 * min(latest - prospect.now, 3 * (expected - prospect.now)) / 1e6
    seconds = np.linspace(0, max(span, prospect.interval), _POINTS).tolist()
    weight = prospect.wearing if prospect.sliding else prospect.paths.weight
    fan = [quantiles(_values(prospect, each), weight, (0.05, 0.5, 0.95)) for each in seconds]
    low, median, high = (tuple(map(prospect.value, line)) for line in zip(*fan, strict=True))
    ahead = _values(prospect, horizon)
    failed, worn = (
        (ahead < bounds[0]) | (ahead > bounds[1])
        for bounds in map(prospect.bounds, (parameter.operational, parameter.preventive))
    )
    zones = {"serviceable": ~(worn | failed), "deteriorated": worn & ~failed, "failure": failed}
    return Outlook(
        times=tuple(to_datetime(prospect.time(each)) for each in seconds),
        low=low,
        median=median,
        high=high,
        horizon=to_datetime(prospect.time(horizon)),
        chances=ZoneChances(
            **{name: float(weight[inside].sum() / weight.sum()) for name, inside in zones.items()}
        ),
    )


def _values(prospect: Prospect, seconds: float) -> Floats:
    """Each path's level, with the noise that lasts long enough to confirm a zone."""
    paths = prospect.paths
    values: Floats = paths.after(seconds) + np.sqrt(paths.lasting**2 + paths.swing**2 / 2) * NORMAL[1, ::-1]
    return values
