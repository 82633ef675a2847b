"""Saved state: plain arrays and numbers, never a pickle."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# Each value is a numpy array or something that JSON can hold.
State = dict[str, Any]


class Rows(NamedTuple):
    """Where the parameters that a saved state shares with today's station file stood, and stand now."""

    then: NDArray[np.intp]
    now: NDArray[np.intp]


def carry_over(table: NDArray[np.void], saved: NDArray[np.void], rows: Rows) -> None:
    """Copy what was learned into `table`, field by field. A field added since keeps its starting value."""
    for name in table.dtype.names or ():
        if name in (saved.dtype.names or ()):
            # Slices keep the temporary copy small on a station of thousands of parameters.
            for first in range(0, len(rows.now), 512):
                part = slice(first, first + 512)
                table[name][rows.now[part]] = saved[name][rows.then[part]]
