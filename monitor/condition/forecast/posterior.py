"""Draw the futures that a parameter's history allows."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from monitor.condition.forecast.evidence import HYPOTHESIS, NOISES, weigh
from monitor.condition.forecast.experience import slope_at, slope_density
from monitor.condition.forecast.history import BLOCKS
from monitor.condition.forecast.noise import NOISE
from monitor.condition.forecast.paths import Floats, Paths
from monitor.condition.forecast.shapes import BLOCK, COLUMNS, CURVE, SHAPE, SLIDE, lay_out, propose, tabulate
from monitor.stage.compiled import kernel, subroutine

DRAWS = 512
_STEADY_DRAWS = 64
# Evenly spread points in place of random ones: a forecast depends on the readings alone.
UNIFORM = np.array([(0.5 + prime**0.5 * np.arange(1, DRAWS + 1)) % 1 for prime in (2, 3, 5, 7)], np.float64)
NORMAL = np.vectorize(NormalDist().inv_cdf)(UNIFORM)

_WEIGHT, _LEVEL, _SLOPE, _GROWTH, _WANDER, _ONSET, _WHITE, _LASTING, _SWING = range(len(Paths._fields))


def futures(table: Any, number: int) -> Paths:
    """The paths of a parameter that has at least five readings."""
    drawn = np.zeros((len(Paths._fields), DRAWS))
    _draw(table, number, UNIFORM, NORMAL, drawn)
    drawn[_WEIGHT] /= drawn[_WEIGHT].sum()
    return Paths(*drawn)


@kernel
def _draw(table: Any, number: int, uniform: Floats, normal: Floats, drawn: Floats) -> None:
    state = table[number]
    blocks, shapes, noises = np.empty(BLOCKS, BLOCK), np.empty(COLUMNS, SHAPE), np.empty(NOISES, NOISE)
    size = lay_out(state, blocks)
    columns = np.empty((size, propose(state, blocks, size, shapes)))
    tabulate(blocks, size, shapes, columns)
    found = np.empty(NOISES * columns.shape[1], HYPOTHESIS)
    total, freedom = weigh(state, blocks, shapes, columns, noises, found)
    top = -np.inf
    for place in range(total):
        top = max(top, found[place]["score"])
    interval = state["time"][state["size"] - 1] / (state["readings"] - 1)
    chosen, weights = np.zeros(DRAWS, np.int64), drawn[_WEIGHT]
    for moving in range(2):
        _choose(found, total, shapes, top, moving, chosen, weights)
    for draw in range(DRAWS):
        pick = found[chosen[draw]]
        shape, noise = shapes[pick["column"]], noises[pick["noise"]]
        error = math.sqrt(pick["squares"] / freedom * pick["slope_variance"])
        slope, squares = pick["slope"] + error * normal[0, draw], pick["squares"]
        if shape["kind"] >= SLIDE:
            slope, squares, fitness = _draw_slope(state, pick, shape, freedom, uniform[0, draw], draw)
            weights[draw] *= fitness
            drawn[_SLOPE, draw], drawn[_GROWTH, draw], drawn[_ONSET, draw] = (
                slope,
                shape["growth"],
                shape["onset"],
            )
        sigma = math.sqrt(squares / _chi_squared(freedom, normal[1, draw]))
        doubt = sigma * math.sqrt(max(pick["level_variance"], 0.0)) * normal[2, draw]
        drawn[_LEVEL, draw] = pick["level"] + pick["lever"] * slope + doubt
        if noise["wander_until"] > 0:
            drawn[_WANDER, draw] = sigma * math.sqrt(noise["wander"] / interval) * normal[3, draw]
        drawn[_WHITE, draw] = sigma * math.sqrt(noise["white"])
        drawn[_LASTING, draw] = sigma * math.sqrt(noise["lasting"])
        drawn[_SWING, draw] = pick["swing"]


@subroutine
def _choose(
    found: Any, total: int, shapes: Any, top: float, moving: int, chosen: Any, weights: Floats
) -> None:
    """Share out draws by evidence. Slides get most, since decisions turn on their tails."""
    first, last = (_STEADY_DRAWS, DRAWS) if moving else (0, _STEADY_DRAWS)
    upto = np.empty(total)
    mass = 0.0
    for place in range(total):
        if (shapes[found[place]["column"]]["kind"] >= SLIDE) == moving:
            mass += math.exp(found[place]["score"] - top)
        upto[place] = mass
    place = 0
    for draw in range(first, last):
        while upto[place] < mass * (draw - first + 0.5) / (last - first):
            place += 1
        chosen[draw], weights[draw] = place, mass / (last - first)


@subroutine
def _draw_slope(
    state: Any, pick: Any, shape: Any, freedom: float, die: float, draw: int
) -> tuple[float, float, float]:
    """A slope, the squares that it leaves, and the importance weight that makes the draw exact.

    Most are drawn about the best slope, from Student's t with two degrees of freedom. Where the readings
    allow a slope of zero, a third come from the prior, which has much of its mass there.
    """
    error = math.sqrt(pick["squares"] / freedom * pick["slope_variance"])
    from_prior = 1 / 3 if shape["kind"] == SLIDE and abs(pick["slope"]) < 4 * error else 0.0
    if from_prior and draw % 3 == 0:
        slope = slope_at(state["paces"], die)
    else:
        slope = pick["slope"] + error * (2 * die - 1) / math.sqrt(2 * die * (1 - die))
    off = ((slope - pick["slope"]) / error) ** 2
    prior = slope_density(state["paces"], slope)
    offered = from_prior * prior + (1 - from_prior) * (2 + off) ** -1.5 / error
    likelihood = math.exp(pick["fit"] - pick["score"] - freedom / 2 * math.log1p(off / freedom))
    if shape["kind"] == CURVE and abs(slope) < 2 * error:
        prior = 0.0
    return slope, pick["squares"] * (1 + off / freedom), likelihood * prior / offered + 1e-200


@subroutine
def _chi_squared(freedom: float, normal: float) -> float:
    """Wilson and Hilferty's approximation."""
    spread = 2 / (9 * freedom)
    return freedom * max(1 - spread + normal * math.sqrt(spread), 0.1) ** 3
