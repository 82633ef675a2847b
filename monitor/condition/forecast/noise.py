"""The kinds of noise that may lie over the level, and the Kalman filter that takes one out."""

import math
from typing import Any

import numpy as np

from monitor.condition.forecast.paths import Floats
from monitor.condition.forecast.shapes import COSINE, READINGS, SINE
from monitor.stage.compiled import subroutine

# Variances are relative: their common factor is integrated out.
NOISE = np.dtype(
    [
        ("white", "f8"),
        # A first-order autoregression: its variance, and its memory in readings.
        ("lasting", "f8"),
        ("memory", "f8"),
        # A random walk of the level: its variance per reading, and the times between which it runs.
        ("wander", "f8"),
        ("wander_from", "f8"),
        ("wander_until", "f8"),
        ("daily", "i8"),
        # Its prior chance beside a steady level, and beside wear.
        ("if_steady", "f8"),
        ("if_worn", "f8"),
    ]
)


def _kinds() -> list[tuple[float, ...]]:
    def kind(
        white: float, lasting: float, memory: float, chance: float, daily: bool = False
    ) -> tuple[float, ...]:
        return (white, lasting, memory, 0.0, -math.inf, math.inf, daily, chance, chance)

    def pure(memory: float, chance: float, daily: bool = False) -> tuple[float, ...]:
        return kind(0.02, -1 / math.expm1(-2 / memory), memory, chance, daily)

    def walk(white: float, wander: float, if_steady: float, if_worn: float) -> tuple[float, ...]:
        return (white, 0.0, 1.0, wander, -math.inf, math.inf, False, if_steady, if_worn)

    return [
        kind(1, 0, 1, 0.4),
        *(pure(memory, 0.04) for memory in (1, 2.2, 4.5, 9.5, 22)),
        *(pure(memory, 0.015) for memory in (60, 200)),
        *(kind(1, lasting, 10, 0.01) for lasting in (0.15, 1.5)),
        *(kind(1, lasting, memory, 0.005) for memory in (60, 400, 3000) for lasting in (0.15, 1.5, 15)),
        walk(0.02, 1, 0.002, 0.4),
        walk(1, 1, 0.0005, 0.05),
        *(walk(1, 10.0**-power, 0.0005, 0.004) for power in range(1, 7)),
        kind(1, 0, 1, 0.1, daily=True),
        *(pure(memory, 0.02, daily=True) for memory in (2.2, 9.5)),
        kind(1, 1.5, 60, 0.01, daily=True),
    ]


KINDS = np.array(_kinds(), NOISE)

# Rows of `sums`, each with a value for every column. The first three hold its products with those columns.
SQUARES, LEVEL, _LASTING, _SURPRISE = range(3, 7)
SUMS = 7


@subroutine
def tune(blocks: Any, noise: Any, interval: float, gains: Floats) -> tuple[float, float]:
    """Fill in the gains at each block. Gives the log determinant, and the variance of the last level."""
    keep = math.exp(-1 / noise["memory"])
    level = cross = lasting = determinant = 0.0
    last_variance, last_reach = 1.0, 0.0
    for place in range(len(gains)):
        block, count = blocks[place], blocks[place]["count"]
        # The autoregression's mean over this block: its variance, and how it follows the block before.
        reach = -math.expm1(-count / noise["memory"]) / (count * (1 - keep))
        variance = (1 + keep - 2 * keep * reach) / (count * (1 - keep))
        follow = keep * reach * last_reach / last_variance
        lasting = follow**2 * lasting + noise["lasting"] * (variance - follow**2 * last_variance)
        cross *= follow
        last_variance, last_reach = variance, reach
        white = noise["white"] / count
        if block["jump"]:
            level, cross = lasting + white, -lasting
            _note(gains, place, follow, 1.0, 0.0, 0.0)
            continue
        took = min(block["time"], noise["wander_until"]) - max(
            blocks[place - 1]["time"], noise["wander_from"]
        )
        level += noise["wander"] * max(took, 0.0) / interval
        total = level + 2 * cross + lasting + white
        to_level, to_lasting = (level + cross) / total, (cross + lasting) / total
        level -= to_level**2 * total
        cross -= to_level * to_lasting * total
        lasting -= to_lasting**2 * total
        determinant += math.log(total)
        _note(gains, place, follow, to_level, to_lasting, 1 / total)
    return determinant, level


@subroutine
def _note(
    gains: Floats, place: int, follow: float, to_level: float, to_lasting: float, precision: float
) -> None:
    gains[place, 0], gains[place, 1], gains[place, 2], gains[place, 3] = (
        follow,
        to_level,
        to_lasting,
        precision,
    )


@subroutine
def whiten(columns: Floats, gains: Floats, sums: Floats) -> None:
    """Run the filter down all columns at once."""
    width = columns.shape[1]
    for row in range(SUMS):
        for column in range(width):
            sums[row, column] = 0.0
    level, lasting, squares = sums[LEVEL], sums[_LASTING], sums[SQUARES]
    with_readings, with_cosine, with_sine = sums[READINGS], sums[COSINE], sums[SINE]
    surprise = sums[_SURPRISE]
    for place in range(len(columns)):
        follow, to_level, to_lasting = gains[place, 0], gains[place, 1], gains[place, 2]
        precision = gains[place, 3]
        for column in range(width):
            surprise[column] = miss = columns[place, column] - level[column] - follow * lasting[column]
            level[column] += to_level * miss
            lasting[column] = follow * lasting[column] + to_lasting * miss
        readings, cosine, sine = surprise[READINGS], surprise[COSINE], surprise[SINE]
        for column in range(width):
            weighted = precision * surprise[column]
            squares[column] += weighted * surprise[column]
            with_readings[column] += weighted * readings
            with_cosine[column] += weighted * cosine
            with_sine[column] += weighted * sine


@subroutine
def remove_swing(sums: Floats, ridge: float) -> tuple[float, float]:
    """Regress the daily swing out of every column. Gives what that adds to the results of `tune`."""
    determinant = variance = 0.0
    for wave in range(COSINE, SINE + 1):
        products = sums[wave]
        pivot, with_readings, with_sine = products[wave] + ridge, products[READINGS], products[SINE]
        level = sums[LEVEL, wave]
        determinant += math.log(pivot / ridge)
        variance += level**2 / pivot
        for column in range(len(products)):
            share = products[column] / pivot
            sums[SQUARES, column] -= share * products[column]
            sums[READINGS, column] -= share * with_readings
            sums[LEVEL, column] -= share * level
            if wave == COSINE:
                sums[SINE, column] -= share * with_sine
    return determinant, variance


@subroutine
def swing_size(sums: Floats, ridge: float, column: int, slope: float) -> float:
    """The amplitude of the swing beside `slope` times a column, after `remove_swing`."""
    sine = (sums[SINE, READINGS] - slope * sums[SINE, column]) / (sums[SINE, SINE] + ridge)
    rest = sums[COSINE, READINGS] - slope * sums[COSINE, column] - sine * sums[COSINE, SINE]
    return math.sqrt(sine**2 + (rest / (sums[COSINE, COSINE] + ridge)) ** 2)
