"""Weigh every course of the level against every kind of noise."""

import math
from typing import Any

import numpy as np

from monitor.condition.forecast.experience import slope_density
from monitor.condition.forecast.noise import (
    KINDS,
    LEVEL,
    SQUARES,
    SUMS,
    remove_swing,
    swing_size,
    whiten,
)
from monitor.condition.forecast.paths import Floats
from monitor.condition.forecast.shapes import CURVE, READINGS, SLIDE, STEADY, STEP
from monitor.stage.compiled import subroutine

# One course under one kind of noise. `fit` is the log of prior times likelihood at the best slope, and
# `score` the log of its evidence, near enough to draw by. Variances are relative to `squares / freedom`.
HYPOTHESIS = np.dtype(
    [
        ("score", "f8"),
        ("fit", "f8"),
        ("column", "i8"),
        ("noise", "i8"),
        ("squares", "f8"),
        ("slope", "f8"),
        ("slope_variance", "f8"),
        # The level at the last reading is `level + lever * slope`.
        ("level", "f8"),
        ("lever", "f8"),
        ("level_variance", "f8"),
        ("swing", "f8"),
    ]
)
_SETTLINGS, _LATE_WALKS = 7, 3
NOISES = len(KINDS) + _SETTLINGS + _LATE_WALKS
# Hypotheses this far below the best, in log evidence, are dropped.
NEGLIGIBLE = 15.0
# Until it has been seen to repeat, a daily swing counts for this much of its prior.
UNPROVEN_SWING = 1e-3
PROVEN_AFTER = 1.5 * 86_400
# In tolerances.
_USUAL_SWING, _LARGE_NOISE, _RESOLUTION = 0.3, 0.35, 1e-6

_SEARCH = np.dtype([("found", "i8"), ("best", "i8"), ("top", "f8"), ("freedom", "f8"), ("jitter", "f8")])


@subroutine
def weigh(
    state: Any, blocks: Any, shapes: Any, columns: Floats, noises: Any, found: Any
) -> tuple[int, float]:
    """Fill `noises` and `found`. Gives the number found and the degrees of freedom."""
    search = np.zeros(1, _SEARCH)[0]
    search["top"] = -np.inf
    search["jitter"] = max(state["jitter"] / state["tolerance"], _RESOLUTION)
    for place in range(len(columns)):
        search["freedom"] += not blocks[place]["jump"]
    age = state["time"][state["size"] - 1]
    interval = age / (state["readings"] - 1)
    sums = np.empty((SUMS, columns.shape[1]))
    leader = 0
    for number in range(NOISES):
        if number < len(KINDS):
            noises[number] = KINDS[number]
            leader = search["best"]
        else:
            noises[number] = noises[found[leader]["noise"]]
            onset = shapes[found[leader]["column"]]["onset"]
            _vary(noises[number], number - len(KINDS), len(columns), onset)
        plausible = _plausible(noises[number], state["readings"], age, interval)
        if plausible > 0:
            spread = whiten(blocks, columns, noises[number], search["jitter"], interval, sums)
            _score(state, shapes, noises[number], number, plausible, spread, sums, search, found)
        if number == len(KINDS) - 1:
            leader = search["best"]
    return search["found"], search["freedom"]


@subroutine
def _vary(noise: Any, variant: int, size: int, onset: float) -> None:
    """Turn the best plain noise into one with an unruly past, or with wear that wanders from its onset."""
    noise["wander"] = 0.0
    if noise["memory"] > 30 or noise["white"] + noise["lasting"] < 1:
        noise["white"], noise["lasting"], noise["memory"] = 1.0, 0.0, 1.0
    if variant < _SETTLINGS:
        noise["settled_from"] = (size - 8) * (variant + 1) // _SETTLINGS
        noise["if_steady"] = noise["if_worn"] = 3e-4 * (size > 20)
    else:
        noise["wander"], noise["wander_from"] = 3.0 * 0.08 ** (variant - _SETTLINGS), onset
        noise["if_steady"], noise["if_worn"] = 0.0, 0.01 * (onset < 0)


@subroutine
def _plausible(noise: Any, readings: int, age: float, interval: float) -> float:
    """A factor on a noise's prior; zero where these readings cannot tell it from another."""
    if noise["if_worn"] == 0 or noise["memory"] > 3 * readings or 0 < noise["wander"] * readings**2 < 10:
        return 0.0
    if noise["daily"]:
        if interval > 8 * 3600 or age < 1800:
            return 0.0
        return 1.0 if age > PROVEN_AFTER else UNPROVEN_SWING
    # Noise seldom remembers for months.
    return 0.2 if noise["lasting"] * (noise["memory"] * interval > 14 * 86_400) > 0 else 1.0


@subroutine
def _score(
    state: Any,
    shapes: Any,
    noise: Any,
    number: int,
    plausible: float,
    spread: tuple[float, float],
    sums: Floats,
    search: Any,
    found: Any,
) -> None:
    determinant, level_variance = spread
    ridge = (search["jitter"] / _USUAL_SWING) ** 2
    if noise["daily"]:
        more = remove_swing(sums, ridge)
        determinant, level_variance = determinant + more[0], level_variance + more[1]
    freedom, total = search["freedom"], sums[SQUARES, READINGS]
    floor = freedom * _RESOLUTION**2 + 1e-13 * abs(total)
    if_steady = math.log(noise["if_steady"] * plausible + 1e-300) - determinant / 2
    if_worn = math.log(noise["if_worn"] * plausible) - determinant / 2
    for column in range(2, sums.shape[1]):
        kind = shapes[column]["kind"]
        precision = sums[SQUARES, column] if kind != STEADY else np.inf
        if not precision > 1e-9 * shapes[column]["now"] ** 2:
            continue
        slope = sums[READINGS, column] / precision
        squares = max(total - slope * sums[READINGS, column], 0.0) + floor
        fit = (
            shapes[column]["prior"]
            + (if_worn if kind >= SLIDE else if_steady)
            - freedom / 2 * math.log(squares)
        )
        if fit < search["top"] - NEGLIGIBLE:
            continue
        # Nobody sets limits inside the noise.
        fit -= math.log1p((squares / freedom * (noise["white"] + noise["lasting"]) / _LARGE_NOISE**2) ** 2)
        error = math.sqrt(squares / freedom / precision)
        score = fit + _room_for(state, kind, slope, error, (squares / (total + floor)) ** (freedom / 2))
        if score < search["top"] - NEGLIGIBLE:
            continue
        if score > search["top"]:
            search["top"], search["best"] = score, search["found"]
        new = found[search["found"]]
        search["found"] += 1
        new["score"], new["fit"], new["column"], new["noise"] = score, fit, column, number
        new["squares"], new["slope"], new["slope_variance"] = squares, slope, 1 / precision
        new["level"], new["lever"] = sums[LEVEL, READINGS], shapes[column]["now"] - sums[LEVEL, column]
        new["level_variance"] = level_variance
        new["swing"] = swing_size(sums, ridge, column, slope) if noise["daily"] else 0.0


@subroutine
def _room_for(state: Any, kind: int, slope: float, error: float, likelihood_of_none: float) -> float:
    """The log of the share of the prior on a course's size that the readings leave standing."""
    if kind == STEADY:
        return 0.0
    size = math.sqrt(slope**2 + error**2)
    if kind == STEP:
        return math.log(0.25 * error / size)
    share = 2.5 * error * slope_density(state["paces"], size if slope > 0 else -size)
    if kind == CURVE:
        # A curve too small to see is wear that has not begun.
        return math.log(share + 1e-300) if abs(slope) > 3 * error else -np.inf
    return math.log(share + 0.5 * likelihood_of_none + 1e-4 * error / size)
