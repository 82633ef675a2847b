"""The false-alarm promise and the delays, on smaller samples than the benchmark's."""

import numpy as np
import pytest

from benchmarks.detection.noises import NOISES, gaussian
from benchmarks.detection.rig import ours

LEARN = 4320


def times_the_budget(noise, learn, series):
    rng = np.random.default_rng(0)
    alarms = ours(10_000)([noise(rng, learn + 40_000) for _ in range(series)], learn)
    return sum(map(len, alarms)) / (4 * series)


@pytest.mark.parametrize("name", NOISES)
def test_false_alarms_stay_within_the_budget(name):
    assert times_the_budget(NOISES[name], LEARN, 12) <= 1.5


@pytest.mark.parametrize("name", ["Gaussian", "AR(1) 0.9", "t(3)", "log-normal", "quantised to 2σ", "wander"])
def test_a_short_learning_costs_few_more(name):
    assert times_the_budget(NOISES[name], 500, 12) <= 2.5


def test_the_budget_is_used():
    assert times_the_budget(gaussian, LEARN, 25) >= 0.4


@pytest.mark.parametrize(
    ("step", "pace", "most"), [(0.5, 0, 72), (1, 0, 20), (2, 0, 6), (4, 0, 2.5), (0, 0.01, 82), (0, 0.1, 19)]
)
def test_mean_delay(step, pace, most):
    rng, signal = np.random.default_rng(0), np.pad(step + pace * np.arange(1, 401), (LEARN, 0))
    alarms = ours(10_000)([gaussian(rng, len(signal)) + signal for _ in range(400)], LEARN)
    assert np.mean([rows[0] - LEARN + 1 if len(rows) else 400 for rows in alarms]) <= most
