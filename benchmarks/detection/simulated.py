"""False alarms and delays on generated noise, beside river's detectors."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from river import drift

from benchmarks.detection.noises import NOISES, START, Values, autoregressive, gaussian
from benchmarks.detection.rig import Method, ours, rivers, table
from connectors.times import MINUTE

BUDGET, LEARN, SHORT_LEARN = 10_000, 4320, 500
_WATCHED = 25_000
_RUN_IN = 500


def peers(rng: Generator) -> dict[str, Method]:
    """river's detectors as they come, and tuned to one false alarm in the budget on Gaussian noise."""
    healthy = [gaussian(rng, LEARN + 300_000)]
    threshold = _tune(lambda knob: drift.PageHinkley(delta=0.5, threshold=16 - knob), healthy, 4, 12)
    delta = _tune(lambda knob: drift.ADWIN(delta=knob), healthy, 0.002, 2)
    return {
        "PageHinkley()": rivers(drift.PageHinkley, _RUN_IN),
        f"PageHinkley, δ 0.5, threshold {16 - threshold:.1f}": rivers(
            partial(drift.PageHinkley, delta=0.5, threshold=16 - threshold), _RUN_IN
        ),
        "ADWIN()": rivers(drift.ADWIN, _RUN_IN),
        f"ADWIN, δ {delta:.2f}": rivers(partial(drift.ADWIN, delta=delta), _RUN_IN),
    }


def _tune(make: Callable[[float], Any], healthy: list[Values], low: float, high: float) -> float:
    """Bisect a setting whose rise brings more false alarms."""
    for _ in range(7):
        middle = (low + high) / 2
        too_many = _rate(rivers(partial(make, middle)), healthy, LEARN) > 1
        low, high = (low, middle) if too_many else (middle, high)
    return (low + high) / 2


def _rate(method: Method, series: list[Values], learn: int, budget: int = BUDGET) -> float:
    return sum(map(len, method(series, learn))) * budget / sum(len(values) - learn for values in series)


def false_alarms(rng: Generator, others: dict[str, Method]) -> None:
    rows = []
    for name, noise in NOISES.items():
        series = [noise(rng, LEARN + _WATCHED) for _ in range(40)]
        short = [values[: SHORT_LEARN + _WATCHED] for values in series]
        rates = [_rate(ours(), series, LEARN), _rate(ours(), short, SHORT_LEARN)]
        rates += [_rate(method, series[:2], LEARN) for method in others.values()]
        rows.append([name, *(f"{rate:.2f}" if rate < 10 else f"{rate:.0f}" for rate in rates)])
    rows.append(["wander, uneven times and gaps", *_uneven(rng), *[""] * len(others)])
    table("False alarms as a multiple of the budget", ["noise", "ours", "ours, learn 500", *others], rows)


def _uneven(rng: Generator) -> list[str]:
    """Half the readings lost at random, and one stretch of five hours in twenty."""
    whole = 2 * (LEARN + _WATCHED)
    kept = np.flatnonzero(
        (rng.random(whole) < 0.5) & (rng.random(whole // 300 + 1) > 0.05).repeat(300)[:whole]
    )
    series = [(gaussian(rng, whole) + autoregressive(rng, whole, 0.998))[kept] for _ in range(40)]
    return [f"{_rate(ours(time=START + MINUTE * kept), series, learn):.2f}" for learn in (LEARN, SHORT_LEARN)]


def long_budget(rng: Generator) -> None:
    rows, budget = [], 1_000_000
    for name in ("Gaussian", "t(3)", "AR(1) 0.9"):
        batches = ([NOISES[name](rng, LEARN + 250_000) for _ in range(16)] for _ in range(10))
        rows.append([name, f"{np.mean([_rate(ours(budget), each, LEARN, budget) for each in batches]):.2f}"])
    table("The same with a budget of 1,000,000, over 40 million readings", ["noise", "ours"], rows)


def _trials(rng: Generator, method: Method, signal: Values, count: int) -> list[Values]:
    """For each trial, how many readings into the signal each alarm came. The first reading counts as 1."""
    series = [gaussian(rng, LEARN + len(signal)) + np.pad(signal, (LEARN, 0)) for _ in range(count)]
    return [rows - LEARN + 1.0 for rows in method(series, LEARN)]


def delays(rng: Generator, others: dict[str, Method]) -> None:
    signals = {f"step of {size}σ": np.full(400, size) for size in (0.5, 1, 2, 4)}
    signals |= {f"slide of {pace}σ a reading": pace * np.arange(1, 401) for pace in (0.01, 0.1)}
    rows = []
    for name, signal in signals.items():
        runs = [
            _trials(rng, ours(), signal, 1000),
            *(_trials(rng, each, signal, 200) for each in others.values()),
        ]
        means = [np.mean([found[0] if len(found) else len(signal) for found in run]) for run in runs]
        rows.append([name, *(f"{mean:.1f}" for mean in means)])
    table("Mean delay in readings; a miss counts as 400", ["change", "ours", *others], rows)


def stories(rng: Generator) -> None:
    def share(signal: Values, holds: Callable[[Values], object]) -> str:
        return f"{np.mean([bool(holds(found)) for found in _trials(rng, ours(), signal, 500)]):.1%}"

    ramp = np.arange(2000)
    rows = [["a slide of 0.0005σ a reading is found before it reaches 1σ", share(0.0005 * ramp, len)]]
    for pace in (0.002, 0.01, 0.1):
        few = share(pace * ramp, lambda found: 1 <= len(found) <= 3)
        rows.append([f"2,000 readings sliding by {pace}σ each give one to three events", few])
    for size in (1, 3):
        second = share(np.repeat([size, 2.0 * size], 200), lambda found: (found > 200).any())
        rows.append([f"a second step of {size}σ, 200 readings after the first, is found", second])
    rows.append(
        ["a step of 3σ gives one event in 200 readings", share(np.full(200, 3.0), lambda f: len(f) == 1)]
    )
    table("Of 500 trials", ["", "share"], rows)
