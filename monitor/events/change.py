"""The event of a detector."""

from datetime import datetime
from typing import Literal

from monitor.events.base import Event


class Change(Event):
    """A parameter left its healthy baseline. `size` is in the parameter's own units."""

    kind: Literal["change"] = "change"
    parameter: str
    detector: str
    onset: datetime
    direction: Literal["up", "down", "spread"]
    size: float
    # Where the parameter stands now, less its noise.
    level: float
