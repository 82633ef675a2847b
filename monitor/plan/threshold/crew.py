"""A simulated crew that does what the pipeline tells it, on many units side by side."""

import math
from collections.abc import Iterator

import numpy as np

from connectors.errors import InputError
from connectors.records import Readings, Work
from connectors.times import LATEST, YEAR, to_micros
from monitor.events import Decision, Event
from monitor.plan.threshold.cycles import Cycles, places
from monitor.plan.threshold.study import ThresholdStudy
from monitor.station import Station
from monitor.station.load import validate

START = 50 * YEAR
_CALLS_FOR_WORK = ("adjust", "replace", "repair")


def untuned_station(study: ThresholdStudy, units: int) -> Station:
    """Identical units, of which the pipeline is told only limits, costs and lead time."""
    settings = {
        "nominal": study.nominal,
        "operational": study.operational,
        "costs": {"preventive": study.costs.preventive, "repair": study.costs.repair},
        "lead_time": f"{study.times.lead * study.unit_micros / 1000:f}ms",
    }
    equipment = [{"id": str(unit), "parameters": [{"id": "level"}]} for unit in range(units)]
    return validate({"defaults": settings, "equipment": equipment}, Station, "race")


class Crew:
    """Unit `u` runs through cycles `u`, `u + units` and so on. The clock counts reading steps.

    Whoever takes a record from `records` passes the events that it caused to `obey` before taking
    the next. `ordered` then holds the time of each cycle's order; infinite where none came.
    """

    def __init__(self, study: ThresholdStudy, cycles: Cycles, units: int) -> None:
        self.ordered = np.full(len(cycles.count), np.inf)
        self._study, self._cycles, self._first = study, cycles, cycles.first
        self._names = tuple(f"{unit}.level" for unit in range(units))
        self._micros = round(study.step * study.unit_micros)
        self._require_room_on_the_calendar(units)
        self._now = 0
        self._cycle = np.arange(units)
        # For each unit: when its cycle began, when its last reading is, and when its work is finished.
        self._began, self._last, self._finished = np.zeros((3, units), np.int64)
        self._running = np.ones(units, np.bool_)
        for unit in range(units):
            self._foresee(unit)

    @property
    def share_done(self) -> float:
        return float((self._cycle // len(self._cycle) + ~self._running).sum() / len(self.ordered))

    def records(self) -> Iterator[Readings | Work]:
        """Readings and work in time order.

        No batch spans more than the lead time, so an order that it causes is heard before any
        reading is sent that the work would have prevented.
        """
        stride = max(math.floor(self._study.times.lead / self._study.step), 1)
        while self._running.any():
            finished = int(self._finished[self._running].min())
            before, in_service = self._now, (self._last > self._now).any()
            self._now = min(before + stride, finished) if in_service else finished
            if in_service:
                yield self._readings(before)
            for unit in np.flatnonzero(self._running & (self._finished <= self._now)).tolist():
                yield self._renew(unit)

    def obey(self, events: list[Event]) -> None:
        """Start work on the first order of a cycle. Work once started is not called off."""
        for event in events:
            if isinstance(event, Decision) and event.action in _CALLS_FOR_WORK:
                unit = int(event.equipment)
                age = ((to_micros(event.time) - START) / self._micros - self._began[unit]) * self._study.step
                # An order dated before it could be heard cannot take back readings already sent.
                heard = (self._now - self._began[unit]) * self._study.step - self._study.times.lead
                if self._running[unit] and age > 0 and self.ordered[self._cycle[unit]] == np.inf:
                    self.ordered[self._cycle[unit]] = max(age, heard)
                    self._foresee(unit)

    def _fails(self, cycle: int) -> bool:
        return bool(self.ordered[cycle] + self._study.times.lead > self._cycles.failure[cycle])

    def _foresee(self, unit: int) -> None:
        """How the unit's cycle ends unless another order comes."""
        cycle, times, step = self._cycle[unit], self._study.times, self._study.step
        operating = min(self.ordered[cycle] + times.lead, self._cycles.failure[cycle])
        length = operating + (times.repair if self._fails(cycle) else times.downtime)
        self._last[unit] = self._began[unit] + min(
            math.floor(operating / step + 1e-9), self._cycles.count[cycle]
        )
        self._finished[unit] = max(self._began[unit] + max(math.ceil(length / step - 1e-9), 1), self._now)

    def _readings(self, after: int) -> Readings:
        count = np.maximum(np.minimum(self._last, self._now) - after, 0)
        unit, step = np.repeat(np.arange(len(count)), count), after + 1 + places(count)
        value = self._cycles.deviation[(self._first[self._cycle] - self._began - 1)[unit] + step]
        batch = Readings(
            self._names, unit.astype(np.int32), START + step * self._micros, self._study.nominal + value
        )
        return batch[np.argsort(step, kind="stable")]

    def _renew(self, unit: int) -> Work:
        action = "repair" if self._fails(self._cycle[unit]) else "adjust"
        following = self._cycle[unit] + len(self._cycle)
        self._running[unit] = following < len(self.ordered)
        if self._running[unit]:
            self._cycle[unit], self._began[unit] = following, self._now
            self._foresee(unit)
        return Work(str(unit), START + self._now * self._micros, action=action)

    def _require_room_on_the_calendar(self, units: int) -> None:
        study = self._study
        longest = self._cycles.failure + max(study.times.repair, study.times.downtime) + study.step
        if self._micros < 1:
            raise InputError("race: readings.interval is shorter than a microsecond.")
        if longest.reshape(-1, units).sum(axis=0).max() * study.unit_micros > LATEST - START:
            raise InputError("race: it would run past the year 9999. Ask for fewer race.cycles.")
