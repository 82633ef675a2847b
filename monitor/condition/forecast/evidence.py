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
    tune,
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
_USUAL_SWING, _LARGE_NOISE, _LARGE_WANDER, _RESOLUTION = 0.3, 0.25, 0.08, 1e-6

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
    sums, gains = np.empty((SUMS, columns.shape[1])), np.empty((len(columns), 4))
    leader, plainly_white = 0, False
    for number in range(NOISES):
        if number <= len(KINDS):
            leader = search["best"]
        noises[number] = KINDS[number] if number < len(KINDS) else noises[found[leader]["noise"]]
        noise = noises[number]
        if number >= len(KINDS):
            onset, pace = shapes[found[leader]["column"]]["onset"], interval / search["jitter"] ** 2
            _vary(noise, number - len(KINDS), blocks, len(columns), onset, pace)
        plausible = _plausible(noise, state["readings"], age, interval)
        if plausible == 0 or (plainly_white and not _faint(noise)):
            continue
        spread = tune(blocks, noise, interval, gains)
        whiten(columns, gains, sums)
        _score(state, shapes, noise, number, plausible, spread, sums, search, found)
        if number == 0 and state["readings"] > 100:
            # Blocks that scatter no more than successive readings do leave only faint noises to try.
            plainly_white = found[search["best"]]["squares"] < 1.4 * search["freedom"] * search["jitter"] ** 2
    return search["found"], search["freedom"]


@subroutine
def _faint(noise: Any) -> bool:
    return bool(noise["lasting"] + 10 * noise["wander"] < 0.6 * noise["white"] and noise["wander_until"] > 0)


@subroutine
def _vary(noise: Any, variant: int, blocks: Any, size: int, onset: float, pace: float) -> None:
    """Confine a walk to the past, or to the time since the onset.

    A walk in the past stands for earlier slides, steps and recoveries, so that they do not blur the latest.
    `pace` turns a variance per second into the noise's own units.
    """
    if noise["memory"] > 30 or noise["wander"] > 0:
        noise["white"], noise["lasting"], noise["memory"] = 1.0, 0.0, 1.0
        noise["if_worn"] = 0.4
    if variant >= _SETTLINGS:
        noise["wander"], noise["wander_from"] = 10.0 * 0.07 ** (variant - _SETTLINGS), onset
        noise["if_steady"], noise["if_worn"] = 0.0, 0.04 * _ornament(noise) * noise["if_worn"] * (onset < 0)
        return
    until = max(size - 16, 0) * (variant + 1) // _SETTLINGS
    moved = 0.0
    for place in range(1, until + 1):
        moved += (blocks[place]["mean"] - blocks[place - 1]["mean"]) ** 2 * (not blocks[place]["jump"])
    noise["wander_until"] = blocks[until]["time"]
    noise["wander"] = 0.7 * pace * moved / (blocks[until]["time"] - blocks[0]["time"] + 1e-300)
    noise["if_steady"], noise["if_worn"] = 2e-4 * noise["if_worn"], 2e-3 * noise["if_worn"] * (size > 24)


@subroutine
def _ornament(noise: Any) -> float:
    """A factor on the prior of a bend or a wander in the wear. Lasting noise mimics both, and is simpler."""
    return 0.15 if noise["lasting"] > noise["white"] else 1.0


@subroutine
def _plausible(noise: Any, readings: int, age: float, interval: float) -> float:
    """A factor on a noise's prior; zero where these readings cannot tell it from another."""
    if noise["if_worn"] == 0 or noise["memory"] > 3 * readings or 0 < noise["wander"] * readings**2 < 10:
        return 0.0
    if noise["daily"]:
        if interval > 8 * 3600 or age < 1800:
            return 0.0
        return 1.0 if age > PROVEN_AFTER else UNPROVEN_SWING
    if noise["wander"] >= noise["white"] and noise["wander_until"] > 0 and interval > 2 * 86_400:
        # Between rare inspections, the wear's own unevenness usually outweighs the instrument's error.
        return 2.0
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
        # Wear that wanders begins to do so at its onset.
        if noise["wander_from"] > -np.inf and not 0.8 < shapes[column]["onset"] / noise["wander_from"] < 1.25:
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
        error = math.sqrt(squares / freedom / precision)
        fit += _misgivings(noise, kind, squares / freedom, state["readings"], error / (abs(slope) + 1e-30))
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
def _misgivings(noise: Any, kind: int, variance: float, readings: int, relative_error: float) -> float:
    """The log of a factor on the prior, for what could not be judged before the fit."""
    # Nobody sets limits inside the noise, or within reach of the level's usual wander.
    # The longer a noise remembers, the nearer it comes to wander.
    large = max(_LARGE_NOISE / noise["memory"] ** 0.35, _LARGE_WANDER)
    size = noise["white"] / _LARGE_NOISE**2 + noise["lasting"] / large**2
    if kind < SLIDE:
        size += noise["wander"] * readings / _LARGE_WANDER**2
    against = 1 + min(variance * size, 1e100) ** 2
    if kind == CURVE:
        against /= _ornament(noise)
    if kind >= SLIDE and noise["wander"] > 0 and noise["wander_until"] > 0:
        # Wear wanders by a small part of how far it goes; the rest is a steady level's wander.
        against *= 1 + min(3.5 * relative_error, 1e10) ** 6
    return -math.log(against)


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
