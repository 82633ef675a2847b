"""What earlier cycles taught: at what age this parameter starts to slide, and how fast.

Both are tables on logarithmic scales. They start out nearly flat, and at each work move towards the
posterior of the cycle that ended (Newton's predictive recursion). A cycle that ended with no slide
teaches only that its onset lay later.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.condition.forecast.paths import Paths
from monitor.stage.compiled import subroutine

# Ages from a second to 30 years. The last bin is "never".
ONSET_BINS, ONSET_STEP = 106, 0.2
# Times to cross the tolerance, from a second to 300 years: falling slides, then rising ones.
PACE_BINS, PACE_STEP = 92, 0.25
_MEMORY = 25

EXPERIENCE = [
    ("cycles", "i8"),
    # Per cycle, on average.
    ("slides", "f8"),
    ("failures", "f8"),
    ("cycle_seconds", "f8"),
    ("accelerating", "f8"),
    ("onsets", "f4", ONSET_BINS),
    ("paces", "f4", 2 * PACE_BINS),
]


def start_out(table: NDArray[np.void]) -> None:
    """The beliefs before any cycle has been seen."""
    unworn = np.exp(-0.04 * ONSET_STEP * np.arange(ONSET_BINS))
    table["onsets"] = -np.diff(unworn, append=0.0)
    table["paces"] = 0.5 / PACE_BINS
    table["accelerating"] = 0.2


@subroutine
def begun_by(onsets: NDArray[np.float64], age: float) -> float:
    """The chance that a slide has begun by this age in seconds; `onsets` is the running sum of the table."""
    place = min(math.log1p(max(age, 0.0)) / ONSET_STEP, ONSET_BINS - 1.0)
    whole = int(place)
    return float(onsets[whole] + (place - whole) * (onsets[whole + 1] - onsets[whole]))


@subroutine
def slope_density(paces: NDArray[np.float32], slope: float) -> float:
    """The prior density of a slope in tolerances per second."""
    place = min(max(-math.log(abs(slope) + 1e-300) / PACE_STEP, 0.0), PACE_BINS)
    if place == PACE_BINS:
        return 0.0
    return float(paces[int(place) + PACE_BINS * (slope > 0)] / (PACE_STEP * abs(slope)))


@subroutine
def slope_at(paces: NDArray[np.float32], share: float) -> float:
    """The slope that has this share of the table before it."""
    place = 0
    while place < 2 * PACE_BINS - 1 and share > paces[place]:
        share -= paces[place]
        place += 1
    size = math.exp(-PACE_STEP * (place % PACE_BINS + min(share / (paces[place] + 1e-30), 1.0)))
    return size if place >= PACE_BINS else -size


def seasoned(state: Any) -> bool:
    """Whether enough cycles have ended in a slide to plan by them."""
    return bool(state["slides"] >= 0.25 and state["slides"] * state["cycles"] >= 2.5)


def slides_to_come(state: Any, age: float, dice: NDArray[np.float64]) -> tuple[NDArray[np.float64], ...]:
    """Draws of the wait in seconds and the slope of a slide that has not begun by this age."""
    later = np.cumsum(_later(state, age))
    onset = np.interp(dice[0], np.append(0.0, later), np.arange(ONSET_BINS + 1))
    wait = np.maximum(np.expm1(onset * ONSET_STEP) - age, 0.0)
    pace = np.interp(dice[1], np.append(0.0, np.cumsum(state["paces"])), np.arange(2 * PACE_BINS + 1))
    return wait, np.exp(-PACE_STEP * (pace % PACE_BINS)) * np.where(pace >= PACE_BINS, 1, -1)


def learn(state: Any, paths: Paths, age: float, lasted: float, failed: bool) -> None:
    """Take in a cycle that was read for `age` seconds and ended after `lasted`."""
    moving = paths.slope != 0
    weight, slope = paths.weight[moving], paths.slope[moving]
    steady = 1 - weight.sum()
    onsets = _histogram(np.log1p(np.maximum(age + paths.onset[moving], 0)) / ONSET_STEP, weight, ONSET_BINS)
    pace = -np.log(np.abs(slope)) / PACE_STEP
    paces = np.concatenate([_histogram(pace, weight * side, PACE_BINS) for side in (slope < 0, slope > 0)])
    state["cycles"] += 1
    mean = 1 / min(state["cycles"], _MEMORY)
    # Heavier than a mean, so that what later cycles contradict fades soon.
    belief = max((state["cycles"] + 1) ** -0.75, 1 / _MEMORY)
    for name, seen, share in (
        ("onsets", onsets + steady * _later(state, age), belief),
        ("paces", paces + steady * state["paces"], belief),
        ("accelerating", paths.weight[paths.growth > 0].sum() + steady * state["accelerating"], belief / 2),
        ("slides", weight.sum(), mean),
        ("failures", float(failed), mean),
        ("cycle_seconds", lasted, mean),
    ):
        state[name] += share * (seen - state[name])
    # However long the run of like cycles, the next may differ.
    state["onsets"] = 0.999 * state["onsets"] + 0.001 / ONSET_BINS
    state["paces"] = 0.999 * state["paces"] + 0.0005 / PACE_BINS
    state["accelerating"] = min(max(state["accelerating"], 0.01), 0.95)


def _later(state: Any, age: float) -> NDArray[np.float64]:
    """The table of onsets, given none by this age."""
    place = min(math.log1p(age) / ONSET_STEP, ONSET_BINS - 1)
    left: NDArray[np.float64] = state["onsets"] * np.clip(np.arange(1, ONSET_BINS + 1) - place, 0, 1)
    return left / float(left.sum())


def _histogram(place: NDArray[np.float64], weight: NDArray[np.float64], bins: int) -> NDArray[np.float64]:
    counts = np.bincount(np.clip(place, 1, bins - 2).astype(np.intp), weight, bins)
    return np.convolve(counts, [0.1, 0.8, 0.1], "same").astype(np.float64)
