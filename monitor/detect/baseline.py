"""What is healthy for a parameter: from a reading to its normal score, and when to learn anew."""

import math

import numpy as np

from monitor.detect import bank, bursts, cycle, history, level, predictor, ranks
from monitor.detect.history import COARSE, FINE
from monitor.stage.compiled import inlined, subroutine

# Readings that the first estimate is made from, unless `learn` is shorter; and the fewest that will do.
SEED, SHORTEST_SEED = 24, 8
_MEMORY = 16_384
_OUTLIER = 6.0

FIELDS = [
    # Readings since the noise was last learned afresh; 0 until the first estimate.
    ("age", "i8"),
    ("fitted_at", "i8"),
    ("squares_since_fit", "f8"),
    # Of a coarse sensor: how often a reading all but repeats the last, and the usual step when it does not.
    ("tied", "?"),
    ("ties", "f8"),
    ("steps", "i8"),
    ("resolution", "f8"),
    ("dither", "f8"),
    ("scale", "f8"),
    # Times the noise has grown since the last work. After two, a calm spell is not trusted to last.
    ("spreads", "i8"),
]


@inlined
def note_step(state: np.void, step: float) -> None:
    """Learn the sensor's resolution from the distance between two readings."""
    state["tied"] = step <= 0.05 * state["noise"]
    state["ties"] += (state["tied"] - state["ties"]) / min(state["count"] + 1, 512)
    if not state["tied"]:
        state["steps"] += 1
        usual = max(1.5 * state["resolution"], 2 * state["noise"]) or step
        state["resolution"] += (min(step, usual) - state["resolution"]) / min(state["steps"], 64)


@subroutine
def seed(state: np.void) -> None:
    """Make the first estimate from the readings kept so far, by order statistics, which outliers spare."""
    count, values = state["count"], state["past_value"][FINE]
    middle = history.quantile(state, count, 0.5, math.nan)
    state["noise"] = state["swing"] = history.quantile(state, count, 0.8, middle) / 1.28
    state["origin"] = state["sign"] * middle
    state["last_value"] -= middle
    level.stand_at(state, 0.0, count)
    _set_scale(state)
    for place in range(count):
        values[place] -= middle
        deviation = min(max(values[place], -4 * state["scale"]), 4 * state["scale"])
        ranks.rank(state, (deviation + state["dither"] * ranks.dither(place)) / state["scale"], 0.0, True)
        predictor.learn(state, deviation)
        predictor.advance(state, deviation, 0.0)
    state["past_value"][COARSE, 0] = state["block_value"] = 0.0
    ranks.tabulate(state)
    state["age"] = count
    # An outlier among the first readings is no measure of the sensor's steps.
    state["resolution"] = min(state["resolution"], 8 * state["noise"])


@inlined
def score(state: np.void, time: int, value: float) -> tuple[float, float]:
    """Score a reading and learn from it. Returns the score and the residual, outliers cut back."""
    daily, loudness = cycle.expected(state, time)
    adjusted = value - daily - level.explained(state)
    deviation = adjusted - level.trend(state)
    expected = predictor.predict(state, deviation, state["scale"])
    residual = deviation - expected

    doubt, roughness = level.doubt(state), bursts.factor(state)
    scale = math.sqrt((state["scale"] * loudness) ** 2 * (1 + doubt) + state["staleness"]) * roughness
    per_scale, draw = 1 / scale, ranks.dither(state["count"])
    # A contact that has switched repeats its outlier until the step is found. That is still one outlier.
    echo = state["held"] != 0 and state["tied"] and state["ties"] > 0.9
    normal = ranks.rank(state, (residual + state["dither"] * draw) * per_scale, draw, not echo)

    usual, taken, state["held"] = residual, deviation, 0.0
    if abs(residual) > _OUTLIER * scale:
        usual, taken = _hold_back(state, deviation, expected, scale, normal)
    state["past_expected"][state["count"] & (history.DEPTH - 1)] = expected
    history.remember(state, time, adjusted, residual, state["held"])
    trusted = doubt < 0.5 and state["staleness"] <= state["scale"] ** 2 and state["held"] == 0
    if trusted and not (state["live"] and bank.step_under_way(state)):
        predictor.learn(state, taken)
    standard = usual * per_scale * roughness
    bursts.learn(state, standard)
    state["squares_since_fit"] += 1.0 if state["tied"] else standard**2
    state["age"] += 1
    if 2 * state["settled"] < state["age"] and state["noise"] > 0:
        # A new level follows the score, which brings it in line with the ranks, whatever their skew.
        moved = level.follow(state, taken - usual + normal * scale, doubt)
    else:
        moved = level.follow(state, taken, doubt)
    predictor.advance(state, taken, moved)
    return normal, usual


@subroutine
def _hold_back(
    state: np.void, deviation: float, expected: float, scale: float, normal: float
) -> tuple[float, float]:
    """An outlier's residual and deviation, cut back so that it teaches the baseline little."""
    residual, last = deviation - expected, state["terms"][1]
    jump = predictor.is_jump(state, abs(residual) - _OUTLIER * scale)
    # Less of a jump is taken in, so that it stands out for the few readings that the detectors need.
    usual = math.copysign((4.5 if jump else _OUTLIER) * scale, residual)
    if state["noise"] == 0:
        usual = 0.0  # Any part taken in would be all the noise there is.
    # Never beyond the readings themselves, or a poor fit would run away on its own predictions.
    taken = min(max(expected + usual, min(deviation, last, 0.0)), max(deviation, last, 0.0))
    state["held"] = deviation - taken
    if level.doubt(state) < 0.5:
        # An outlier tells nothing of what follows from what, but if it is common it is part of the noise.
        common = abs(normal) < min(2.5, state["scores"][ranks.BINS] - 0.3)
        state["moments"][0, 0] += (residual if common else usual) ** 2
    return usual, taken


@subroutine
def due(state: np.void) -> bool:
    """Whether to fit again: often while young, and not while a change may be building up."""
    waited, interval = state["age"] - state["fitted_at"], min(state["fitted_at"] // 5, 1024)
    patience = max(3 * interval, 48 if state["live"] else 0)
    return bool(waited >= interval and (waited >= patience or not bank.suspicious(state)))


@subroutine
def refit(state: np.void, scratch: np.ndarray) -> None:
    """Bring the predictor, the ranks and the thresholds' caution up to date."""
    waited = state["age"] - state["fitted_at"]
    variance = state["squares_since_fit"] / max(waited, 1)
    calmed = variance * state["scale"] ** 2 < state["noise"] ** 2 / 9 and state["dither"] < 2 * state["noise"]
    if state["fitted_at"] and waited >= 16 and calmed and state["spreads"] < 2:
        relearn(state, max(math.sqrt(variance), 1e-3))
    if state["moments_weight"] >= SHORTEST_SEED:
        predictor.fit(state, scratch)
    _set_scale(state)
    ranks.tabulate(state)
    # Early evidence, gathered under a poorer fit, fades faster than the rest.
    share = math.exp(-waited / min(3 * state["age"], _MEMORY))
    predictor.reweigh(state, share, 1.0)
    ranks.reweigh(state, share)
    # These two judge the baseline itself, so their record outlasts its fresh starts.
    bursts.fit(state, math.exp(-waited / min(state["count"], _MEMORY)))
    bank.calibrate(state, math.exp(-waited / min(state["count"] / 3, _MEMORY)))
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
    _set_scale(state)


@subroutine
def _set_scale(state: np.void) -> None:
    noise = state["noise"]
    # A series without noise has only the dither, kept just above the rounding of its level and slope.
    least = 1e-12 * abs(level.trend(state)) + 0.5 * abs(state["slope"]) * state["interval"] + 1e-60
    coarseness = 0.6 * state["resolution"] * min(3 * (state["ties"] - 0.06), 1.0)
    state["dither"] = max(min(max(coarseness, 0.25 * noise), 8 * noise), least)
    state["scale"] = math.sqrt(noise**2 + state["dither"] ** 2 / 12)


@subroutine
def allowance(state: np.void) -> float:
    """The factor on the thresholds for a young noise or level, and for noise in bursts."""
    factor: float = 1 + 15 / state["age"] + 1 / state["settled"] + 0.25 * (state["rough_weight"] > 0)
    return factor
