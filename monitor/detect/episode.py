"""From an alarm to an event: when the change began, how large it is, and whether it is news.

A slide, or a step that takes a while, sets the detectors off again and again. It is told once.
"""

import math

import numpy as np

from monitor.detect import bank, baseline, history, level, predictor
from monitor.detect.history import BLOCK, COARSE, DEPTH, FINE
from monitor.stage.compiled import subroutine

# An alarm whose onset comes this soon after the last alarm belongs to the same change.
_SAME_CHANGE = 12

FIELDS = [
    # The change under way: its side, its last size and slope, and the count at its onset and last alarm.
    ("heading", "i8"),
    ("last_size", "f8"),
    ("pace", "f8"),
    ("began_at", "i8"),
    ("alarmed_at", "i8"),
    ("single_steps", "i8"),
    # The level before it, and the readings behind that.
    ("home", "f8"),
    ("home_settled", "i8"),
    # A change not yet told, perhaps because it is still too small: its test, its onset, the level before.
    ("owed", "?"),
    ("owed_test", "i8"),
    ("onset", "i8"),
    ("anchor", "f8"),
    # The noise that staff know of.
    ("known_noise", "f8"),
]


@subroutine
def shift(state: np.void, test: int, live: bool) -> None:
    """Follow a shift that `test` has found, and owe an event if it is news."""
    side, span = bank.side(test), state["count"] - state["began_at"]
    ring, run = _locate(state, test, side, span)
    first, readings = history.slot(state, ring, run - 1), run * history.stride(ring)
    before = state["past_value"][ring, first] - state["past_residual"][ring, first]
    recent = history.entries_within(state, FINE, min(readings, predictor.memory(state)))
    after = history.mean_value(state, FINE, recent)
    size = side * (after - before)
    if not live and size < 5 * state["scale"]:
        return  # What happens while learning is taken for healthy, a plain step aside.

    onset = state["past_time"][ring, first]
    fresh = state["count"] - readings - state["alarmed_at"] < _SAME_CHANGE
    carried = abs(state["slope"]) * (state["time"] - onset + state["interval"])
    stands_out = size > (1.5 * state["swing"] + 2 * carried if state["sliding"] else 0.0)
    onward = side == state["heading"]
    if onward and _follow_slide(state, span, readings, side):
        news = _slide_is_news(state, span, fresh)
    else:
        news = stands_out and not (onward and (fresh or _is_single_step(state, size)))
        _step_to(state, after, recent, onward)
        state["began_at"] = state["count"] - readings
        if news:
            state["heading"], state["last_size"], state["pace"] = side, size, 0.0
            state["single_steps"] = state["single_steps"] if onward else 0
    state["alarmed_at"] = state["count"]
    if news and live:
        state["overdraft"] += size < 6 * state["swing"]
        state["anchor"] = state["anchor"] if state["owed"] else before
        state["owed"], state["owed_test"], state["onset"] = True, test, onset
    if not live:
        state["heading"] = side


@subroutine
def _step_to(state: np.void, value: float, readings: int, onward: bool) -> None:
    """Centre on a new level, or on the last well-known one if this is a quick return to it."""
    brief = state["settled"] < DEPTH and state["home_settled"] > 4 * state["settled"]
    if brief and not onward and abs(value - state["home"]) < 3 * state["swing"]:
        baseline.recentre(state, state["home"], state["home_settled"])
    else:
        if not brief:
            state["home"], state["home_settled"] = (
                level.trend(state),
                0 if state["sliding"] else state["settled"],
            )
        baseline.recentre(state, value, readings)
    predictor.start_from(state, value - state["level"])


@subroutine
def _locate(state: np.void, test: int, side: int, span: int) -> tuple[int, int]:
    """The ring that holds the onset, and how many of its entries follow it."""
    newest = abs(state["past_residual"][FINE, history.slot(state, FINE, 0)])
    entries = history.entries_within(state, FINE, span)
    run = history.shifted_run(state, FINE, entries, side, max(newest, 3 * state["scale"]))
    if span < 2 * DEPTH or (test < bank.SPREAD and run < DEPTH - BLOCK):
        return FINE, run
    return COARSE, history.shifted_run(
        state, COARSE, history.entries_within(state, COARSE, span), side, math.inf
    )


@subroutine
def _follow_slide(state: np.void, span: int, run: int, side: int) -> bool:
    """Let the level slide, if a line fits the last `span` readings better than a step `run` readings ago."""
    ring = FINE if span <= DEPTH else COARSE
    entries, stride = history.entries_within(state, ring, span), history.stride(ring)
    if entries < 4:
        return False
    centre, squares, slope = history.fit_line(state, ring, entries)
    mean, readings = history.mean_value(state, ring, entries), entries * stride
    run = min(run, DEPTH, readings - 1)
    step = (history.mean_value(state, FINE, run) - mean) ** 2 * run * readings / (readings - run)
    if side * slope <= 0 or slope**2 * squares * stride + 2 * state["swing"] ** 2 < step:
        return False
    baseline.recentre(state, mean, readings)
    level.slide_at(state, slope, -centre, squares * stride)
    recent = history.entries_within(state, FINE, min(span, predictor.memory(state)))
    line = level.trend(state) + slope * history.fit_line(state, FINE, recent)[0]
    predictor.start_from(state, history.mean_value(state, FINE, recent) - line)
    state["began_at"] = max(state["began_at"], state["count"] - max(2 * run, span // 2))
    return True


@subroutine
def _slide_is_news(state: np.void, span: int, fresh: bool) -> bool:
    """A slide is the change already told, unless that was long ago, a plain step, or far slower."""
    pace, known = abs(state["slope"]), state["pace"]
    state["pace"] = max(pace, known)
    if fresh or span < 4 * _SAME_CHANGE:
        return False
    if known:
        return bool(pace > 5 * known)
    return bool(span > 1.5 * DEPTH * BLOCK or state["last_size"] > 3 * pace * 2 * state["lag"])


@subroutine
def _is_single_step(state: np.void, size: float) -> bool:
    """Whether this is one more tick of a coarse sensor's last digit, which is how it shows a slide."""
    single = max(size, state["last_size"]) < 1.5 * state["resolution"]
    state["single_steps"] = state["single_steps"] + 1 if single else 0
    return bool(state["single_steps"] > 1)


@subroutine
def review_slide(state: np.void) -> None:
    """Go back to a flat level once the slope has proved to be nothing."""
    if state["heading"] * state["slope"] * math.sqrt(state["lag_squares"]) < state["swing"]:
        level.stand_at(state, state["level"], state["settled"])
        state["pace"] = 0.0


@subroutine
def spread(state: np.void) -> int:
    """Follow a growth of the noise. Returns its onset."""
    residuals, scale = state["past_residual"][FINE], state["scale"]
    total, best, run, growth = 0.0, -math.inf, 1, 1.0
    for back in range(history.entries_within(state, FINE, state["count"]) - 1):
        step = residuals[history.slot(state, FINE, back)] - residuals[history.slot(state, FINE, back + 1)]
        total += abs(step) / (1.128 * scale)
        ratio = max(total / (back + 1), 1.0)
        likelihood = (back + 1) * (ratio - 1 - math.log(ratio))
        if back >= 4 and likelihood > best:
            best, run, growth = likelihood, back + 1, ratio
    baseline.relearn(state, growth)
    state["bursts"] += 1
    if state["count"] - state["alarmed_at"] < DEPTH:
        # The level was just set from readings that were taken for far more exact than they are.
        baseline.recentre(state, history.mean_value(state, FINE, run), run)
    onset: int = state["past_time"][FINE, history.slot(state, FINE, run - 1)]
    return onset


@subroutine
def forget(state: np.void) -> None:
    """Work was done: whatever comes next is news."""
    state["heading"] = state["bursts"] = state["home_settled"] = 0
    state["overdraft"] = 0.0
    state["owed"] = False
    state["began_at"] = state["alarmed_at"] = state["count"]
    state["known_noise"] = state["noise"]
