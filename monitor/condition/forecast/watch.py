"""What is done at every reading: keep the history, score verdicts, and notice when a forecast is due."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.condition.forecast.experience import EXPERIENCE
from monitor.condition.forecast.history import HISTORY, append, plainly_steady
from monitor.condition.signals import FAILURE, SERVICEABLE
from monitor.stage.compiled import bare_kernel, inlined, subroutine

FEWEST_READINGS = 5
NEVER = 2**62
PROMISES = 8
# Readings from which the first bands are drawn.
_SETTLING = 64
NO_VERDICT, PASSED, FORECAST_UNFIT, REJECTED = range(4)

# A forecast is made when the zone changes, when a smoothed level leaves its band, or by appointment.
_GATE = [
    ("zone", "i8"),
    ("fast", "f8"),
    ("slow", "f8"),
    ("centre", "f8"),
    ("forecast_made", "i8"),
    # Half widths.
    ("fast_band", "f8"),
    ("slow_band", "f8"),
    ("look_at_reading", "i8"),
    ("look_at_time", "i8"),
]
# What has been said, so that only news is said again. Forecasts are for the two limits, inner first.
_SAID = [
    ("announced", "i8", (2, 3)),
    ("announced_at", "i8", 2),
    ("acting", "i8"),
    ("urgency", "i8"),
    # When the chance of failure passes the accepted risk.
    ("due", "i8"),
    # Successive forecasts that found a slide (positive), or found none (negative).
    ("streak", "i8"),
    # The side to which it slides. By side: how far it has gone in a slide, and in one that came to nothing.
    ("heading", "i8"),
    ("furthest", "f8", 2),
    ("forgiven", "f8", 2),
    # The limits, lead time and risk under which it was said.
    ("terms", "f8", 6),
]
_SCORES = [
    ("verdict", "i8"),
    ("verdict_ends", "i8"),
    # By verdict, then by whether a failure followed. The first row counts those cut short.
    ("verdicts", "i8", (4, 2)),
    # Intervals awaiting their outcome: limit, earliest, latest.
    ("promises", "i8", (PROMISES, 3)),
    ("promised", "i8"),
    # Held, reached too early, not reached in time, cut short.
    ("intervals", "i8", 4),
]
STATE = np.dtype([*_GATE, *HISTORY, *_SAID, *_SCORES, *EXPERIENCE], align=True)
# `low` and `high` are the operational limits; `outer_*` fall back on the preventive ones.
SETTINGS = np.dtype(
    [(name, "f8") for name in ("low", "high", "outer_low", "outer_high", "nominal")] + [("horizon", "i8")],
    align=True,
)


def blank(state: Any) -> None:
    """Set a row, or a whole table, to having seen no reading and said nothing."""
    for name in (
        "readings",
        "forecast_made",
        "acting",
        "urgency",
        "streak",
        "heading",
        "furthest",
        "forgiven",
    ):
        state[name] = 0
    for name in ("look_at_reading", "look_at_time", "announced", "due"):
        state[name] = NEVER


@bare_kernel
def advance(
    table: Any,
    settings: Any,
    parameter: NDArray[np.int32],
    start: NDArray[np.int64],
    time: NDArray[np.int64],
    value: NDArray[np.float64],
    restart: NDArray[np.bool_],
    zone: NDArray[np.int8],
    group: int,
    first: int,
) -> tuple[int, int]:
    """Take in rows from `first` on. Gives the group and row after which Python must step in, or −1.

    That is after a row that calls for a forecast, and before a restart that has a history to end.
    """
    for place in range(group, len(parameter)):
        state, setting = table[parameter[place]], settings[parameter[place]]
        if setting["outer_low"] == -np.inf and setting["outer_high"] == np.inf:
            continue
        for row in range(max(first, start[place]), start[place + 1]):
            if restart[row] and state["readings"]:
                return place, -row - 1
            if math.isnan(value[row]):
                continue
            if not state["readings"]:
                _begin(state, setting, time[row], value[row], zone[row])
            _judge(state, setting, time[row], value[row], zone[row])
            if _stirred(state, append(state, time[row], value[row]), zone[row]):
                return place, row
    return -1, 0


@subroutine
def _begin(state: Any, setting: Any, time: int, value: float, zone: int) -> None:
    state["origin"], state["base"], state["zone"] = time, value, zone
    state["tolerance"] = tolerance(setting, value)
    state["size"] = 0
    state["jitter"] = state["previous"] = state["before_previous"] = 0.0
    state["fast"] = state["slow"] = state["centre"] = 0.0
    state["coarseness"] = 0.05


@subroutine
def tolerance(setting: Any, first: float) -> float:
    """The distance from where the parameter belongs to its nearest limit."""
    low, high, nominal = setting["outer_low"], setting["outer_high"], setting["nominal"]
    bounded = (high - low) / 2
    distance = min(nominal - low, high - nominal)
    if not distance > 0:
        distance = bounded if bounded < np.inf else abs(min(first - low, high - first))
    # The floor keeps the square of any reading, in tolerances, within range.
    return float(max(distance if distance > 0 else abs(first) or 1.0, 1e-60))


@inlined
def _stirred(state: Any, median: float, zone: int) -> bool:
    """Whether the forecast could have changed."""
    readings = state["readings"]
    state["fast"] += (median - state["fast"]) / 2
    state["slow"] += (median - state["slow"]) * (1 / 16 if readings > 16 else 1 / readings)
    if readings <= _SETTLING and not state["forecast_made"]:
        state["centre"] += (median - state["centre"]) / readings
        state["fast_band"] = 0.15 * state["tolerance"] + 2.2 * state["jitter"]
        state["slow_band"] = 0.1 * state["tolerance"] + 0.7 * state["jitter"]
    moved = zone != state["zone"] and state["zone"] > 0
    state["zone"] = zone
    if readings < FEWEST_READINGS:
        return False
    if moved or readings >= state["look_at_reading"] or state["last"] >= state["look_at_time"]:
        return True
    fast, slow = abs(state["fast"] - state["centre"]), abs(state["slow"] - state["centre"])
    if fast <= state["fast_band"] and slow <= state["slow_band"]:
        return False
    if max(slow, fast / 1.5) > 0.3 * state["tolerance"] or not _at_rest(state):
        return True
    state["fast_band"] = max(state["fast_band"], 1.15 * fast)
    state["slow_band"] = max(state["slow_band"], 1.15 * slow)
    return False


@subroutine
def _at_rest(state: Any) -> bool:
    return bool(state["look_at_time"] == NEVER and state["zone"] <= SERVICEABLE and plainly_steady(state))


@bare_kernel
def at_rest(table: Any, number: int) -> bool:
    """Whether it is plain, without a full forecast, that no limit is being approached."""
    return _at_rest(table[number])


@inlined
def _judge(state: Any, setting: Any, time: int, value: float, zone: int) -> None:
    """Score the standing verdict once its outcome is known, and give the next. Horizons do not overlap."""
    if state["verdict"]:
        if time < state["verdict_ends"] and zone != FAILURE:
            return
        interval = (state["last"] - state["origin"]) / max(state["readings"] - 1, 1)
        # After a long silence, nobody knows how the horizon ended.
        unseen = time - state["verdict_ends"] > max(setting["horizon"], 3 * interval)
        state["verdicts"][NO_VERDICT if unseen else state["verdict"], int(zone == FAILURE)] += 1
        state["verdict"] = NO_VERDICT
    if zone == FAILURE or state["readings"] < FEWEST_READINGS or not setting["horizon"]:
        return
    state["verdict_ends"] = time + setting["horizon"]
    if not setting["low"] <= value <= setting["high"]:
        state["verdict"] = REJECTED
    else:
        state["verdict"] = FORECAST_UNFIT if state["due"] <= state["verdict_ends"] else PASSED
