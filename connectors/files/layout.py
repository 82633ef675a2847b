"""What each column of a log is for: the time, the name of a series, a value, or nothing."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from connectors.errors import InputError
from connectors.files.cells import Cells
from connectors.files.clock import NO_TIME, Clock, glance, holds_dates, holds_times_of_day, recognise_clock
from connectors.files.counts import is_epoch, unit_in
from connectors.files.headers import find_column, fold, split_unit, time_rank
from connectors.files.numbers import parse_numbers
from connectors.files.options import UnsettledError
from connectors.files.report import Report, listed, quoted
from connectors.files.table import Table


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Headers, folded, of columns that say whose reading a row holds, and of what.
_OWNER = _words("equipment equipmentid device deviceid asset machine host node unit unitid id оборудование")
_QUANTITY = _words(
    "parameter parameterid param name metric metricname tag tagname tagid sensor sensorid sensorname channel "
    "variable entityid entity field measurement series signal key point item topic параметр датчик канал"
)
_NUMBERED = _OWNER | _words("parameter parameterid tagid sensor sensorid channel")
_VALUE = ("value", "reading", "val", "state", "wert", "valeur", "valor", "verdi", "значение")
_UNIT = _words("unit units uom unitofmeasurement einheit единица")
_COUNTER = _words(
    "# record recordid rec recno scan sweep row index idx no nr n num id seq sequence sample line"
)
_LABEL = _words("anomaly isanomaly changepoint label labels class target outlier groundtruth")
_CALENDAR = (("year", "yyyy"), ("month", "mm"), ("day", "dd"), ("hour", "hh"), ("minute",), ("second",))


@dataclass(frozen=True)
class Layout:
    clock: Clock
    # Columns whose cells name a row's series. With none, each column is a series.
    keys: tuple[int, ...]
    values: tuple[int, ...]
    # Whether the keys alone name the series, as in `time,parameter,value`.
    long: bool
    unit: int | None
    # Columns with a number in their first rows, and those of them that are no sensor, with what they are.
    numeric: frozenset[int]
    not_sensors: dict[int, str]


def recognise_layout(table: Table, sample: Cells, report: Report) -> Layout:
    columns = _Columns(table, sample)
    clock = recognise_clock(table, columns.time(report), sample, report)
    local = clock.written(sample)[0]
    if (local == NO_TIME).all():
        raise UnsettledError(
            f"{table.place(sample.lines[0])}: {quoted(clock.text(sample, 0))} is not a time, nor are those "
            "below it. Check --time-column, --dates and --time-format."
        )
    return columns.layout(clock, local, report)


class _Columns:
    """What the first rows show of each column."""

    def __init__(self, table: Table, sample: Cells) -> None:
        self._table, self._sample = table, sample
        self._names = table.columns
        self._stems = [fold(split_unit(name)[0]) for name in table.columns]
        width = len(self._names)
        parsed = parse_numbers(sample.stacked(range(width)), table.decimal)
        self._values = parsed.values.reshape(width, -1)
        numbers = np.isfinite(self._values).sum(axis=1)
        words = parsed.unreadable.reshape(width, -1).sum(axis=1)
        self._text = set(np.flatnonzero(words > 4 * numbers).tolist())
        self._numeric = set(np.flatnonzero(numbers).tolist()) - self._text
        self._blank = set(np.flatnonzero(parsed.empty.reshape(width, -1).all(axis=1)).tolist())

    def time(self, report: Report) -> tuple[int, ...]:
        if chosen := self._table.options.time_column:
            parts = [chosen] if chosen in self._names else chosen.split("+")
            places = tuple(self._table.locate(part.strip(), "--time-column") for part in parts)
            return places if len(places) > 1 else self._with_time_of_day(places[0])
        dated = [place for place in sorted(self._text) if holds_dates(self._sample.column(place))]
        if not dated:
            return self._calendar() or self._with_time_of_day(self._undated())
        best = min(dated, key=lambda place: (self._sample.column(place).n_unique() == 1, self._rank(place)))
        places = self._with_time_of_day(best)
        if len(places) == 1 and self._sample.column(best).n_unique() == 1 and (counted := self._epochs()):
            places = (counted[0],)
        if others := [self._names[place] for place in dated if place not in places]:
            report.note(
                f"{self._table.name}: times are taken from {quoted(self._names[places[0]])}, not "
                f"{listed(others)}. Choose with --time-column."
            )
        return places

    def _rank(self, place: int) -> float:
        rank = time_rank(self._names[place])
        return np.inf if rank is None else rank

    def _finite(self, place: int) -> NDArray[np.float64]:
        values: NDArray[np.float64] = self._values[place]
        return values[np.isfinite(values)]

    def _epochs(self) -> list[int]:
        named = sorted((place for place in self._numeric if self._rank(place) < np.inf), key=self._rank)
        return [place for place in named if is_epoch(self._finite(place))]

    def _undated(self) -> int:
        """The column of times in a table that has none in words."""
        places = range(len(self._names))
        named = sorted((place for place in places if self._rank(place) < np.inf), key=self._rank)
        # "Response time" and "Hours" can be readings: a clock mostly moves one way.
        found = self._epochs() + [place for place in named if place in self._text or self._runs_on(place)]
        found += [place for place in sorted(self._text) if holds_times_of_day(self._sample.column(place))]
        for place in sorted(self._numeric)[:2]:
            values = self._finite(place)
            timelike = is_epoch(values) or (unit_in(self._names[place]) and place == 0)
            unnamed = not self._table.dialect.header and (values[0] != values[-1] or len(values) == 1)
            if (
                timelike or (unnamed and place == 0 and len(set(values)) > len(values) / 2)
            ) and self._runs_on(place):
                found.append(place)
        if not found and self._table.options.time_format:
            found = sorted(self._text)
        if not found:
            raise InputError(
                f"{self._table.name}: no time column among {listed(self._names)}. "
                "If one holds the time, name or number it with --time-column."
            )
        dates = [place for place in found if place in self._numeric and "date" in self._stems[place]]
        return (dates if found[0] in self._text and dates else found)[0]

    def _runs_on(self, place: int) -> bool:
        steps = np.sign(np.diff(self._finite(place)))
        return place in self._numeric and (
            is_epoch(self._finite(place)) or 2 * abs(steps.sum()) >= abs(steps).sum()
        )

    def _with_time_of_day(self, place: int) -> tuple[int, ...]:
        """A column of dates alone, with the nearest column of times of day."""
        if any(
            re.search(r"\d:\d\d", cell.replace("00:00:00", "")) for cell in glance(self._sample.column(place))
        ):
            return (place,)
        clocks = [other for other in self._text - {place} if holds_times_of_day(self._sample.column(other))]
        if not clocks or is_epoch(self._finite(place)):
            return (place,)
        return place, min(clocks, key=lambda other: (self._rank(other), abs(other - place - 0.1)))

    def _calendar(self) -> tuple[int, ...]:
        places: list[int] = []
        for words in _CALENDAR:
            if (name := find_column(self._names, *words)) is None:
                break
            places.append(self._names.index(name))
        return tuple(places) if len(places) >= 3 else ()

    def layout(self, clock: Clock, times: NDArray[np.int64], report: Report) -> Layout:
        free = [place for place in range(len(self._names)) if place not in clock.places]
        value = self._value(free)
        keys = self._keys([place for place in free if place != value], clock, times)
        unit = self._unit([place for place in free if place != value], keys)
        keys = [place for place in keys if place != unit]
        values = [place for place in free if place not in keys and place != unit]
        values = [place for place in values if place not in self._blank or self._is_named(place)]
        not_sensors = self._not_sensors(values)
        if not keys:
            values = [value] if value is not None and self._table.options.value_column else values
            return Layout(clock, (), tuple(values), False, unit, frozenset(self._numeric), not_sensors)
        sensors = [place for place in values if place not in self._text and place not in not_sensors]
        named = any(self._stems[place] not in _OWNER for place in keys) or self._table.options.value_column
        kept = [value] if value is not None and (named or not set(sensors) - {value}) else sensors
        long = len(kept) == 1 and (kept == [value] or bool(named))
        if others := [self._names[place] for place in values if place not in kept]:
            report.note(f"{self._table.name}: not read: {listed(others)}.")
        return Layout(clock, tuple(keys), tuple(kept), long, unit, frozenset(self._numeric), {})

    def _is_named(self, place: int) -> bool:
        header = self._table.dialect.header
        return bool(header[place]) if header else self._names[place] != f"column {place + 1}"

    def _value(self, free: list[int]) -> int | None:
        if chosen := self._table.options.value_column:
            return self._table.locate(chosen, "--value-column")
        name = find_column([self._names[place] for place in free], *_VALUE)
        place = None if name is None else self._names.index(name)
        return None if place in self._text and self._numeric.intersection(free) else place

    def _keys(self, free: list[int], clock: Clock, times: NDArray[np.int64]) -> list[int]:
        if chosen := self._table.options.name_column:
            parts = [chosen] if chosen in self._names else chosen.split("+")
            return [self._table.locate(part.strip(), "--name-column") for part in parts]
        repeats = len(times) - len(np.unique(times))
        keys = [place for place in free if self._is_key_by_name(place, repeats > 0)]
        if not self._numeric - set(keys) - set(clock.places):
            keys = [
                place
                for place in keys
                if place in self._text or len(free) < len(self._names) - len(clock.places)
            ]
        # Under any header, a column names series if it tells apart rows that share a time.
        for place in free:
            if place not in keys and (
                place in self._text or (place < clock.places[0] and self._is_whole(place))
            ):
                clashes = self._clashes(keys, times)
                varied = self._sample.column(place).n_unique()
                few = 2 * varied <= len(times) or place in self._text
                if 4 * clashes >= len(times) and few and 2 * self._clashes([*keys, place], times) <= clashes:
                    keys.append(place)
        return sorted(keys, key=lambda place: (self._stems[place] in _QUANTITY, self._stems[place]))

    def _is_whole(self, place: int) -> bool:
        return place in self._numeric and not (self._finite(place) % 1).any()

    def _is_key_by_name(self, place: int, times_repeat: bool) -> bool:
        if place in self._text:
            return self._stems[place] in _OWNER or self._stems[place] in _QUANTITY
        if self._stems[place] not in _NUMBERED or not self._is_whole(place) or self._counts_rows(place):
            return False
        values = self._finite(place)
        return times_repeat or 4 * len(np.unique(values)) <= len(values) or self._stems[place] == "parameter"

    def _counts_rows(self, place: int) -> bool:
        steps = np.diff(self._finite(place))
        counter = self._stems[place] in _COUNTER or not self._is_named(place) or self._names[place] == "№"
        return counter and self._is_whole(place) and bool(np.sum(np.abs(steps) == 1) >= 0.8 * len(steps))

    def _clashes(self, keys: Iterable[int], times: NDArray[np.int64]) -> int:
        frame = pl.DataFrame({"time": times, **{f"c{place}": self._sample.column(place) for place in keys}})
        return frame.height - frame.n_unique()

    def _unit(self, free: list[int], keys: list[int]) -> int | None:
        """A column of units has one for each series. One headed "unit" that has more names equipment."""
        for place in free:
            if self._stems[place] in _UNIT and place not in self._numeric:
                others, never = [key for key in keys if key != place], np.zeros(len(self._sample), np.int64)
                if self._stems[place] != "unit" or self._clashes(others, never) == self._clashes(
                    [*others, place], never
                ):
                    return place
        return None

    def _not_sensors(self, values: list[int]) -> dict[int, str]:
        found, stems = {}, set(self._stems)
        for place in values:
            stem = self._stems[place]
            if stem in _LABEL and self._is_whole(place):
                found[place] = "labels"
            elif (stem in _COUNTER or (place == 0 and self._table.dialect.header)) and self._counts_rows(
                place
            ):
                found[place] = "record counters"
            elif (about := re.sub("^alarm|(alarm|flag|quality|qc)$", "", stem)) != stem and about in stems - {
                ""
            }:
                found[place] = "flags of other columns"
            elif self._rank(place) < np.inf and is_epoch(self._finite(place)):
                found[place] = "times"
        return found if self._numeric.intersection(values) - found.keys() else {}
