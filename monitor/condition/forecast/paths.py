"""A forecast as a weighted set of futures."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Paths(NamedTuple):
    """Possible courses of the level, in tolerances, with seconds counted from the last reading.

    After `t` seconds a path stands at `level + slope·(exp(growth·t) − 1)/growth + wander·√t`.
    """

    weight: Floats
    level: Floats
    slope: Floats
    growth: Floats
    wander: Floats
    # When its slide began; negative.
    onset: Floats
    # Standard deviations of a reading about the level: independent, and lasting.
    white: Floats
    lasting: Floats
    # The amplitude of its daily swing.
    swing: Floats

    def after(self, seconds: float) -> Floats:
        run = np.expm1(np.minimum(self.growth * seconds, 50)) / np.maximum(self.growth, 1e-300)
        moved: Floats = self.slope * np.where(self.growth > 0, run, seconds) + self.wander * seconds**0.5
        return self.level + moved

    def reaching(self, bound: float | Floats, side: int) -> Floats:
        """Seconds until each path passes an upper (`side` 1) or lower (−1) bound; infinity for never."""
        if np.ndim(bound) == 0 and np.isinf(bound):
            return np.full(len(self.level), np.inf)
        room = side * (bound - self.level)
        slope, wander = side * self.slope, side * self.wander
        with np.errstate(all="ignore"):
            # The smaller root of slope·t + wander·√t = room, in the form that is stable near zero slope.
            root = 2 * room / (wander + np.sqrt(wander**2 + 4 * slope * room))
            straight = np.where(root > 0, root**2, np.inf)
            bent = np.log1p(self.growth * straight) / self.growth
        return np.where(room <= 0, 0.0, np.where(self.growth > 0, bent, straight))

    def leaving(self, low: float, high: float, margin: float | Floats = 0.0) -> Floats:
        """Seconds until each path comes within `margin` of either bound."""
        return np.minimum(self.reaching(low + margin, -1), self.reaching(high - margin, 1))

    def mean(self, values: Floats | NDArray[np.bool_]) -> float:
        return float((self.weight * values).sum())


def quantiles(values: Floats, weight: Floats, shares: tuple[float, ...]) -> list[float]:
    """Weighted quantiles.

    >>> quantiles(np.array([3.0, 1.0, np.inf]), np.array([0.6, 0.3, 0.1]), (0.05, 0.5, 0.95))
    [1.0, 3.0, inf]
    """
    order = values.argsort()
    below = weight[order].cumsum()
    places = np.minimum(below.searchsorted(np.multiply(shares, below[-1])), len(values) - 1)
    found: list[float] = values[order[places]].tolist()
    return found
