"""Events about outages and the time between them."""

from datetime import datetime
from typing import Literal

from monitor.events.base import Event, Frozen


class ByEstimator(Frozen):
    """One figure for each of the three estimators of MTBF."""

    cumulative: float | None
    window: float | None
    sequential: float | None


class Reliability(Event):
    """The figures after a failure."""

    kind: Literal["reliability"] = "reliability"
    mtbf_hours: ByEstimator
    accumulated_risk: ByEstimator
    failures: int
    availability: float | None
    continuity: float | None


class MtbfDrift(Event):
    """Failures have begun to come sooner."""

    kind: Literal["mtbf_drift"] = "mtbf_drift"
    onset: datetime
    failures: int
    mtbf_hours_before: float
    mtbf_hours_after: float
