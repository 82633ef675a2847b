"""The detectors, which share one false-alarm budget. All of them read normal scores.

Wald's sequential test, restarted at zero (CUSUM), for four sizes of shift either way and for
growing spread; and the slope over two sliding windows, for slides too slow for those.
"""

import math

import numpy as np

from monitor.detect.history import BLOCK, COARSE, DEPTH, FINE, slot
from monitor.stage.compiled import inlined, subroutine

# Places 0 to 3 look for shifts up, 4 to 7 for shifts down. The windows follow, up then down.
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
    up, down, total, weighted = 0.0, 0.0, 0.0, 0.0
    for blocks in range(1, _LONG_WINDOW + 1):
        # Summed twice, the newest block counts most: the shape of a slide that began `blocks` ago.
        total += state["block_scores"][slot(state, COARSE, blocks - 1)]
        weighted += total
        if blocks in (_SHORT_WINDOW, _LONG_WINDOW):
            ratio = weighted * abs(weighted) * 3 / (BLOCK * blocks * (blocks + 1) * (2 * blocks + 1))
            up, down = max(up, ratio), max(down, -ratio)
    state["evidence"][WINDOW_UP] = state["peak"][WINDOW_UP] = up
    state["evidence"][WINDOW_DOWN] = state["peak"][WINDOW_DOWN] = down
    for test in range(_TESTS):
        kind = _KIND[test]
        if state["peak"][test] > _HIGH:
            state["peaks"][kind] += (min(state["peak"][test], 8 * (1 + state["caution"][kind])) - _HIGH) ** 2
        state["peak"][test] = 0.0
    state["peaks_weight"] += 1


@subroutine
def set_thresholds(state: np.void, budget: float, allowance: float) -> None:
    """Thresholds for one false alarm in `budget` readings, raised by the factor `allowance`."""
    base = math.log(budget)
    state["overdraft"] = min(max(state["overdraft"] - BLOCK / budget, 0.0), 20.0)
    allowance += 0.15 * max(state["overdraft"] - 2, 0.0)
    # Wander that is not yet known is what a young baseline falls for, and a long budget has no room for it.
    unseen = min(max(1 - 2 * state["persistence"], (base - 9.5) / 2, 0.0), 1.0)
    per_age = 1 / state["age"]
    for test in range(_TESTS):
        kind = _KIND[test]
        youth = _MATURITY[kind] * per_age
        factor = (allowance + unseen * min(youth * youth * youth, 1.5)) * (1 + state["caution"][kind])
        offset = _OFFSET[kind] + (0.6 if kind == 0 and state["persistence"] > 0.5 else 0.0)
        state["threshold"][test] = (base + offset) * factor


@subroutine
def calibrate(state: np.void, share: float) -> None:
    """Check the tests against their own record, then keep a share of that record.

    What the baseline fails to take out, such as bursts or a ripple, makes a test run high long
    before it gives a false alarm. Its threshold is raised to match.
    """
    blocks = max(state["peaks_weight"], 1.0)
    # A short record may be all one real change.
    most = min((state["count"] / 2500) ** 2, 9.0)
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
    """Whether a slow change may be under way, which the baseline should not learn."""
    evidence = state["evidence"]
    return bool(max(evidence[WINDOW_UP], evidence[WINDOW_DOWN]) > 2.5 or max(evidence[0], evidence[4]) > 5)


@subroutine
def clear(state: np.void, level_only: bool) -> None:
    """Drop the evidence gathered so far. A new level accounts for only one jump's worth of spread."""
    spread = max(state["evidence"][SPREAD] - 2.6, 0.0) if level_only else 0.0
    for test in range(_TESTS):
        state["evidence"][test] = spread if test == SPREAD else 0.0
    for place in range(DEPTH):
        state["block_scores"][place] = 0.0
    state["block_score"] = state["last_score"] = 0.0
