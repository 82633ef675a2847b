"""Say what a fresh forecast changes."""

from typing import Any, Literal

from connectors.times import to_datetime
from monitor.condition.forecast.experience import seasoned
from monitor.condition.forecast.prospect import DOUBTFUL, FOUND, Prospect
from monitor.condition.forecast.schedule import appoint
from monitor.condition.forecast.scorecard import censor, promise, settle
from monitor.condition.forecast.timing import Timing, convinced, plans_by_age, timing
from monitor.condition.forecast.watch import FEWEST_READINGS, NEVER, blank
from monitor.condition.signals import DETERIORATED, FAILURE
from monitor.condition.threat import Threat, Trend
from monitor.events import Forecast
from monitor.station.parameter import Parameter

LIMITS: tuple[Literal["preventive", "operational"], ...] = ("preventive", "operational")
NOTHING = (NEVER, NEVER, NEVER)
_URGENCIES: tuple[Literal["distant", "soon", "late"], ...] = ("distant", "soon", "late")
# The belief from which wear is announced.
_ANNOUNCED = 0.95
# However far a parameter has gone and come back from, beyond this many tolerances it is heeded.
_MOST_FORGIVEN = 0.6


def forecast_event(parameter: Parameter, now: int, limit: int, times: tuple[int, int, int]) -> Forecast:
    earliest, expected, latest = (None if time == NEVER else to_datetime(time) for time in times)
    return Forecast(
        time=to_datetime(now),
        equipment=parameter.equipment,
        parameter=parameter.id,
        limit=LIMITS[limit],
        earliest=earliest,
        expected=expected,
        latest=latest,
    )


def review(prospect: Prospect) -> list[Forecast | Threat]:
    """Bring the parameter's state up to date with a fresh forecast; give what is news."""
    state = prospect.state
    if prospect.back_for >= (8 if prospect.interval < 3600 else 2):
        return withdraw(state, prospect.parameter, prospect.now)
    if prospect.back_for:
        # The next readings will tell work from a burst.
        state["look_at_time"] = prospect.now
        return []
    _count_streak(prospect)
    if state["promised"]:
        settle(state, prospect.now, [_reached(prospect, limit) for limit in range(2)])
    news: list[Forecast | Threat] = [event for limit in range(2) if (event := _announcement(prospect, limit))]
    plan = None
    if prospect.belief >= FOUND or plans_by_age(prospect) or state["due"] != NEVER:
        plan = timing(prospect)
        if _order(prospect, plan) or (_found(prospect) and state["due"] != NEVER):
            news.append(_threat(prospect, plan))
    appoint(prospect, plan)
    return news


def withdraw(state: Any, parameter: Parameter, now: int) -> list[Forecast | Threat]:
    """End a history without work on record, and take back what was said of it."""
    standing = (limit for limit in range(2) if state["announced"][limit, 1] != NEVER)
    news: list[Forecast | Threat] = [forecast_event(parameter, now, limit, NOTHING) for limit in standing]
    if state["due"] != NEVER:
        news.append(Threat(time=to_datetime(now), equipment=parameter.equipment, parameter=parameter.id))
    start_afresh(state, parameter)
    return news


def start_afresh(state: Any, parameter: Parameter) -> None:
    """Forget the readings and all that was said of them."""
    censor(state)
    blank(state)
    if parameter.costs and seasoned(state):
        state["look_at_reading"] = FEWEST_READINGS


def _count_streak(prospect: Prospect) -> None:
    """A slide that came to nothing raises the bar: the next on that side must go further to be heeded."""
    state, side = prospect.state, int(prospect.side > 0)
    forgiven = min(1.1 * state["forgiven"][side], _MOST_FORGIVEN)
    turned = prospect.belief >= FOUND and state["heading"] == -prospect.side
    if (
        prospect.belief >= min(_ANNOUNCED, 1 - prospect.bearable_doubt)
        and not turned
        and (prospect.swinging < 0.5 or prospect.room < 0.2)
        and prospect.travelled >= (0.3 if prospect.overtaken else 0.1)
        and (not forgiven or prospect.strayed > forgiven)
    ):
        state["streak"] = max(state["streak"], 0) + 1
    else:
        state["streak"] = (
            min(state["streak"], 0) - 1
            if prospect.belief < DOUBTFUL or turned or prospect.travelled < 0.05
            else 0
        )
    if _found(prospect):
        state["heading"] = prospect.side
        state["furthest"][side] = max(state["furthest"][side], prospect.strayed)
    elif _over(prospect):
        state["heading"], state["forgiven"] = 0, state["furthest"]


def _found(prospect: Prospect) -> bool:
    """Whether enough successive forecasts agree. Where readings are rare, one has to do."""
    rare = prospect.interval * 1e6 > prospect.parameter.lead_time / 8
    return bool(prospect.state["streak"] >= (1 if rare else 2))


def _over(prospect: Prospect) -> bool:
    return bool(prospect.state["streak"] <= -2)


def _reached(prospect: Prospect, limit: int) -> int | None:
    """When the level passed a limit, if it has."""
    low, high = prospect.bounds(getattr(prospect.parameter, LIMITS[limit]))
    beyond = max(low - prospect.level, prospect.level - high)
    if beyond < 0:
        return None
    speed = abs(prospect.paths.mean(prospect.paths.slope))
    since = max(prospect.interval, 0.2 * prospect.age)
    return prospect.time(-beyond / speed if beyond < speed * since else 0.0)


def _announcement(prospect: Prospect, limit: int) -> Forecast | None:
    state, now = prospect.state, prospect.now
    limits = getattr(prospect.parameter, LIMITS[limit])
    said = tuple(state["announced"][limit].tolist())
    if not limits or state["zone"] >= (DETERIORATED, FAILURE)[limit]:
        state["announced"][limit] = NOTHING
        return None
    if _found(prospect):
        times = prospect.interval_to(limits)
        if times[1] in (now, NEVER) or not _differs(times, said, now, int(state["announced_at"][limit])):
            return None
        if times[2] != NEVER:
            promise(state, limit, times[0], times[2])
    elif _over(prospect) and said != NOTHING:
        times = NOTHING
    else:
        return None
    state["announced"][limit], state["announced_at"][limit] = times, now
    return forecast_event(prospect.parameter, now, limit, times)


def _differs(times: tuple[int, ...], said: tuple[int, ...], now: int, said_at: int) -> bool:
    """Whether the date has moved by a third of the wait, or a wide interval has much narrowed."""
    if said == NOTHING:
        return True
    wait, left, width = said[1] - said_at, times[1] - now, said[2] - said[0]
    if left < wait / 2 and width > max(left, 4 * (times[2] - times[0])):
        return True
    return abs(times[1] - said[1]) > max(wait, left) / 3 and now - said_at > wait / 10


def _order(prospect: Prospect, plan: Timing) -> bool:
    """Order work, press it or call it off. Gives whether any of that happened."""
    state = prospect.state
    lead = prospect.parameter.lead_time / 1e6
    by_age = plans_by_age(prospect)
    before = (state["acting"], state["urgency"], state["due"] != NEVER)
    pressing = state["zone"] != FAILURE
    state["acting"] |= pressing and plan.act and (_found(prospect) or by_age)
    aged = by_age and state["acting"] and plan.safe < 3 * (lead + prospect.age)
    # A negative urgency marks what was said on other terms.
    if (_over(prospect) and not aged) or (state["urgency"] < 0 and not _found(prospect)):
        state["acting"], state["urgency"], state["due"] = False, 0, NEVER
    elif pressing and (_found(prospect) or state["acting"]) and plan.safe < prospect.furthest:
        state["due"] = prospect.time(plan.safe)
        # Nobody is woken for a parameter that still has most of its tolerance left.
        late = plan.chance > 0.5 and prospect.travelled > prospect.room and convinced(prospect)
        state["urgency"] = max(state["urgency"], 2 if late else plan.safe <= 2 * lead + prospect.interval)
    return before != (state["acting"], state["urgency"], state["due"] != NEVER)


def _threat(prospect: Prospect, plan: Timing) -> Threat:
    state, parameter = prospect.state, prospect.parameter
    return Threat(
        time=to_datetime(prospect.now),
        equipment=parameter.equipment,
        parameter=parameter.id,
        act=bool(state["acting"]),
        due=None if state["due"] == NEVER else to_datetime(state["due"]),
        urgency=_URGENCIES[max(state["urgency"], 0)],
        chance=plan.chance,
        trend=_trend(prospect) if prospect.belief >= FOUND else None,
        age=round(prospect.age * 1e6),
    )


def _trend(prospect: Prospect) -> Trend | None:
    parameter = prospect.parameter
    slope, lasted = prospect.trend
    limit = parameter.operational.high if slope > 0 else parameter.operational.low
    if limit is None:
        return None
    return Trend(
        forecast=forecast_event(parameter, prospect.now, 1, prospect.interval_to(parameter.operational)),
        limit=limit,
        level=prospect.value(prospect.level),
        rate=slope * prospect.tolerance / 1e6,
        onset=to_datetime(prospect.time(-lasted)),
    )
