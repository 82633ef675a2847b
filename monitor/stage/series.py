"""What a stage takes and what it gives back."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Series(NamedTuple):
    """Admitted readings, grouped by parameter.

    Rows `start[k]` up to `start[k + 1]` belong to the station's parameter number `parameter[k]`.
    A parameter's times rise strictly, across batches too, except at a row marked `restart`.
    """

    parameter: NDArray[np.int32]
    start: NDArray[np.int64]
    time: NDArray[np.int64]
    # NaN where the row is to be passed over: invalid, not being checked, or from a stuck sensor.
    value: NDArray[np.float64]
    # The latest value of the `explained_by` parameter. Read it only where that is set; it may be NaN.
    companion: NDArray[np.float64]
    # The first usable row after work, or after the sender's clock was set back.
    restart: NDArray[np.bool_]
    # The row's place in the batch's order of arrival.
    position: NDArray[np.int32]

    def split(self, pieces: int) -> list["Series"]:
        """Runs of whole parameters with about equal numbers of rows. The rows are shared, not copied."""
        shares = np.linspace(self.start[0], self.start[-1], pieces + 1)
        cuts = sorted(set(np.searchsorted(self.start, shares).tolist()))
        return [
            self._replace(parameter=self.parameter[first:last], start=self.start[first : last + 1])
            for first, last in pairwise(cuts)
        ]


class Finding(NamedTuple):
    """What a stage has to say, and the `position` of the reading that made it say so.

    `item` is an event, or a signal meant only for the decisions.
    """

    position: int
    item: object
