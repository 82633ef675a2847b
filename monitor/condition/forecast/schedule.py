"""When the next forecast is due."""

import math

from monitor.condition.forecast.prospect import DOUBTFUL, Prospect
from monitor.condition.forecast.timing import Timing, plans_by_age
from monitor.condition.forecast.watch import NEVER
from monitor.condition.signals import FAILURE


def appoint(prospect: Prospect, plan: Timing | None) -> None:
    """Set the bands of levels that would be no news, and the time of the next forecast in any case."""
    state, paths = prospect.state, prospect.paths
    low, high = prospect.outer
    room = abs(min(prospect.level - low, high - prospect.level))
    least = min(max(room / 8, 0.03), 0.1 + room / 20)
    white, lasting, swing = (paths.mean(each) for each in (paths.white, paths.lasting, paths.swing))
    # In readings: an autoregression's variance is about this many times that of its jitter.
    memory = min(lasting / (state["jitter"] / prospect.tolerance + 1e-12), 1e3) ** 2
    state["forecast_made"] = True
    state["centre"] = prospect.level * prospect.tolerance
    if abs(state["slow"] - state["fast"]) > 0.2 * prospect.tolerance + 3 * state["jitter"]:
        # Catching up with a step would be no news.
        state["slow"] = state["fast"]
    for name, readings, floor in (("fast", 2, 1.5 * least), ("slow", 16, least)):
        scatter = math.sqrt(0.7 * white**2 / readings + lasting**2 * memory / (memory + readings))
        strayed = abs(state[name] / prospect.tolerance - prospect.level)
        band = max(math.hypot(floor, 4 * scatter) + 1.1 * swing, strayed + floor / 2)
        state[f"{name}_band"] = band * prospect.tolerance
    state["look_at_time"] = prospect.time(_wait(prospect, plan))
    # What was taken for the usual noise is checked again now and then.
    state["look_at_reading"] = (
        4 * prospect.readings if state["slow_band"] > 0.4 * prospect.tolerance else NEVER
    )


def _wait(prospect: Prospect, plan: Timing | None) -> float:
    state = prospect.state
    lead = prospect.parameter.lead_time / 1e6
    wait, lasted = math.inf, prospect.age
    if prospect.belief > DOUBTFUL or state["due"] != NEVER or (state["announced"][:, 1] != NEVER).any():
        if prospect.belief > DOUBTFUL:
            lasted = prospect.trend[1]
        elif not state["acting"] or state["streak"] == -1:
            # Soon, to confirm that it is over.
            lasted = min(lasted, 100 * prospect.interval)
        wait = lasted / (3 if abs(state["streak"]) >= 2 else 10)
    elif state["promised"]:
        wait = (state["promises"][: state["promised"], 2].min() - prospect.now) / 1e6
    if plan is None or state["urgency"] == 2 or state["zone"] == FAILURE:
        return wait
    if state["acting"]:
        return min(wait, max((plan.safe - 2 * lead) / 2, lead / 3))
    if prospect.overtaken and prospect.belief > 0.99 and prospect.travelled < prospect.room:
        # Only how far it goes is still in question.
        return max(wait, 0.08 / (abs(prospect.trend[0]) + 1e-300))
    if plans_by_age(prospect):
        return min(
            wait, prospect.age, max(plan.slack / 2, min(lasted, prospect.age) / 16, 2 * prospect.interval)
        )
    return min(wait, max(plan.slack / 2, lasted / 20))
