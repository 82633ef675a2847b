"""Steady noise of the kinds that instruments give, at one reading a minute."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import lfilter

from connectors.times import MINUTE

Values = NDArray[np.float64]
Noise = Callable[[Generator, int], Values]
START = 1_767_225_600_000_000
_DAY = 1440


def minutes(count: int) -> NDArray[np.int64]:
    return START + MINUTE * np.arange(count)


def gaussian(rng: Generator, count: int) -> Values:
    return rng.normal(size=count)


def autoregressive(rng: Generator, count: int, *weights: float, kicks: Noise = gaussian) -> Values:
    """Scaled to a standard deviation of 1, and started long before the first reading."""
    run_in, poles = 20_000, [1, *(-weight for weight in weights)]
    gain = np.linalg.norm(lfilter([1], poles, np.eye(1, run_in)[0]))
    return np.asarray(lfilter([1], poles, kicks(rng, count + run_in))[run_in:] / gain)


def wave(rng: Generator, count: int, period: float = _DAY) -> Values:
    return np.sin(2 * np.pi * (np.arange(count) / period + rng.random()))


def _student(rng: Generator, count: int) -> Values:
    return rng.standard_t(3, count)


def _flicker(rng: Generator, count: int) -> Values:
    spectrum = np.fft.rfft(rng.normal(size=2 * count))
    values = np.fft.irfft(spectrum / np.sqrt(np.arange(len(spectrum)) + 1))[:count]
    return np.asarray(values / values.std())


def _spikes(rng: Generator, count: int) -> Values:
    return (rng.random(count) < 0.002) * rng.normal(0, 30, count)


def _bursts(rng: Generator, count: int) -> Values:
    return gaussian(rng, count) * np.exp(0.5 * autoregressive(rng, count, 0.98))


def _round(values: Values, step: float) -> Values:
    return np.round(values / step) * step


NOISES: dict[str, Noise] = {
    "Gaussian": gaussian,
    "AR(1) 0.9": lambda r, n: autoregressive(r, n, 0.9),
    "t(3)": _student,
    "log-normal": lambda r, n: r.lognormal(size=n),
    "quantised to 2σ": lambda r, n: _round(gaussian(r, n) + r.uniform(0, 2), 2),
    "daily cycle": lambda r, n: gaussian(r, n) + 3 * wave(r, n),
    "wander": lambda r, n: gaussian(r, n) + autoregressive(r, n, 0.998),
    "faint wander": lambda r, n: gaussian(r, n) + 0.3 * autoregressive(r, n, 0.999),
    "random walk in noise": lambda r, n: gaussian(r, n) + 0.02 * gaussian(r, n).cumsum(),
    "random walk": lambda r, n: gaussian(r, n).cumsum(),
    "1/f": _flicker,
    "uniform": lambda r, n: r.uniform(size=n),
    "Laplace": lambda r, n: r.laplace(size=n),
    "Cauchy": lambda r, n: r.standard_cauchy(n),
    "bimodal": lambda r, n: gaussian(r, n) + r.choice([-4, 4], n),
    "contaminated": lambda r, n: gaussian(r, n) * np.where(r.random(n) < 0.05, 8, 1),
    "rare spikes": lambda r, n: gaussian(r, n) + _spikes(r, n),
    "Poisson 0.3": lambda r, n: r.poisson(0.3, n).astype(float),
    "mostly zero": lambda r, n: (r.random(n) < 0.05) * r.exponential(size=n),
    "AR(1) 0.5": lambda r, n: autoregressive(r, n, 0.5),
    "AR(1) 0.99": lambda r, n: autoregressive(r, n, 0.99),
    "AR(1) -0.7": lambda r, n: autoregressive(r, n, -0.7),
    "AR(2)": lambda r, n: autoregressive(r, n, 1.5, -0.75),
    "moving average of 10": lambda r, n: np.convolve(gaussian(r, n + 9), np.ones(10), "valid"),
    "each value held for 5": lambda r, n: gaussian(r, n // 5 + 1).repeat(5)[:n],
    "AR(1), t(3) kicks": lambda r, n: autoregressive(r, n, 0.9, kicks=_student),
    "AR(1), skewed kicks": lambda r, n: autoregressive(r, n, 0.8, kicks=lambda r, n: r.lognormal(size=n)),
    "AR(1) and spikes": lambda r, n: autoregressive(r, n, 0.9) + _spikes(r, n),
    "AR(1), quantised": lambda r, n: _round(autoregressive(r, n, 0.95) + r.uniform(0, 2), 2),
    "wander and t(3)": lambda r, n: _student(r, n) + autoregressive(r, n, 0.998),
    "wander, quantised": lambda r, n: _round(0.3 * gaussian(r, n) + autoregressive(r, n, 0.998), 1),
    "ripple": lambda r, n: gaussian(r, n) + 2 * wave(r, n, 23.7),
    "thermostat": lambda r, n: gaussian(r, n) + 2 * np.arcsin(wave(r, n, 95)),
    "bursts of noise": _bursts,
    "daily cycle, faint": lambda r, n: gaussian(r, n) + 0.5 * wave(r, n),
    "daily cycle and AR(1)": lambda r, n: autoregressive(r, n, 0.9) + 3 * wave(r, n),
    "daily cycle, quantised t(3)": lambda r, n: _round(_student(r, n) + 10 * wave(r, n), 2),
    "daily on and off": lambda r, n: gaussian(r, n) + 2 * np.sign(wave(r, n)),
    "daily noise": lambda r, n: gaussian(r, n) * np.where(wave(r, n) > 0, 3, 1),
}
