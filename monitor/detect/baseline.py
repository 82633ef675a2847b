"""What is healthy for a parameter: from a reading to its normal score, and when to learn anew."""

import math

import numpy as np

from monitor.detect import bank, cycle, history, level, predictor, ranks
from monitor.detect.history import FINE
from monitor.stage.compiled import subroutine

# Readings that the first estimate is made from, unless `learn` is shorter; and the fewest that will do.
SEED, SHORTEST_SEED = 24, 8
_MEMORY = 16_384
_OUTLIER = 4.0

FIELDS = [
    # Readings since the noise was last learned afresh; 0 until the first estimate.
    ("age", "i8"),
    ("fitted_at", "i8"),
    ("squares_since_fit", "f8"),
    # The smallest step between two readings, and the width of the dither that follows from it.
    ("resolution", "f8"),
    ("dither", "f8"),
    ("scale", "f8"),
    ("bursts", "i8"),
]


@subroutine
def seed(state: np.void) -> None:
    """Make the first estimate from the readings kept so far, by order statistics, which outliers spare."""
    count, values = state["count"], state["past_value"][FINE]
    middle = history.quantile(state, count, 0.5, math.nan)
    state["noise"] = state["swing"] = history.quantile(state, count, 0.8, middle) / 1.28
    level.stand_at(state, middle, count)
    _set_scale(state)
    for place in range(count):
        deviation = min(max(values[place] - middle, -_OUTLIER * state["scale"]), _OUTLIER * state["scale"])
        ranks.rank(state, (deviation + state["dither"] * ranks.dither(place)) / state["scale"], 0.0)
        predictor.learn(state, deviation)
        predictor.advance(state, deviation, 0.0)
    ranks.tabulate(state)
    state["age"] = count


@subroutine
def score(state: np.void, time: int, value: float, repeated: bool) -> tuple[float, float]:
    """Score a reading and learn from it. Returns the score and the residual, outliers cut back."""
    daily, loudness = cycle.expected(state, time)
    adjusted = value - daily - level.explained(state)
    deviation = adjusted - level.trend(state)
    expected = predictor.predict(state, deviation, state["scale"])
    residual = deviation - expected
    doubt = level.doubt(state)
    scale = math.sqrt((state["scale"] * loudness) ** 2 * (1 + doubt) + state["staleness"])
    draw = ranks.dither(state["count"])
    jitter = state["dither"] * draw
    normal = ranks.rank(state, (residual + jitter) / scale, draw)

    usual = min(max(residual, -_OUTLIER * scale), _OUTLIER * scale)
    taken = expected + usual
    if usual != residual:
        # Never beyond the readings themselves, or a poor fit would run away on its own predictions.
        last = state["terms"][1]
        taken = min(max(taken, min(deviation, last, 0.0)), max(deviation, last, 0.0))
    state["held"] = deviation - taken if usual != residual else 0.0
    history.remember(state, time, adjusted, residual, state["held"])
    if doubt < 0.5 and state["staleness"] <= state["scale"] ** 2:
        # Outliers that are common are part of the noise.
        common = state["held"] != 0 and abs(normal) < min(2.5, state["scores"][ranks.BINS] - 0.3)
        predictor.learn(state, deviation if common else taken)
    state["squares_since_fit"] += 1.0 if repeated else (usual / scale) ** 2
    state["age"] += 1
    # The level follows the score rather than the residual, which keeps the scores centred under any skew.
    moved = level.follow(state, taken - usual + normal * scale if state["noise"] > 0 else 0.0)
    predictor.advance(state, taken, moved)
    return normal, usual


@subroutine
def due(state: np.void) -> bool:
    """Whether to fit again: often while young, and not while a change may be building up."""
    waited, interval = state["age"] - state["fitted_at"], min(state["fitted_at"] // 5, 1024)
    return bool(waited >= interval and (waited >= 3 * interval or not bank.suspicious(state)))


@subroutine
def refit(state: np.void, scratch: np.ndarray) -> None:
    """Bring the predictor, the ranks and the thresholds' caution up to date."""
    waited = state["age"] - state["fitted_at"]
    variance = state["squares_since_fit"] / max(waited, 1)
    calmed = variance * state["scale"] ** 2 < state["noise"] ** 2 / 9 and state["dither"] < 2 * state["noise"]
    if state["fitted_at"] and waited >= 16 and calmed and state["bursts"] < 2:
        relearn(state, max(math.sqrt(variance), 1e-3))
    if state["moments_weight"] >= SHORTEST_SEED:
        predictor.fit(state, scratch)
    _set_scale(state)
    ranks.tabulate(state)
    # Early evidence, gathered under a poorer fit, fades faster than the rest.
    share = math.exp(-waited / min(2.0 * state["age"], _MEMORY))
    predictor.reweigh(state, share, 1.0)
    ranks.reweigh(state, share)
    bank.calibrate(state, share * share)
    state["fitted_at"], state["squares_since_fit"] = state["age"], 0.0


@subroutine
def relearn(state: np.void, growth: float) -> None:
    """The noise is now `growth` times what it was, and may be of another kind: be young again."""
    noise = growth * max(state["noise"], state["scale"] / 2)
    if state["noise"] > 0:
        predictor.reweigh(state, min(1.0, SEED / state["moments_weight"]), noise / state["noise"])
    else:
        predictor.reweigh(state, 0.0, 0.0)
    state["swing"] = max(noise, state["swing"] * growth)
    state["noise"] = noise
    _set_scale(state)
    ranks.reweigh(state, min(1.0, SEED / state["tally_weight"]))
    ranks.tabulate(state)
    state["age"] = state["fitted_at"] = SEED
    state["squares_since_fit"] = 0.0


@subroutine
def recentre(state: np.void, value: float, readings: int) -> None:
    """Start from a new level, and keep what is known of the noise."""
    level.stand_at(state, value, readings)
    predictor.start_from(state, 0.0)
    _set_scale(state)


@subroutine
def _set_scale(state: np.void) -> None:
    noise = state["noise"]
    # A series without noise has only the dither, kept just above the rounding of its level.
    least = 1e-12 * abs(level.trend(state)) + 1e-60
    state["dither"] = max(min(max(state["resolution"], 0.3 * noise), 8 * noise), least)
    state["scale"] = math.sqrt(noise**2 + state["dither"] ** 2 / 12)


@subroutine
def youth(state: np.void) -> float:
    """The factor on the thresholds for how little is yet known of the noise and of the level."""
    factor: float = 1 + 20 / state["age"] + 4 / state["settled"]
    return factor
