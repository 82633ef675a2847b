"""Whether waiting now costs more than acting."""

import math
from typing import NamedTuple

import numpy as np

from monitor.condition.forecast.experience import seasoned, slides_to_come
from monitor.condition.forecast.paths import Floats, quantiles
from monitor.condition.forecast.posterior import UNIFORM
from monitor.condition.forecast.prospect import Prospect
from monitor.station.parameter import Costs

# Work is ordered ahead by this share of the time that the wear has lasted. That lets staff plan slow wear,
# and covers wear that does not keep to its course. With costs, the share grows with each e-fold by which
# a repair is dearer.
_NOTICE, _NOTICE_PER_FOLD = 0.3, 0.035


# With no wear in sight, acting must promise this many times what waiting does.
_CURIOSITY = 3.0
# Readings before the noise is known well enough to weigh faint signs.
_NOISE_KNOWN = 12


class Timing(NamedTuple):
    act: bool
    # Seconds until the chance of failure reaches the accepted risk.
    safe: float
    # The chance of failing within the lead time.
    chance: float
    # Seconds before work can be called for, unless the readings bring a surprise.
    slack: float


class _Fates(NamedTuple):
    """For each future: seconds until failure, and until its slide will be plain to see."""

    weight: Floats
    failure: Floats
    evident: Floats


def plans_by_age(prospect: Prospect) -> bool:
    """Whether earlier cycles may call for work before the readings prove the need."""
    parameter = prospect.parameter
    return bool(parameter.costs and parameter.operational and seasoned(prospect.state))


def convinced(prospect: Prospect) -> bool:
    """Whether the evidence of wear is strong enough to send somebody out."""
    if prospect.belief < 1 - prospect.bearable_doubt:
        return False
    seen = prospect.trend[1] / prospect.interval
    return seen >= 4 and prospect.travelled >= 0.15 and (prospect.swinging < 0.05 or prospect.room < 0.2)


def timing(prospect: Prospect) -> Timing:
    parameter = prospect.parameter
    by_age = plans_by_age(prospect) and prospect.readings >= _NOISE_KNOWN
    fates = _fates(prospect, by_age)
    lead = parameter.lead_time / 1e6
    chance = float(fates.weight[fates.failure <= lead].sum())
    safe, surely_safe = quantiles(fates.failure, fates.weight, (parameter.risk, min(parameter.risk, 0.01)))
    notice = _notice(prospect)
    if not (parameter.operational and _worth_preventing(parameter.costs) and (by_age or convinced(prospect))):
        act = False
    elif prospect.overtaken:
        # It may yet settle, as a rounded step does, and ordering at once would not save it.
        act = convinced(prospect) and prospect.travelled > prospect.room
    elif parameter.costs:
        act = _waiting_costs_more(prospect, fates, parameter.costs, notice)
    else:
        act = safe <= lead + notice
    return Timing(act, safe, chance, (surely_safe if parameter.costs else safe) - lead - notice)


def _notice(prospect: Prospect) -> float:
    """Seconds by which work is ordered ahead of the last moment."""
    lasted = prospect.trend[1] if prospect.belief > 0.5 else 0.0
    if not (costs := prospect.parameter.costs):
        return prospect.interval + _NOTICE * lasted
    folds = math.log(costs.repair / costs.preventive) if costs.preventive else math.inf
    return max(2 * prospect.interval, min(_NOTICE_PER_FOLD * folds, _NOTICE) * (lasted or prospect.age))


def _worth_preventing(costs: Costs | None) -> bool:
    return costs is None or costs.preventive < costs.repair


def _fates(prospect: Prospect, by_age: bool) -> _Fates:
    paths = prospect.paths
    noise = float(np.sqrt(paths.mean(paths.white**2 + paths.lasting**2)))
    failure = paths.leaving(*prospect.outer, _margin(prospect, paths.slope, noise))
    evident = paths.onset + _time_to_show(paths.slope, noise, prospect.interval)
    if not by_age:
        return _Fates(paths.weight, failure, evident)
    steady = paths.slope == 0
    wait, slope = slides_to_come(prospect.state, prospect.age, UNIFORM)
    low, high = prospect.outer
    room = np.where(slope > 0, high - prospect.level, prospect.level - low) - _margin(prospect, slope, noise)
    return _Fates(
        np.append(paths.weight * ~steady, np.full(len(wait), paths.mean(steady) / len(wait))),
        np.append(failure, wait + np.maximum(room, 0) / np.abs(slope)),
        np.append(evident, wait + _time_to_show(slope, noise, prospect.interval)),
    )


def _margin(prospect: Prospect, slope: Floats, noise: float) -> Floats:
    """How far short of a limit the level will be when its readings confirm a failure.

    The longer a level lingers near the limit, the rarer the run of noise that it must be ready for.
    """
    paths, parameter = prospect.paths, prospect.parameter
    in_a_row = min(parameter.confirm_readings, 1 + parameter.confirm_within / 1e6 // prospect.interval)
    independent = 1 + (in_a_row - 1) * paths.mean(paths.white**2) / (noise**2 + 1e-300)
    rarity = np.clip(np.abs(slope) * prospect.interval / (4 * noise + 1e-300), 1e-12, 1) ** (1 / independent)
    # The logistic curve stands in for the normal quantile.
    sigmas = np.clip(np.log(1 / np.minimum(rarity, 0.5) - 1) / 1.75, 0, 3)
    return np.minimum(sigmas * noise, 0.4) + paths.mean(paths.swing)


def _time_to_show(slope: Floats, noise: float, interval: float) -> Floats:
    """After m readings, a slide of s deviations a reading stands s·√(m³/3) standard errors clear."""
    per_reading = np.abs(slope) * interval / (noise + 1e-30) + 1e-30
    return interval * np.maximum(np.cbrt(60 / per_reading**2), 3.0)


def _waiting_costs_more(prospect: Prospect, fates: _Fates, costs: Costs, pause: float) -> bool:
    """Acting must beat both ways of waiting: a little longer, and until the readings show the truth.

    Waiting risks a repair in place of preventive work, and earns running time, which is worth the
    long-run cost per second.
    """
    state, lead = prospect.state, prospect.parameter.lead_time / 1e6
    extra = costs.repair - costs.preventive
    cycle = prospect.age + lead
    rate = costs.preventive / cycle
    if plans_by_age(prospect):
        cycle = max(cycle, state["cycle_seconds"])
        rate = (costs.preventive + extra * state["failures"]) / cycle
    spare = fates.failure - lead
    # Futures that fail whatever is done have no say, until they are the likely ones.
    if fates.weight[spare < 0].sum() > 0.5:
        return True
    weight = fates.weight * (spare >= 0)
    soon = spare < pause
    unseen = spare < np.maximum(fates.evident, pause)
    life = 0.8 * np.minimum(spare, 3 * cycle)
    # With no wear in sight, waiting also teaches what the next cycles can bear.
    patience = 1.0 if prospect.belief > 0.5 else _CURIOSITY
    return bool(
        extra * weight[soon].sum() > patience * rate * pause * weight[~soon].sum()
        and extra * weight[unseen].sum() > rate * (weight * life)[~unseen].sum()
    )
