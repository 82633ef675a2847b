"""The detectors, which share one false-alarm budget. All of them read normal scores.

Wald's sequential test, restarted at zero (CUSUM), for four sizes of shift either way and for
growing spread; and the slope over two sliding windows, for slides too slow for those.
"""

import math

import numpy as np

from monitor.detect.history import BLOCK, COARSE, DEPTH, FINE, slot
from monitor.stage.compiled import inlined, subroutine

# Shifts in standard deviations. Places 0 to 3 look for shifts up, 4 to 7 for shifts down.
_SHIFTS = np.array([0.5, 1.0, 2.0, 4.0, -0.5, -1.0, -2.0, -4.0])
SPREAD, WINDOW_UP, WINDOW_DOWN = 8, 9, 10
_TESTS = 11
QUIET = -1
_SHORT_WINDOW, _LONG_WINDOW = 12, 40  # blocks
# A shift and its mirror image are one kind of test. For each kind, by simulation on normal scores:
_KIND = (0, 1, 2, 3, 0, 1, 2, 3, 4, 5, 5)
_KINDS = 6
# what is added to the logarithm of the budget to give it its share of the false alarms,
_OFFSET = (-0.4, 0.25, 0.35, 0.4, 1.2, 0.5)
# the mean square by which its peak in a block passes `_HIGH`,
_HIGH = 2.5
_USUAL_PEAKS = (0.72, 1.01, 1.1, 0.41, 0.25, 0.09)
# and that figure's relative standard deviation over one block.
_PEAKS_SCATTER = (6.5, 4.0, 2.5, 4.2, 8.0, 24.0)
# A small, slow shift cannot be told from wander until the baseline is about this many readings old.
_MATURITY = (550.0, 150.0, 0.0, 0.0, 0.0, 1000.0)

FIELDS = [
    ("evidence", "f8", (_TESTS,)),
    ("threshold", "f8", (_TESTS,)),
    ("peak", "f8", (_TESTS,)),
    ("last_score", "f8"),
    ("block_score", "f8"),
    ("block_scores", "f4", (DEPTH,)),
    ("peaks", "f8", (_KINDS,)),
    ("peaks_weight", "f8"),
    # Modest changes reported, less what the budget has allowed for since.
    ("overdraft", "f8"),
    # By what each threshold is multiplied, beyond 1, because healthy scores ran higher than they should.
    ("caution", "f8", (_KINDS,)),
]


@inlined
def weigh(state: np.void, score: float) -> bool:
    """Add a score to the evidence. True if a test has passed its threshold."""
    # Successive differences, so that a step does not look like spread; capped, so that a spike does not.
    square = min((score - state["last_score"]) ** 2 / 2, 12.0)
    state["last_score"] = score
    state["block_score"] += score
    passed = _add(state, SPREAD, 0.25 * square - 0.42)
    for test in range(SPREAD):
        passed |= _add(state, test, _SHIFTS[test] * (score - _SHIFTS[test] / 2))
    return passed


@inlined
def _add(state: np.void, test: int, log_likelihood_ratio: float) -> bool:
    # Written so that each choice compiles to one instruction, which the built-in max does not.
    evidence, peak = state["evidence"][test] + log_likelihood_ratio, state["peak"][test]
    state["evidence"][test] = (evidence + abs(evidence)) / 2
    state["peak"][test] = evidence if evidence > peak else peak
    return bool(evidence > state["threshold"][test])


@subroutine
def close_block(state: np.void) -> None:
    """Slide the windows on by the block just ended, and note how high each test ran in it."""
    state["block_scores"][slot(state, COARSE, 0)] = state["block_score"]
    state["block_score"] = 0.0
    short, long = _window(state, _SHORT_WINDOW), _window(state, _LONG_WINDOW)
    state["evidence"][WINDOW_UP] = state["peak"][WINDOW_UP] = max(max(short, long), 0.0)
    state["evidence"][WINDOW_DOWN] = state["peak"][WINDOW_DOWN] = max(max(-short, -long), 0.0)
    for test in range(_TESTS):
        kind = _KIND[test]
        if state["peak"][test] > _HIGH:
            state["peaks"][kind] += (min(state["peak"][test], 8 * (1 + state["caution"][kind])) - _HIGH) ** 2
        state["peak"][test] = 0.0
    state["peaks_weight"] += 1


@inlined
def _window(state: np.void, blocks: int) -> float:
    """The log-likelihood ratio of a slide that began so many blocks ago, signed by its direction."""
    newest, total, weighted = slot(state, COARSE, 0), 0.0, 0.0
    for back in range(blocks):
        # Summed twice, the newest block counts most and the oldest once.
        total += state["block_scores"][(newest - back) & (DEPTH - 1)]
        weighted += total
    return weighted * abs(weighted) * 3 / (BLOCK * blocks * (blocks + 1) * (2 * blocks + 1))


@subroutine
def set_thresholds(state: np.void, budget: float, allowance: float) -> None:
    """Thresholds for one false alarm in `budget` readings, raised by the factor `allowance`."""
    base = math.log(budget)
    state["overdraft"] = min(max(state["overdraft"] - BLOCK / budget, 0.0), 20.0)
    allowance += 0.15 * max(state["overdraft"] - 2, 0.0)
    # Wander that is not yet known is what a young baseline falls for, and a long budget has no room for it.
    unseen = min(max(min(1 - 2 * state["persistence"], (base - 6) / 3), (base - 9.5) / 2, 0.0), 1.0)
    # Small, slow shifts are hardest to tell from wander, so under wander their test gets a smaller share.
    mature_wander = 0.7 if state["persistence"] > 0.5 and state["age"] > 2000 else 0.0
    per_age = 1 / state["age"]
    for test in range(_TESTS):
        kind = _KIND[test]
        youth = _MATURITY[kind] * per_age
        factor = (allowance + unseen * min(youth * youth * youth, 1.5)) * (1 + state["caution"][kind])
        state["threshold"][test] = (base + _OFFSET[kind] + (mature_wander if kind == 0 else 0.0)) * factor


@subroutine
def calibrate(state: np.void, share: float) -> None:
    """Check the tests against their own record, then keep a share of that record.

    What the baseline fails to take out, such as bursts or a ripple, makes a test run high long
    before it gives a false alarm. Its threshold is raised to match.
    """
    blocks = max(state["peaks_weight"], 1.0)
    # A short record may be all one real change.
    most = min((state["count"] / 2500) ** 2, 4.0)
    for kind in range(_KINDS):
        ratio = state["peaks"][kind] / (blocks * _USUAL_PEAKS[kind]) - _PEAKS_SCATTER[kind] / math.sqrt(
            blocks
        )
        state["caution"][kind] = min(math.sqrt(max(ratio, 1.0)) - 1, most)
        state["peaks"][kind] *= share
    state["peaks_weight"] *= share


@subroutine
def strongest(state: np.void) -> int:
    """The test furthest past its threshold, or `QUIET`."""
    best, found = 1.0, QUIET
    for test in range(_TESTS):
        if state["evidence"][test] > best * state["threshold"][test]:
            best, found = state["evidence"][test] / state["threshold"][test], test
    return QUIET if 0 <= found < SPREAD and _is_erratic(state, found, best) else found


@subroutine
def _is_erratic(state: np.void, test: int, strength: float) -> bool:
    """Whether to wait a little, because growing noise throws up runs that look like a shift."""
    residuals, rise, fall = state["past_residual"][FINE], 0.0, 0.0
    for back in range(4):
        jump = (residuals[slot(state, FINE, back)] - residuals[slot(state, FINE, back + 1)]) / state["scale"]
        if back == 0 and abs(jump) > 4.5 and strength < 2:
            return True
        rise, fall = max(rise, jump), max(fall, -jump)
    spreading = state["evidence"][SPREAD] > (3.5 if abs(_SHIFTS[test]) == 4 else 3.0)
    return bool((spreading and strength < 2) or (min(rise, fall) > 4.5 and strength < 5))


@subroutine
def side(test: int) -> int:
    """1 for a test that looks up, -1 for one that looks down."""
    return 1 if test < 4 or test == WINDOW_UP else -1


@subroutine
def suspicious(state: np.void) -> bool:
    """Whether a change may be under way, which the baseline should not learn."""
    evidence = state["evidence"]
    sliding = max(evidence[WINDOW_UP], evidence[WINDOW_DOWN]) > 2.5 or max(evidence[0], evidence[4]) > 5
    # To a baseline of a few dozen readings, even the start of a step would be a large part of all it knows.
    return bool(sliding or (state["live"] and state["age"] < 100 and max(evidence[1], evidence[5]) > 2))


@inlined
def step_under_way(state: np.void) -> bool:
    """Whether the last readings look like the start of a step, which would be learned as autocorrelation."""
    return bool(state["evidence"][2] + state["evidence"][6] > 5)


@subroutine
def clear(state: np.void, level_only: bool) -> None:
    """Drop the evidence gathered so far. A new level accounts for only one jump's worth of spread."""
    spread = max(state["evidence"][SPREAD] - 2.6, 0.0) if level_only else 0.0
    for test in range(_TESTS):
        state["evidence"][test] = spread if test == SPREAD else 0.0
    for place in range(DEPTH):
        state["block_scores"][place] = 0.0
    state["block_score"] = state["last_score"] = 0.0
