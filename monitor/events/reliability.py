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
    """The figures after a failure. MTBF is the unit's; availability and continuity are its service's."""

    kind: Literal["reliability"] = "reliability"
    mtbf_hours: ByEstimator
    accumulated_risk: ByEstimator
    failures: int
    availability: float | None
    continuity: float | None
    # True from an `mtbf_drift` until failures have thinned out again.
    drifting: bool = False
    # False for a log that counts hours: `time` is then only the hours run, counted from 1970.
    dated: bool = True


class MtbfDrift(Event):
    """Failures have begun to come sooner. `onset` is the time of failure number `onset_failure`."""

    kind: Literal["mtbf_drift"] = "mtbf_drift"
    onset: datetime
    failures: int
    mtbf_hours_before: float
    mtbf_hours_after: float
    onset_failure: int = 1
    # None where the equipment is compared with its own past.
    mtbf_norm_hours: float | None = None
    # False where `onset` is no date but hours run, counted from 1970; `time` may then be too.
    dated: bool = True
