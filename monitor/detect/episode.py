"""From an alarm to an event: when the change began, how large it is, and whether it is news.

A slide, or a step that takes a while, sets the detectors off again and again. It is told once.
"""

import math

import numpy as np

from monitor.detect import bank, baseline, history, level, predictor, telling
from monitor.detect.history import BLOCK, COARSE, DEPTH, FINE
from monitor.stage.compiled import subroutine

# An alarm whose onset comes this soon after the last alarm belongs to the same change.
_SAME_CHANGE = 8

FIELDS = [
    # The change under way: its side, its size when told, its slope, and how often it has been told again.
    ("heading", "i8"),
    ("last_size", "f8"),
    ("pace", "f8"),
    ("repeats", "i8"),
    # The counts at its onset and at its last alarm, and the value at that alarm.
    ("began_at", "i8"),
    ("alarmed_at", "i8"),
    ("reached", "f8"),
    # The level before it, and the readings behind that.
    ("home", "f8"),
    ("home_settled", "i8"),
]


@subroutine
def shift(state: np.void, test: int) -> None:
    """Follow a shift that `test` has found, and owe an event if it is news."""
    side, span = bank.side(test), state["count"] - state["began_at"]
    ring, entries = _locate(state, test, side, span)
    first, run = history.slot(state, ring, entries - 1), entries * history.stride(ring)
    onset = state["past_time"][ring, first]
    before = state["past_value"][ring, first] - state["past_residual"][ring, first]
    # The part of the value that was on its way back to the level anyway.
    passing = state["past_expected"][history.slot(state, FINE, min(run, DEPTH) - 1)]
    recent = min(run, predictor.memory(state), DEPTH)
    if state["persistence"] < 0.6 and run > BLOCK:
        before, recent, passing = before - (passing if ring == FINE else 0.0), min(run, DEPTH), 0.0
    after = history.typical_value(state, recent, 3 * max(state["scale"], state["swing"]))
    size = side * (after - before)
    if state["held"] != 0 and state["impact"] > 0.3:
        predictor.expect_larger_kicks(state)
    if not state["live"] and size < 3 * state["scale"]:
        return  # What happens while learning is taken for healthy, a plain step aside.

    onward, fresh = side == state["heading"], state["count"] - run - state["alarmed_at"] < _SAME_CHANGE
    # Without noise, even the rounding of the level can set a test off.
    earlier = state["past_value"][FINE, history.slot(state, FINE, min(run, DEPTH - 1))]
    stands_out = size > _unremarkable(state, onset) and not (state["ties"] > 0.9 and after == earlier)
    if onward and _follow_slide(state, span, run, side):
        news = _slide_is_news(state, span, fresh) and size > 0
    else:
        news = stands_out and not (onward and (fresh or _is_single_step(state, size)))
        _step_to(state, after - passing, recent, onward, stands_out and not fresh)
        _retrace(state, min(span, DEPTH), run)
        state["began_at"] = state["count"] - run
        if news:
            state["heading"], state["last_size"], state["pace"] = side, size, 0.0
            state["repeats"] = min(state["repeats"] + 1, 2) if onward else 0
    state["alarmed_at"], state["reached"] = state["count"], after
    if not state["live"]:
        state["heading"] = side
    elif news:
        state["overdraft"] += size < 6 * state["swing"]
        telling.owe(state, test, onset, before)


@subroutine
def _unremarkable(state: np.void, onset: int) -> float:
    """How far the parameter may have moved since `onset` by the slide or the wander already known."""
    if state["sliding"]:
        carried = abs(state["slope"]) * (state["time"] - onset + state["interval"])
        return float(1.5 * state["swing"] + 2 * carried)
    wander = math.sqrt(max(state["swing"] ** 2 - state["noise"] ** 2, 0.0))
    return float(min(1.5 * wander, 8 * state["scale"]))


@subroutine
def _step_to(state: np.void, value: float, readings: int, onward: bool, keep_slope: bool) -> None:
    """Centre on a new level, or on the last well-known one if this is a quick return to it."""
    slope = state["slope"] if keep_slope else 0.0
    brief = state["settled"] < DEPTH and state["home_settled"] > 4 * state["settled"]
    if brief and not onward and abs(value - state["home"]) < 3 * state["swing"]:
        value, readings, slope = state["home"], state["home_settled"], 0.0
    elif not brief:
        state["home"], state["home_settled"] = state["level"], 0 if state["sliding"] else state["settled"]
    baseline.recentre(state, value, readings)
    if slope:
        level.slide_at(state, slope, (readings - 1) / 2 * state["interval"], state["lag_squares"])


@subroutine
def _retrace(state: np.void, readings: int, run: int) -> None:
    """Show the predictor the last readings again, the newest `run` as seen from the new level."""
    bound = 4 * max(state["scale"], state["swing"])
    for back in range(readings - 1, -1, -1):
        place = history.slot(state, FINE, back)
        expected, residual = state["past_expected"][place], state["past_residual"][FINE, place]
        if back < run:
            residual = state["past_value"][FINE, place] - state["level"] - expected
        predictor.advance(state, expected + min(max(residual, -bound), bound), 0.0)
    state["held"] = 0.0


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
    step = (
        (history.typical_value(state, run, 3 * state["scale"]) - mean) ** 2
        * run
        * readings
        / (readings - run)
    )
    # The step was picked to fit, so the line gets a start: more where steps come close upon each other.
    start = (4 + 8 * state["repeats"] + 10 * (4 * run > span)) * state["swing"] ** 2
    if side * slope <= 0 or slope**2 * squares * stride + start < step:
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
    if fresh or span < 3 * BLOCK:
        return False
    if known:
        return bool(pace > 5 * known)
    return bool(span > 1.5 * DEPTH * BLOCK or state["last_size"] > 3 * pace * 2 * state["lag"])


@subroutine
def _is_single_step(state: np.void, size: float) -> bool:
    """Whether this is one more tick of a coarse sensor's last digit, which is how it shows a slide."""
    return bool(
        state["repeats"] and state["ties"] > 0.8 and max(size, state["last_size"]) < 1.5 * state["resolution"]
    )


@subroutine
def stray(state: np.void, budget: float) -> None:
    """Follow a parameter that has left its usual range, so smoothly that each reading was predicted."""
    deviation, swing = predictor.recent_mean(state), max(state["swing"], state["scale"])
    if abs(deviation) < 4.3 * swing or deviation**2 < 1.5 * math.log(budget) * swing**2:
        return
    side, before, back = 1 if deviation > 0 else -1, state["level"], 0
    values, kept = state["past_value"][COARSE], history.entries_within(state, COARSE, state["count"])
    while back < kept - 1 and side * (values[history.slot(state, COARSE, back)] - before) > swing:
        back += 1
    # A slide that goes on leaves each new level about as soon as it is set.
    if side != state["heading"] or state["count"] - state["alarmed_at"] > 3 * (back + 1) * BLOCK:
        state["heading"], state["last_size"], state["pace"], state["repeats"] = side, abs(deviation), 0.0, 0
        onset = state["past_time"][COARSE, history.slot(state, COARSE, back)]
        telling.owe(state, bank.WINDOW_UP if side > 0 else bank.WINDOW_DOWN, onset, before)
    baseline.recentre(state, before + deviation, BLOCK)
    predictor.move(state, -deviation)
    state["alarmed_at"] = state["began_at"] = state["count"]
    state["reached"] = state["level"] + predictor.standing(state)


@subroutine
def review_slide(state: np.void) -> None:
    """Go back to a flat level once the slope has proved to be nothing."""
    if abs(state["slope"]) * math.sqrt(state["lag_squares"]) < state["swing"]:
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
    if growth > 2 or growth * state["noise"] > 1.25 * state["known_noise"]:
        baseline.relearn(state, growth)
    state["spreads"] += 1
    if state["count"] - state["alarmed_at"] < DEPTH:
        # The level was just set from readings that were taken for far more exact than they are.
        baseline.recentre(state, history.mean_value(state, FINE, run), run)
        predictor.start_from(state, 0.0)
    onset: int = state["past_time"][FINE, history.slot(state, FINE, run - 1)]
    return onset


@subroutine
def forget(state: np.void) -> None:
    """Work was done: whatever comes next is news."""
    state["heading"] = state["spreads"] = state["home_settled"] = 0
    state["overdraft"] = 0.0
    state["began_at"] = state["alarmed_at"] = state["count"]
