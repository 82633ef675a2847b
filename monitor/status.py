"""A station at one moment."""

from datetime import datetime

from monitor.events import Decision, Forecast
from monitor.events.base import Frozen, ZoneName
from monitor.events.condition import SensorState


class ParameterStatus(Frozen):
    equipment: str
    parameter: str
    zone: ZoneName
    # The current one for the operational limit.
    forecast: Forecast | None
    sensor: SensorState
    # False while `only_when` says that it is not to be checked.
    checked: bool
    value: float | None
    time: datetime | None
    # Distance from nominal as a share of the way to the operational limit.
    generalised: float | None


class EquipmentStatus(Frozen):
    equipment: str
    zone: ZoneName
    generalised: float | None


class Counts(Frozen):
    """What became of the readings that reached the pipeline."""

    readings: int
    invalid: int
    late: int
    repeated: int
    conflicting: int
    ahead: int
    unknown: int


class Status(Frozen):
    time: datetime | None
    # Most pressing first.
    jobs: tuple[Decision, ...]
    equipment: tuple[EquipmentStatus, ...]
    parameters: tuple[ParameterStatus, ...]
    counts: Counts
