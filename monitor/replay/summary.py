"""The last line of `replay --json`."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from monitor.condition.forecast.scorecard import Scorecard
from monitor.events import Decision
from monitor.events.base import Frozen
from monitor.replay.compare import Performance
from monitor.replay.run import Replayed
from monitor.status import Counts, EquipmentStatus, ParameterStatus


class Summary(Frozen):
    """Where the station stands at the end of its logs."""

    kind: Literal["summary"] = "summary"
    time: datetime | None
    readings: int
    rejected: int
    parameters: tuple[ParameterStatus, ...]
    equipment: tuple[EquipmentStatus, ...]
    jobs: tuple[Decision, ...]
    counts: Counts
    scorecard: Scorecard
    comparison: tuple[Performance, ...]


def summarise(replayed: Replayed, rejected: int, comparison: Sequence[Performance] = ()) -> Summary:
    return Summary(
        **dict(replayed.status),
        readings=replayed.status.counts.readings,
        rejected=rejected,
        scorecard=replayed.pipeline.forecasts.scorecard(),
        comparison=tuple(comparison),
    )
