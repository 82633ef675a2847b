"""What a parameter's futures say about its limits."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from monitor.condition.forecast.evidence import PROVEN_AFTER, UNPROVEN_SWING
from monitor.condition.forecast.paths import Floats, quantiles
from monitor.condition.forecast.posterior import futures
from monitor.condition.forecast.watch import NEVER
from monitor.station.parameter import Limits, Parameter

# A time further ahead than this many times the history behind it is given as never.
_FURTHEST = 30
# From this chance on, a slide is taken as found.
FOUND = 0.75
# Below this, it is given up.
DOUBTFUL = 0.2


class Prospect:
    """One parameter at its last reading. Values are in tolerances from its first, times in seconds ahead."""

    def __init__(self, table: Any, number: int, parameter: Parameter) -> None:
        self.state = state = table[number]
        self.parameter = parameter
        self.paths = paths = futures(table, number)
        self.now = int(state["last"])
        self.readings = int(state["readings"])
        self.age = (self.now - int(state["origin"])) / 1e6
        self.interval = self.age / (self.readings - 1)
        self.tolerance, self.base = float(state["tolerance"]), float(state["base"])
        self.level = paths.mean(paths.level)
        self.outer = self.bounds(parameter.operational or parameter.preventive)
        self.furthest = _FURTHEST * self.age
        # Where it belongs or, failing that, where it began.
        self.centre = 0.0 if parameter.centre is None else (parameter.centre - self.base) / self.tolerance

    def bounds(self, limits: Limits) -> tuple[float, float]:
        low, high = limits.bounds
        return (low - self.base) / self.tolerance, (high - self.base) / self.tolerance

    def value(self, level: float) -> float:
        """In the parameter's own units."""
        return self.base + level * self.tolerance

    def time(self, seconds: float) -> int:
        return self.now + round(seconds * 1e6) if seconds * 1e6 < NEVER / 2 else NEVER

    @cached_property
    def side(self) -> int:
        """1 if the level is more likely rising than falling, else −1."""
        return 1 if self.paths.mean(np.sign(self.paths.slope)) > 0 else -1

    @cached_property
    def limit(self) -> float:
        """The outermost limit on that side; infinite if it has none."""
        outer, inner = (each[self.side > 0] for each in (self.outer, self.bounds(self.parameter.preventive)))
        return outer if math.isfinite(outer) else inner

    @property
    def room(self) -> float:
        return self.side * (self.limit - self.level)

    @property
    def strayed(self) -> float:
        """How far to that side the level lies from the centre."""
        return self.side * (self.level - self.centre)

    @cached_property
    def _ahead(self) -> Floats:
        return self.paths.reaching(self.limit, self.side)

    @cached_property
    def wearing(self) -> Floats:
        """The weights of the paths that slide to the limit in the foreseeable future; zero for the rest."""
        return self.paths.weight * ((self.side * self.paths.slope > 0) & (self._ahead < self.furthest))

    @cached_property
    def overtaken(self) -> bool:
        """Whether the level will probably pass the limit well before any work can be done."""
        return self.paths.mean(self._ahead < 0.8 * self.parameter.lead_time / 1e6) > 0.5

    @cached_property
    def trend(self) -> tuple[float, float]:
        """The slope of the wear, and how long it has lasted."""
        slope, onset = (
            quantiles(each, self.wearing, (0.5,))[0] for each in (self.paths.slope, self.paths.onset)
        )
        return slope, -onset

    @cached_property
    def _moved(self) -> float:
        # A curve's onset is put two and a half e-folds back.
        moved = np.abs(self.paths.slope * self.paths.onset) * np.where(self.paths.growth > 0, 0.4, 1.0)
        return quantiles(moved, self.wearing, (0.5,))[0]

    @property
    def travelled(self) -> float:
        """How far wear has moved the level. The way back to where it belongs does not count."""
        return self._moved if self.parameter.centre is None else min(self._moved, self.strayed)

    @cached_property
    def belief(self) -> float:
        """The chance that the parameter is wearing towards a limit."""
        chance = float(self.wearing.sum())
        return chance * self._out_of_habit() if chance > 0.1 else chance

    @property
    def sliding(self) -> bool:
        """Whether to give the slide's own interval. Once the level has gone far, a fair chance is enough."""
        return self.belief >= FOUND or (self.belief >= DOUBTFUL and self.travelled >= 0.3)

    @property
    def bearable_doubt(self) -> float:
        """How much doubt about the wear is no reason to wait: more, once it has gone a long way."""
        # The noise of a short history is itself in doubt, and frequent readings will soon settle it.
        doubt = 0.05 if self.interval >= 600 else 0.03 if self.readings > 200 else 0.005
        return 4 * doubt if self.travelled > 0.45 else doubt

    @cached_property
    def swinging(self) -> float:
        """The chance that what has been seen so far is the start of a harmless daily swing."""
        share = self.paths.mean((self.paths.swing > 0) & (self.paths.swing < 0.85) & (self.paths.slope == 0))
        return share / (share + UNPROVEN_SWING * (1 - share)) if self.age < PROVEN_AFTER else 0.0

    @cached_property
    def back_for(self) -> int:
        """For how many readings an announced slide has been undone at a stroke, as by unrecorded work."""
        state, heading = self.state, int(self.state["heading"])
        if not heading:
            return 0
        gone = state["furthest"][int(heading > 0)]
        recent = heading * (state["mean"][: state["size"]][-24:] / self.tolerance - self.centre)
        stroke = max(gone / 2, 0.15, 6 * state["jitter"] / self.tolerance)
        before = np.flatnonzero(recent[:-2] - recent[2:] > stroke)
        if not len(before):
            return 0
        since = recent[before[-1] + 2 :]
        return len(since) if since.mean() < gone / 2 and since.max() < recent[before[-1]] - stroke / 2 else 0

    def interval_to(self, limits: Limits) -> tuple[int, int, int]:
        """The 5%, 50% and 95% times of reaching a limit."""
        seconds = self.paths.leaving(*self.bounds(limits))
        weight = self.wearing
        if not self.sliding:
            # Wear that habit explains away is no wear.
            doubted = float(weight.sum()) - self.belief
            weight = np.append(self.paths.weight - weight * doubted / (weight.sum() + 1e-300), doubted)
            seconds = np.append(seconds, 0.0 if np.median(seconds) == 0 else np.inf)
        found = quantiles(seconds, weight, (0.05, 0.5, 0.95))
        earliest, expected, latest = (self.time(each) if each < self.furthest else NEVER for each in found)
        return earliest, expected, latest

    def _out_of_habit(self) -> float:
        """The chance that the move is more than what this parameter has done, and undone, before.

        Real signals stray further than any fitted noise allows. What shows it is scatter inside the
        blocks from before the onset, beyond that noise.
        """
        state, paths = self.state, self.paths
        before = int(state["time"][: state["size"]].searchsorted(self.age - 1.3 * self.trend[1]))
        freedom = state["count"][:before].sum() - before
        if freedom < 30:
            return 1.0
        scatter = state["squares"][:before].sum() / freedom / self.tolerance**2
        excess = scatter - 1.2 * paths.mean(paths.white**2 + paths.swing**2 / 2)
        excess -= 1.2 * paths.mean(paths.lasting**2)
        return float(1 / (1 + (9 * max(excess, 0.0) / (self._moved**2 + 1e-30)) ** 3))
