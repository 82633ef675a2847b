"""The readings since the last work, in bounded space: the older they are, the wider their blocks."""

from typing import Any

from monitor.stage.compiled import inlined, subroutine

BLOCKS = 84
_KEPT = 62
# A mean absolute second difference, in standard deviations of white noise.
_SECOND_DIFFERENCE = 1.954

# Times are seconds since `origin`, and values are offsets from `base`.
HISTORY = [
    ("origin", "i8"),
    ("last", "i8"),
    ("base", "f8"),
    # The distance to the limit: the unit in which priors are stated.
    ("tolerance", "f8"),
    ("readings", "i8"),
    ("size", "i8"),
    # The noise from one reading to the next, whatever the level does.
    ("jitter", "f8"),
    ("previous", "f8"),
    ("before_previous", "f8"),
    # A block holds at most this share of the readings after it, or of a tenth of them all.
    ("coarseness", "f8"),
    ("start", "f8", BLOCKS),
    ("time", "f8", BLOCKS),
    ("mean", "f8", BLOCKS),
    ("count", "f8", BLOCKS),
    ("squares", "f8", BLOCKS),
]


@inlined
def append(state: Any, time: int, value: float) -> float:
    """Add a reading, and drop the one before it if that was a spike. Gives the median of the last three."""
    value -= state["base"]
    middle, first = state["previous"], state["before_previous"]
    median = max(min(first, value), min(max(first, value), middle))
    state["readings"] += 1
    if state["readings"] > 2:
        bend = abs(value - 2 * middle + first) / _SECOND_DIFFERENCE
        if state["readings"] > 12:
            if abs(middle - median) > 5 * state["jitter"] + 3 * abs(value - first):
                state["size"] -= 1
            # Clipped against spikes, yet able to rise from zero.
            bend = min(bend, 4 * state["jitter"] + 1e-3 * state["tolerance"])
        state["jitter"] += (bend - state["jitter"]) * (
            1 / 128 if state["readings"] > 130 else 1 / (state["readings"] - 2)
        )
    if state["size"] == BLOCKS:
        _make_room(state)
    place = state["size"]
    state["start"][place] = state["time"][place] = (time - state["origin"]) * 1e-6
    state["mean"][place] = value
    state["count"][place] = 1.0
    state["squares"][place] = 0.0
    state["size"] = place + 1
    state["last"] = time
    state["before_previous"], state["previous"] = middle, value
    return float(median)


@subroutine
def plainly_steady(state: Any) -> bool:
    """Whether no recent stretch differs from the rest by more than the wide blocks differ from each other."""
    count, mean = state["count"], state["mean"]
    readings = total = scatter = pairs = 0.0
    for block in range(state["size"]):
        readings += count[block]
        total += count[block] * mean[block]
        if block and 128 * count[block] >= state["readings"]:
            scatter += (mean[block] - mean[block - 1]) ** 2 / (1 / count[block] + 1 / count[block - 1])
            pairs += 1
    if pairs < 16:
        return False
    recent = surplus = 0.0
    for block in range(state["size"] - 1, 0, -1):
        recent += count[block]
        surplus += count[block] * (mean[block] - total / readings)
        if surplus**2 > 3.7**2 * scatter / pairs * recent * (1 - recent / readings):
            return False
    return True


@subroutine
def _make_room(state: Any) -> None:
    _merge_neighbours(state)
    if state["size"] < _KEPT - 4:
        state["coarseness"] *= 0.9
    while state["size"] > _KEPT + 4:
        state["coarseness"] *= 1.1
        _merge_neighbours(state)


@subroutine
def _merge_neighbours(state: Any) -> None:
    count, mean = state["count"], state["mean"]
    newer = state["readings"] - count[0]
    evenness = 10 / state["readings"]
    kept = 0
    for block in range(1, state["size"]):
        newer -= count[block]
        both = count[kept] + count[block]
        if both * (1 + evenness * newer) <= state["coarseness"] * newer and block < state["size"] - 8:
            share, gap = count[block] / both, mean[block] - mean[kept]
            state["squares"][kept] += state["squares"][block] + gap * gap * share * count[kept]
            state["time"][kept] += (state["time"][block] - state["time"][kept]) * share
            mean[kept] += gap * share
            count[kept] = both
        else:
            kept += 1
            state["start"][kept], state["time"][kept] = state["start"][block], state["time"][block]
            mean[kept], count[kept], state["squares"][kept] = (
                mean[block],
                count[block],
                state["squares"][block],
            )
    state["size"] = kept + 1
