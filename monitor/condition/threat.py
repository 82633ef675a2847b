"""What the forecast tells the decisions."""

from datetime import datetime
from typing import Literal

from monitor.events.base import Frozen
from monitor.events.maintenance import Forecast


class Trend(Frozen):
    """The evidence for a slide. `rate` is per microsecond."""

    forecast: Forecast
    limit: float
    level: float
    rate: float
    onset: datetime


class Threat(Frozen):
    """Where a parameter is heading. It replaces the last one; with no `due`, nothing is coming."""

    time: datetime
    equipment: str
    parameter: str
    # Whether waiting now costs more than acting.
    act: bool = False
    # When work should be complete.
    due: datetime | None = None
    # `soon`: work must begin about now. `late`: failure is likely before work can be done.
    urgency: Literal["distant", "soon", "late"] = "distant"
    # The chance of failing within the lead time.
    chance: float = 0.0
    # None when only earlier cycles speak for work.
    trend: Trend | None = None
    # The time since the last work, in microseconds.
    age: int = 0
