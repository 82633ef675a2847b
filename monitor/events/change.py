"""The event of a detector."""

from datetime import datetime
from typing import Literal

from monitor.events.base import Event


class Change(Event):
    """A parameter left its healthy baseline.

    `size` is how far, in the parameter's own units and never negative; for `spread`, by how much
    the noise's standard deviation grew. `detector` is `wald`, `window` or the name of river's.
    """

    kind: Literal["change"] = "change"
    parameter: str
    detector: str
    onset: datetime
    direction: Literal["up", "down", "spread"]
    size: float
    # Where the parameter stands now, less its noise.
    level: float
