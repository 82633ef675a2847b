"""The courses that the level may have taken, as columns of a regression on the blocks."""

import math
from typing import Any

import numpy as np

from monitor.condition.forecast.experience import ONSET_BINS, begun_by
from monitor.condition.forecast.history import BLOCKS
from monitor.condition.forecast.paths import Floats
from monitor.stage.compiled import subroutine

# The first columns are not courses: the readings, and the daily swing. A steady level needs no column.
READINGS, COSINE, SINE = range(3)
STEADY, STEP, SLIDE, CURVE = range(4)
_ZOOMS = 14
_CURVES = 20
COLUMNS = 3 + 2 * BLOCKS + 2 * _ZOOMS + _CURVES

# `now` is the column's value at the last reading; `prior` is a logarithm.
SHAPE = np.dtype([("kind", "i8"), ("onset", "f8"), ("growth", "f8"), ("now", "f8"), ("prior", "f8")])
# Times in seconds before the last reading, values in tolerances. A block's readings lie within `reach` of
# its time. After a `jump`, the level owes nothing to what it was.
BLOCK = np.dtype([("time", "f8"), ("reach", "f8"), ("mean", "f8"), ("count", "f8"), ("jump", "i8")])

_DAILY = 2 * math.pi / 86_400
# Steps for each e-fold of age.
_STEP_RATE = 0.1


@subroutine
def lay_out(state: Any, blocks: Any) -> int:
    """Fill in the blocks and mark the plain jumps. Gives how many blocks to fit."""
    size = int(state["size"])
    age = state["time"][size - 1]
    for place in range(size):
        block, time = blocks[place], state["time"][place]
        end = state["start"][place + 1] if place + 1 < size else time
        block["time"] = time - age
        block["reach"] = min(time - state["start"][place], end - time) * (1 + 1 / state["count"][place])
        block["mean"] = state["mean"][place] / state["tolerance"]
        block["count"] = state["count"][place]
    jitter = state["jitter"] / state["tolerance"]
    for place in range(size):
        blocks[place]["jump"] = place == 0 or (size > 8 and _stands_out(blocks, size, place, jitter))
    # One or two readings after a jump may yet prove to be a spike.
    for fresh in (2, 1):
        if blocks[size - fresh]["jump"]:
            return size - fresh
    return size


@subroutine
def _stands_out(blocks: Any, size: int, place: int, jitter: float) -> bool:
    """Whether the rise into a block dwarfs most of those on either side of it."""
    rise = abs(blocks[place]["mean"] - blocks[place - 1]["mean"])
    if rise < max(4 * jitter * math.sqrt(1 / blocks[place]["count"] + 1 / blocks[place - 1]["count"]), 0.04):
        return False
    took = blocks[place]["time"] - blocks[place - 1]["time"]
    before = after = 0
    for other in range(max(place - 5, 1), min(place + 6, size)):
        stretch = max(took / (blocks[other]["time"] - blocks[other - 1]["time"]), 1.0)
        rival = 4 * stretch * abs(blocks[other]["mean"] - blocks[other - 1]["mean"]) > rise
        before += rival and other < place
        after += rival and other > place
    return before <= 1 and after <= 1 and before + after <= 1 + (place + 5 < size)


@subroutine
def _slid(block: Any, onset: float) -> float:
    """The mean over a block of the time since the onset."""
    since, reach = block["time"] - onset, block["reach"]
    return float(max(since, 0.0) if abs(since) >= reach else (since + reach) ** 2 / (4 * reach))


@subroutine
def _misfit(blocks: Any, size: int, onset: float) -> float:
    """The squares that a slide from this onset leaves over, since the last jump."""
    count = x = y = xx = xy = yy = 0.0
    for place in range(size - 1, -1, -1):
        block = blocks[place]
        slid, mean = _slid(block, onset), block["mean"] - blocks[size - 1]["mean"]
        count += block["count"]
        x, y = x + block["count"] * slid, y + block["count"] * mean
        xx, xy, yy = (
            xx + block["count"] * slid**2,
            xy + block["count"] * slid * mean,
            yy + block["count"] * mean**2,
        )
        if block["jump"]:
            break
    return yy - y * y / count - (xy - x * y / count) ** 2 / (xx - x * x / count + 1e-300)


@subroutine
def _onsets(blocks: Any, size: int, onsets: Floats) -> int:
    """An onset at each block, and finer ones wherever the readings can tell them apart."""
    misfits = np.empty(len(onsets))
    total = size - 1
    for place in range(total):
        onsets[place] = blocks[place]["time"] - blocks[place]["reach"]
        misfits[place] = _misfit(blocks, size, onsets[place])
    for _ in range(2 * _ZOOMS):
        best = 0
        for place in range(total):
            best = place if misfits[place] < misfits[best] else best
        left, right = max(best - 1, 0), min(best + 1, total - 1)
        worse = left if misfits[left] > misfits[right] else right
        if not misfits[worse] - misfits[best] > 2 * abs(misfits[best]) / size:
            break
        between = max(best, worse)
        for place in range(total, between, -1):
            onsets[place], misfits[place] = onsets[place - 1], misfits[place - 1]
        onsets[between] = (onsets[between - 1] + onsets[between + 1]) / 2
        misfits[between] = _misfit(blocks, size, onsets[between])
        total += 1
    return total


@subroutine
def _describe(shape: Any, kind: int, onset: float, growth: float, now: float, prior: float) -> None:
    shape["kind"], shape["onset"], shape["growth"], shape["now"] = kind, onset, growth, now
    shape["prior"] = math.log(prior + 1e-300)


@subroutine
def propose(state: Any, blocks: Any, size: int, shapes: Any) -> int:
    """List the courses with their prior chances. Gives their number."""
    age = state["time"][state["size"] - 1]
    begun = np.zeros(ONSET_BINS + 1)
    for place in range(ONSET_BINS):
        begun[place + 1] = begun[place] + state["onsets"][place]
    worn = begun_by(begun, age)
    for place in range(3):
        _describe(shapes[place], STEADY, 0.0, 0.0, 0.0, 1 - worn)
    total = 3
    onsets = np.empty(size + 2 * _ZOOMS)
    slides = _onsets(blocks, size, onsets)
    earlier = 0.0
    for place in range(slides):
        upto = begun_by(begun, age + (onsets[place] + onsets[place + 1]) / 2) if place + 1 < slides else worn
        chance = (upto - earlier) * (1 - state["accelerating"])
        _describe(shapes[total], SLIDE, onsets[place], 0.0, -onsets[place], chance)
        total, earlier = total + 1, upto
    for place in range(1, size):
        rate = (
            _STEP_RATE * (blocks[place]["time"] - blocks[place - 1]["time"]) / (age + blocks[place]["time"])
        )
        _describe(shapes[total], STEP, blocks[place]["time"], 0.0, 1.0, rate * (1 - worn))
        total += not blocks[place]["jump"]
    for place in range(_CURVES):
        # E-folds over the whole history: few as a rule, many where a long quiet came first.
        folds = 1.5 * 1.22**place if place < 12 else 16 * 1.8 ** (place - 12)
        chance = worn * state["accelerating"] * 0.13 * (1.0 if folds < 5.5 else max((5.5 / folds) ** 3, 0.01))
        _describe(shapes[total], CURVE, -age * min(2.5 / folds, 1.0), folds / age, age / folds, chance)
        total += 8 * folds < state["readings"]
    return int(total)


@subroutine
def tabulate(blocks: Any, size: int, shapes: Any, columns: Floats) -> None:
    """Each column's mean over each block. A slide or a curve has a slope of one at the last reading."""
    for place in range(size):
        block, row = blocks[place], columns[place]
        turn = _DAILY * block["reach"] + 1e-9
        row[READINGS] = block["mean"]
        row[COSINE] = math.cos(_DAILY * block["time"]) * math.sin(turn) / turn
        row[SINE] = math.sin(_DAILY * block["time"]) * math.sin(turn) / turn
        for column in range(3, len(row)):
            shape = shapes[column]
            if shape["kind"] == SLIDE:
                row[column] = _slid(block, shape["onset"])
            elif shape["kind"] == STEP:
                row[column] = block["time"] >= shape["onset"]
            else:
                bend = 1 + (shape["growth"] * block["reach"]) ** 2 / 6
                row[column] = math.exp(shape["growth"] * block["time"]) * bend / shape["growth"]
