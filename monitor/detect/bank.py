"""The detectors, which share one false-alarm budget. All of them read normal scores.

Wald's sequential test, restarted at zero (CUSUM), for four sizes of shift either way and for
growing spread; and the slope over two sliding windows, for slides too slow for those.
"""

import math

import numpy as np

from monitor.detect.history import BLOCK, COARSE, DEPTH, slot
from monitor.stage.compiled import subroutine

# Places 0 to 3 look for shifts up, 4 to 7 for shifts down. The windows follow, up then down.
_SHIFTS = (0.5, 1.0, 2.0, 4.0, -0.5, -1.0, -2.0, -4.0)
SPREAD, WINDOW_UP, WINDOW_DOWN = 8, 9, 10
_TESTS = 11
QUIET = -1
_WINDOWS = (12, 40)
# A shift and its mirror image are one kind of test. For each kind, by simulation on normal scores:
_KIND = (0, 1, 2, 3, 0, 1, 2, 3, 4, 5, 5)
_KINDS = 6
# what is added to the logarithm of the budget to give it its share of the false alarms,
_OFFSET = (0.0, 0.4, 0.7, 0.5, 0.5, 0.3)
# the mean square of its peaks in a block,
_USUAL_PEAKS = (8.1, 10.3, 10.3, 3.0, 2.7, 1.1)
# and that figure's relative standard deviation over one block.
_PEAKS_SCATTER = (2.0, 1.5, 1.3, 2.5, 2.5, 5.0)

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


@subroutine
def weigh(state: np.void, score: float) -> bool:
    """Add a score to the evidence. True if a test has passed its threshold."""
    evidence, peak, passed = state["evidence"], state["peak"], False
    for test in range(SPREAD):
        shift = _SHIFTS[test]
        evidence[test] = max(0.0, evidence[test] + shift * (score - shift / 2))
    # Successive differences, so that a step does not look like spread; capped, so that a spike does not.
    square = min((score - state["last_score"]) ** 2 / 2, 12.0)
    evidence[SPREAD] = max(0.0, evidence[SPREAD] + 0.25 * square - 0.42)
    state["last_score"] = score
    state["block_score"] += score
    for test in range(SPREAD + 1):
        peak[test] = max(peak[test], evidence[test])
        passed |= evidence[test] > state["threshold"][test]
    return passed


@subroutine
def close_block(state: np.void) -> None:
    """Slide the windows on by the block just ended, and note how high each test ran in it."""
    state["block_scores"][slot(state, COARSE, 0)] = state["block_score"]
    state["block_score"] = 0.0
    up, down = 0.0, 0.0
    for blocks in _WINDOWS:
        total = 0.0
        for back in range(blocks):
            total += (blocks - back) * state["block_scores"][slot(state, COARSE, back)]
        ratio = total * abs(total) / (2 * BLOCK * blocks * (blocks + 1) * (2 * blocks + 1) / 6)
        up, down = max(up, ratio), max(down, -ratio)
    state["evidence"][WINDOW_UP] = state["peak"][WINDOW_UP] = up
    state["evidence"][WINDOW_DOWN] = state["peak"][WINDOW_DOWN] = down
    for test in range(_TESTS):
        kind = _KIND[test]
        state["peaks"][kind] += min(state["peak"][test], 8 * (1 + state["caution"][kind])) ** 2
        state["peak"][test] = 0.0
    state["peaks_weight"] += 1


@subroutine
def set_thresholds(state: np.void, budget: float, youth: float) -> None:
    """Thresholds for one false alarm in `budget` readings, raised by the factor `youth`."""
    base = math.log(budget)
    state["overdraft"] = min(max(state["overdraft"] - BLOCK / budget, 0.0), 20.0)
    youth += 0.12 * max(state["overdraft"] - 2, 0.0)
    for test in range(_TESTS):
        kind = _KIND[test]
        state["threshold"][test] = (base + _OFFSET[kind]) * youth * (1 + state["caution"][kind])


@subroutine
def calibrate(state: np.void, share: float) -> None:
    """Check the tests against their own record, then keep a share of that record.

    What the baseline fails to take out, such as bursts or a ripple, makes a test run high long
    before it gives a false alarm. Its threshold is raised to match.
    """
    blocks = max(state["peaks_weight"], 1.0)
    for kind in range(_KINDS):
        excess = state["peaks"][kind] / (blocks * _USUAL_PEAKS[kind]) - 1
        excess -= 1.5 * _PEAKS_SCATTER[kind] / math.sqrt(blocks)
        state["caution"][kind] = min((1 + max(excess, 0.0)) ** 1.0 - 1, 9.0)
        state["peaks"][kind] *= share
    state["peaks_weight"] *= share


@subroutine
def strongest(state: np.void) -> int:
    """The test furthest past its threshold, or `QUIET`."""
    best, found = 1.0, QUIET
    for test in range(_TESTS):
        if state["evidence"][test] > best * state["threshold"][test]:
            best, found = state["evidence"][test] / state["threshold"][test], test
    # Growing noise throws up runs that look like a shift. Wait until it is plain which this is.
    if found != SPREAD and 0.5 < state["evidence"][SPREAD] / state["threshold"][SPREAD] and best < 3:
        return QUIET
    return found


@subroutine
def side(test: int) -> int:
    """1 for a test that looks up, -1 for one that looks down."""
    return 1 if test < 4 or test == WINDOW_UP else -1


@subroutine
def suspicious(state: np.void) -> bool:
    """Whether a slow change may be under way, which the baseline should not learn."""
    evidence = state["evidence"]
    return bool(max(max(evidence[WINDOW_UP], evidence[WINDOW_DOWN]), max(evidence[0], evidence[4]) / 2) > 2.5)


@subroutine
def clear(state: np.void) -> None:
    """Drop the evidence gathered so far."""
    for test in range(_TESTS):
        state["evidence"][test] = 0.0
    for place in range(DEPTH):
        state["block_scores"][place] = 0.0
    state["block_score"] = state["last_score"] = 0.0
