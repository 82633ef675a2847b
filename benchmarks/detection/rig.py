"""Run series through the product, and through river's detectors, and get back where they alarmed."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.detection.noises import Values, minutes
from connectors.records import Readings
from connectors.times import to_micros
from monitor.events.change import Change
from monitor.replay.run import replay
from monitor.station import Station

Rows = NDArray[np.intp]
# From series and the number of readings to learn on, to the rows at which each series alarmed.
Method = Callable[[Sequence[Values], int], list[Rows]]


def changes(series: Sequence[Values], time: NDArray[np.int64], **settings: Any) -> list[list[Change]]:
    """The `change` events of a replay in which each series is a parameter, named `p0`, `p1` and so on."""
    ids = [f"p{number}" for number in range(len(series))]
    station = Station.model_validate(
        {"defaults": settings, "equipment": [{"id": "rig", "parameters": [{"id": name} for name in ids]}]}
    )
    channels = np.tile(np.arange(len(ids), dtype=np.int32), len(time))
    names = tuple(f"rig.{name}" for name in ids)
    readings = Readings(names, channels, time.repeat(len(ids)), np.column_stack(series).ravel())
    found: dict[str, list[Change]] = {name: [] for name in ids}
    for event in replay(station, [readings]).events:
        if isinstance(event, Change):
            found[event.parameter].append(event)
    return list(found.values())


def rows_of(events: Sequence[Change], time: NDArray[np.int64]) -> Rows:
    return np.searchsorted(time, [to_micros(event.time) for event in events])


def ours(budget: int = 10_000, time: NDArray[np.int64] | None = None) -> Method:
    def run(series: Sequence[Values], learn: int) -> list[Rows]:
        times = minutes(len(series[0])) if time is None else time
        return [
            rows_of(each, times) for each in changes(series, times, false_alarm_every=budget, learn=learn)
        ]

    return run


def rivers(make: Callable[[], Any], run_in: int = 0) -> Method:
    """A river detector on the series standardised by its learning readings, of which it sees `run_in`."""

    def alarms(values: Values, learn: int) -> Rows:
        detector, rows, first = make(), [], max(learn - run_in, 0)
        standard = (values - values[:learn].mean()) / (values[:learn].std() or 1.0)
        for row, value in enumerate(standard[first:].tolist(), first):
            detector.update(value)
            if detector.drift_detected and row >= learn:
                rows.append(row)
        return np.array(rows, np.intp)

    return lambda series, learn: [alarms(values, learn) for values in series]


def table(title: str, heads: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table."""
    print(f"\n{title}\n")
    for row in (heads, ["---"] * len(heads), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
