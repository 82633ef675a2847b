"""Take out what the recent past predicts: autocorrelation, ripple and slow wander.

A deviation from the level is regressed on three lags and four exponential averages. Only the
terms that earn their place are used, so white noise keeps its full sensitivity.
"""

import math

import numpy as np

from monitor.stage.compiled import inlined, subroutine

# Term 0 is the deviation itself, 1 to 3 are its lags, the rest its averages.
TERMS = 8
_GAINS = (0.0, 1.0, 0.0, 0.0, 1 / 4, 1 / 16, 1 / 64, 1 / 256)
_FIRST_AVERAGE = 4

FIELDS = [
    ("terms", "f8", (TERMS,)),
    ("weights", "f8", (TERMS,)),
    ("moments", "f8", (TERMS, TERMS)),
    ("moments_weight", "f8"),
    # The standard deviations of the residual and of the deviation.
    ("noise", "f8"),
    ("swing", "f8"),
    # The shares of one odd reading, and of a lasting shift, that show in the next prediction.
    ("impact", "f8"),
    ("persistence", "f8"),
    # The part of the last reading that was held back as a possible spike.
    ("held", "f8"),
    ("largest_kick", "f8"),
    # Variance added to the residual while the terms are out of date.
    ("staleness", "f8"),
]


@inlined
def predict(state: np.void, deviation: float, scale: float) -> float:
    """The deviation that was to be expected.

    An outlier is either a spike, which is gone by now, or a kick that the process carries on from.
    This reading shows which. A kick far beyond any seen before is left for the detectors to find.
    """
    expected = 0.0
    for term in range(1, TERMS):
        expected += state["weights"][term] * state["terms"][term]
    held = state["held"]
    if held == 0:
        return expected
    carried = expected + state["impact"] * held
    if (deviation - carried) ** 2 + 4 * scale**2 >= (deviation - expected) ** 2 or is_jump(state, held):
        return expected
    state["largest_kick"] = max(state["largest_kick"], abs(held))
    for term in range(1, TERMS):
        state["terms"][term] += _GAINS[term] * held
    return float(carried)


@subroutine
def is_jump(state: np.void, held: float) -> bool:
    """Whether an outlier is far beyond any kick that the process has carried on from."""
    usual = max(state["largest_kick"], 2 * state["noise"])
    return bool(abs(held) > 2.5 * usual + 4 * math.sqrt(state["staleness"]))


@subroutine
def expect_larger_kicks(state: np.void) -> None:
    """A jump was taken for a change. If such jumps keep coming, they are the way of this process."""
    state["largest_kick"] = 1.7 * max(state["largest_kick"], 2 * state["noise"])


@inlined
def learn(state: np.void, deviation: float) -> None:
    """Count a deviation towards the next fit."""
    terms, moments = state["terms"], state["moments"]
    terms[0] = deviation
    for row in range(TERMS):
        for column in range(TERMS):
            if column >= row:  # The rest is its mirror image.
                moments[row, column] += terms[row] * terms[column]
    state["moments_weight"] += 1


@inlined
def advance(state: np.void, deviation: float, level_moved: float) -> None:
    """Make a deviation part of the past."""
    terms = state["terms"]
    terms[3], terms[2], terms[1] = terms[2] - level_moved, terms[1] - level_moved, deviation - level_moved
    for term in range(_FIRST_AVERAGE, TERMS):
        terms[term] += _GAINS[term] * (deviation - terms[term]) - level_moved
    if state["staleness"] > 0:
        fading = (1 - min(max(state["impact"], 0.01), 0.7)) ** 2
        state["staleness"] *= fading if state["staleness"] > 1e-3 * state["noise"] ** 2 else 0.0


@subroutine
def skip(state: np.void, readings: float) -> None:
    """Allow for how far the process may have wandered during a gap of so many readings."""
    walked = readings * (state["impact"] * state["noise"]) ** 2
    state["staleness"] += max(0.0, min(walked / 2, 2 * (state["swing"] ** 2 - state["noise"] ** 2)))


@subroutine
def start_from(state: np.void, deviation: float) -> None:
    """Forget the past, as if the deviation had always been this."""
    for term in range(TERMS):
        state["terms"][term] = deviation
    state["held"] = 0.0


@subroutine
def memory(state: np.void) -> int:
    """Over how many readings a mean best tells where the process is now."""
    return int(1.5 / max(state["impact"], 1e-4)) if state["impact"] < 0.75 else 1


@subroutine
def standing(state: np.void) -> float:
    """Where the process has wandered to, less its noise."""
    impact = state["impact"]
    average = 1 if impact > 0.6 else 4 if impact > 0.15 else 5 if impact > 0.04 else 6
    wandered: float = min(max(state["persistence"], 0.0), 1.0) * state["terms"][average]
    return wandered


@subroutine
def recent_mean(state: np.void) -> float:
    """The deviation over the last 16 readings or so."""
    return float(state["terms"][_FIRST_AVERAGE + 1])


@subroutine
def move(state: np.void, distance: float) -> None:
    """Shift the whole past, to match a level that has moved the other way."""
    for term in range(TERMS):
        state["terms"][term] += distance


@subroutine
def reweigh(state: np.void, share: float, growth: float) -> None:
    """Keep a share of the evidence, as if the noise had been `growth` times as large."""
    for row in range(TERMS):
        for column in range(TERMS):
            state["moments"][row, column] *= share * growth**2
    state["moments_weight"] *= share


@subroutine
def fit(state: np.void, table: np.ndarray) -> None:
    """Forward stepwise regression, by elimination on `table`, a scratch copy of the moments."""
    for row in range(TERMS):
        for column in range(TERMS):
            table[row, column] = state["moments"][min(row, column), max(row, column)]
    # Large weights that cancel would turn the least upset of the averages into an alarm.
    for term in range(_FIRST_AVERAGE, TERMS):
        table[term, term] += state["moments_weight"] * (0.05 * state["noise"]) ** 2
    used, freedom = 0, state["moments_weight"]
    for _ in range(1, TERMS):
        term = _next_term(state, table, used | 0, freedom)  # numba cannot type the bare literal
        if term == 0:
            break
        _eliminate(table, term)
        used |= 1 << term
        freedom -= 1
    state["impact"] = state["persistence"] = 0.0
    for term in range(1, TERMS):
        state["weights"][term] = table[term, 0] if used >> term & 1 else 0.0
        state["impact"] += state["weights"][term] * _GAINS[term]
        state["persistence"] += state["weights"][term]
    state["swing"] = math.sqrt(state["moments"][0, 0] / state["moments_weight"])
    state["noise"] = max(math.sqrt(max(table[0, 0], 0.0) / freedom), 1e-6 * state["swing"])


@subroutine
def _next_term(state: np.void, table: np.ndarray, used: int, freedom: float) -> int:
    """The term that explains most of what is left, or 0 if none explains enough."""
    best, chosen = 0.0, 0
    for term in range(1, TERMS):
        if used >> term & 1 or table[term, term] <= 1e-9 * state["moments"][term, term]:
            continue
        gain = table[term, 0] ** 2 / table[term, term]
        # A negative weight taken by chance causes false alarms; a positive one only costs a little delay.
        needed = 12.0 if table[term, 0] < 0 else 4.0 if used else min(3.5 + freedom / 500, 10.0)
        if gain > best and gain * (freedom - 3) > needed * (table[0, 0] - gain) and freedom > 6:
            best, chosen = gain, term
    return chosen


@subroutine
def _eliminate(table: np.ndarray, term: int) -> None:
    pivot = table[term, term]
    for column in range(TERMS):
        table[term, column] /= pivot
    for row in range(TERMS):
        factor = table[row, term] if row != term else 0.0
        for column in range(TERMS):
            table[row, column] -= factor * table[term, column]
