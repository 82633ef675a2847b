"""All that a parameter's chart shows. Times are seconds since 1970, as charting libraries take them."""

from typing import Literal

from monitor.events.base import Frozen
from monitor.station.parameter import Limits


class Mark(Frozen):
    """The onset of a change, or work."""

    time: float
    kind: Literal["change", "work"]
    text: str


class Fan(Frozen):
    """The 5%, 50% and 95% values that are forecast for each time."""

    time: list[float]
    low: list[float]
    middle: list[float]
    high: list[float]


class Trace(Frozen):
    equipment: str
    parameter: str
    unit: str
    nominal: float | None
    preventive: Limits
    operational: Limits
    start: float
    end: float
    now: float
    time: list[float]
    value: list[float]
    # True where each short stretch is given by its highest and lowest reading alone.
    thinned: bool
    marks: list[Mark]
    fan: Fan | None
