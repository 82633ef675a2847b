"""What the zones tell the forecast and the decisions."""

from dataclasses import dataclass

from monitor.events.base import ZoneName

# Zones as kernels hold them. From SERVICEABLE on, greater is worse.
UNKNOWN, SERVICEABLE, DETERIORATED, FAILURE = range(4)
ZONE_NAMES: tuple[ZoneName, ...] = ("unknown", "serviceable", "deteriorated", "failure")


@dataclass(frozen=True, slots=True)
class RepeatCheck:
    """The zone confirmed by the first readings after work. It follows any `Zone` event that they gave."""

    equipment: str
    parameter: str
    time: int
    zone: ZoneName
    value: float
