"""The cost of a threshold by numerical integration: a check on the simulation that draws nothing."""

import math

import numpy as np
from scipy.special import ndtr

from monitor.plan.threshold.study import ThresholdStudy

# A Fibonacci lattice covers the square of onset and slope quantiles evenly.
_NODES, _STRIDE = 2584, 1597
_MOST_READINGS = 50_000_000


def integrated_cost_rate(study: ThresholdStudy, threshold: float) -> float | None:
    """For work ordered on one value. None for very long cycles, or unless noise is independent and normal."""
    noise = study.noise
    if noise.kind != "normal" or noise.correlation or not noise.sd:
        return None
    node = np.arange(_NODES)
    wear = study.wear_at((node + 0.5) / _NODES, (node * _STRIDE % _NODES + 0.5) / _NODES, node % 2 / 2)
    if wear[2].sum() / study.readings.interval > _MOST_READINGS:
        return None
    cost, length = np.sum([_expected(study, threshold, *cycle) for cycle in zip(*wear, strict=True)], axis=0)
    return float(cost / length)


def _expected(
    study: ThresholdStudy, threshold: float, onset: float, slope: float, failure: float
) -> tuple[float, float]:
    """The mean cost and length of a cycle with this wear."""
    times, costs, averaged = study.times, study.costs, study.readings.averaged
    in_time = max(math.floor((failure - times.lead) / study.step), 0)
    taken = np.arange(1, in_time * averaged + 1).reshape(in_time, averaged) * study.readings.interval
    level = slope * np.maximum(taken - onset, 0).mean(axis=1)
    below, above = (min(threshold, room) if math.isfinite(room) else room for room in study.room)
    sd = study.noise.sd / math.sqrt(averaged)
    still_quiet = np.cumprod(np.r_[1, ndtr((above - level) / sd) - ndtr((-below - level) / sd)])
    fails = still_quiet[-1]
    operating = -np.diff(still_quiet) @ (taken[:, -1] + times.lead) + fails * failure
    readings = costs.reading * operating / study.readings.interval
    return (
        readings + fails * costs.repair + (1 - fails) * costs.preventive,
        operating + fails * times.repair + (1 - fails) * times.downtime,
    )
