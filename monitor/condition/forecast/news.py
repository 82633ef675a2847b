"""Say what a fresh forecast changes, and fix when to make the next."""

from typing import Any, Literal

from connectors.times import to_datetime
from monitor.condition.forecast.prospect import DOUBTFUL, FOUND, Prospect
from monitor.condition.forecast.schedule import appoint
from monitor.condition.forecast.scorecard import promise, settle
from monitor.condition.forecast.timing import Timing, convinced, plans_by_age, timing
from monitor.condition.forecast.watch import NEVER
from monitor.condition.signals import DETERIORATED, FAILURE
from monitor.condition.threat import Threat, Trend
from monitor.events import Forecast
from monitor.station.parameter import Parameter

LIMITS: tuple[Literal["preventive", "operational"], ...] = ("preventive", "operational")
_URGENCIES: tuple[Literal["distant", "soon", "late"], ...] = ("distant", "soon", "late")
NOTHING = (NEVER, NEVER, NEVER)
# The belief from which wear is announced.
_ANNOUNCED = 0.95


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
    if prospect.belief >= _ANNOUNCED and prospect.travelled >= 0.1:
        state["streak"] = max(state["streak"], 0) + 1
    elif prospect.belief < DOUBTFUL:
        state["streak"] = min(state["streak"], 0) - 1
    else:
        state["streak"] = 0
    if state["promised"]:
        settle(state, prospect.now, [_reached(prospect, limit) for limit in range(2)])
    plan = None
    news: list[Forecast | Threat] = []
    if state["zone"] != FAILURE:
        news += [event for limit in range(2) if (event := _announcement(prospect, limit))]
        if prospect.belief >= FOUND or plans_by_age(prospect) or state["due"] != NEVER:
            plan = timing(prospect)
            news += _threat(prospect, plan, bool(news))
    state["unfit_from"] = state["due"]
    appoint(prospect, plan)
    return news


def _reached(prospect: Prospect, limit: int) -> int | None:
    """When the level passed a limit, if it has."""
    low, high = prospect.bounds(getattr(prospect.parameter, LIMITS[limit]))
    beyond = max(low - prospect.level, prospect.level - high)
    if beyond < 0:
        return None
    speed = abs(prospect.paths.mean(prospect.paths.slope))
    since = max(prospect.interval, 0.1 * prospect.age)
    return prospect.time(-beyond / speed if beyond < speed * since else 0.0)


def _announcement(prospect: Prospect, limit: int) -> Forecast | None:
    state, now = prospect.state, prospect.now
    limits = getattr(prospect.parameter, LIMITS[limit])
    said = tuple(state["announced"][limit].tolist())
    if not limits or (limit == 0 and state["zone"] >= DETERIORATED):
        return None
    if state["streak"] >= _patience(prospect):
        times = prospect.interval_to(limits)
        if times[1] in (now, NEVER) or not _differs(times, said, now, int(state["announced_at"][limit])):
            return None
        if times[2] != NEVER:
            promise(state, limit, times[0], times[2])
    elif state["streak"] <= -2 and said != NOTHING:
        times = NOTHING
    else:
        return None
    state["announced"][limit], state["announced_at"][limit] = times, now
    return forecast_event(prospect.parameter, now, limit, times)


def _patience(prospect: Prospect) -> int:
    """Successive forecasts that must agree. Where readings are rare, one has to do."""
    return 1 if prospect.interval * 1e6 > prospect.parameter.lead_time / 8 else 2


def _differs(times: tuple[int, ...], said: tuple[int, ...], now: int, said_at: int) -> bool:
    """Whether the date has moved by a third of the wait, or the interval has much narrowed."""
    if said == NOTHING:
        return True
    wait = said[1] - said_at
    if times[1] - now < wait / 2 and times[2] - times[0] < (said[2] - said[0]) / 4 > (times[1] - now) / 4:
        return True
    return abs(times[1] - said[1]) > max(wait, times[1] - now) / 3 and now - said_at > wait / 10


def _threat(prospect: Prospect, plan: Timing, announced: bool) -> list[Threat]:
    state, parameter = prospect.state, prospect.parameter
    lead = parameter.lead_time / 1e6
    by_age = plans_by_age(prospect)
    was = (state["acting"], state["urgency"], state["due"] != NEVER)
    found = state["streak"] >= _patience(prospect)
    state["acting"] |= plan.act and (found or by_age)
    over = state["streak"] <= -2 and not (
        by_age and state["acting"] and plan.safe < 3 * (lead + prospect.age)
    )
    if over:
        state["acting"], state["urgency"], state["due"] = False, 0, NEVER
    elif parameter.operational and (found or state["acting"]) and plan.safe < prospect.furthest:
        state["due"] = prospect.time(plan.safe)
        late = plan.chance > 0.5 and convinced(prospect)
        state["urgency"] = max(state["urgency"], 2 if late else plan.safe <= 2 * lead + prospect.interval)
    if was == (state["acting"], state["urgency"], state["due"] != NEVER) and not (announced and found):
        return []
    return [
        Threat(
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
    ]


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


def start_afresh(state: Any) -> None:
    """Forget the readings and all that was said of them."""
    for name in ("readings", "forecast_made", "acting", "urgency", "streak"):
        state[name] = 0
    for name in ("look_at_reading", "look_at_time", "announced", "due", "unfit_from"):
        state[name] = NEVER
