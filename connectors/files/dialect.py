"""Recognise a table among the first lines of a file: its separator, its header and where its rows begin."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from connectors.errors import InputError
from connectors.files.headers import distinct, split_unit, tidy, time_rank
from connectors.files.numerals import read_number
from connectors.files.options import LogOptions, UnsettledError
from connectors.files.stamps import is_time_of_day, match_stamp
from connectors.files.text import LONGEST_LINE
from connectors.files.units import is_unit

MOST_COLUMNS = 20_000
# Stands for any run of spaces and tabs.
SPACES = " "
_SEPARATORS = (",", ";", "\t", "|", SPACES)
# Enough of a very wide row to tell what kind of row it is.
_GLANCE = 60

csv.field_size_limit(max(csv.field_size_limit(), 32 * LONGEST_LINE))


@dataclass(frozen=True)
class Dialect:
    columns: tuple[str, ...]
    units: tuple[str, ...]
    separator: str = ","
    first_line: int = 0
    # The names as written, and a column by which the header is known when it comes again.
    header: tuple[str, ...] = ()
    anchor: int = 0
    # The lines above the rows, which come again where files were joined.
    preamble: frozenset[tuple[str, ...]] = frozenset()


class _Kind(Enum):
    EMPTY = auto()
    TEXT = auto()
    NUMBER = auto()
    TIME = auto()


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        line = line.replace("\t", " ").strip()
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def filled(cells: Sequence[str | None]) -> tuple[str, ...]:
    return tuple(cell for cell in cells if cell)


def check_width(name: str, width: int) -> None:
    if width > MOST_COLUMNS:
        raise InputError(f"{name}: more columns than the limit of {MOST_COLUMNS:,}.")


def recognise(
    name: str, head: list[tuple[int, str]], options: LogOptions, separator: str | None = None
) -> Dialect:
    """The dialect of the file whose numbered first lines are `head`."""
    head = [(number, line) for number, line in head if line.strip() and not line.startswith("```")]
    if head and (hint := re.fullmatch(r'"?sep=(.)"?[,;\t]*', head[0][1])):
        head, separator = head[1:], hint[1] if hint[1] in _SEPARATORS else None
    separator = separator or options.separator or _separator([line for _, line in head])
    check_width(name, max((line.count(separator) for _, line in head if separator != SPACES), default=0))
    rows = [(number, cells) for number, line in head if any(cells := split_line(line, separator))]
    if not rows:
        raise InputError(f"{name}: the file is empty.")
    check_width(name, max(len(cells) for _, cells in rows))
    return _Head(name, rows, separator).dialect(options.header_line)


def _kind(cell: str) -> _Kind:
    if not cell:
        return _Kind.EMPTY
    if read_number(cell):
        return _Kind.NUMBER
    return _Kind.TIME if match_stamp(cell) or is_time_of_day(cell) else _Kind.TEXT


def _kinds(cells: Sequence[str]) -> list[_Kind]:
    return [_kind(cell) for cell in cells[:_GLANCE]]


def _typed(kinds: Sequence[_Kind]) -> int:
    return sum(kind in (_Kind.NUMBER, _Kind.TIME) for kind in kinds)


def _separator(lines: list[str]) -> str:
    """The separator that makes the most of the last lines into numbers and times, in rows of one width."""
    lines = [line[:2000] for line in lines if not line.startswith("#")][-30:]

    def merit(separator: str) -> tuple[float, float]:
        rows = [split_line(line, separator) for line in lines]
        cells = [cell for row in rows for cell in row]
        typed = sum(len(cell) for cell in cells if _kind(cell) != _Kind.TEXT) / (sum(map(len, cells)) or 1)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        regular = max(widths.values(), default=0) / (len(rows) or 1)
        # Spaces part the words of any text, so they must do clearly better than a real separator.
        return (typed * (1 + regular) * (0.45 if separator == SPACES else 1), regular * (separator != SPACES))

    return max(_SEPARATORS, key=merit)


def _usual(numbers: Sequence[int]) -> int:
    counts = Counter(numbers)
    return max(counts, key=lambda number: (counts[number], -number), default=0)


def _reach(cells: Sequence[str]) -> int:
    """The width of a row without the empty cells at its end."""
    return next((place for place in range(len(cells), 0, -1) if cells[place - 1]), 0)


def _bare(cell: str) -> str:
    return cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]") else cell.strip("-")


def _is_units(cells: Sequence[str]) -> bool:
    given = filled(cells[:_GLANCE])
    return 2 * sum(cell != _bare(cell) or is_unit(cell) for cell in given) >= len(given)


class _Head:
    """The first rows of a file. The last of them show what a row of data looks like."""

    def __init__(self, name: str, rows: list[tuple[int, list[str]]], separator: str) -> None:
        self._name, self._separator = name, separator
        self._lines = [number for number, _ in rows]
        self._rows = [cells for _, cells in rows]
        late = [(cells, _kinds(cells)) for cells in self._rows[-40:] if not cells[0].startswith("#")]
        votes: Counter[tuple[int, _Kind]] = Counter()
        for _, kinds in [row for row in late if _typed(row[1])][-8:]:
            kind = _Kind.TIME if _Kind.TIME in kinds else _Kind.NUMBER
            votes[kinds.index(kind), kind] += _typed(kinds) * (4 if kind == _Kind.TIME else 1)
        # The anchor is the first column of times or, failing that, of numbers.
        self._anchor, self._anchor_kind = max(votes, key=votes.__getitem__, default=(0, _Kind.TIME))
        data = [(cells, kinds) for cells, kinds in late if self._anchored(cells)][-8:]
        self._width = _usual([_reach(cells) for cells, _ in data])
        self._fewest_typed = min((_typed(kinds) for _, kinds in data[-3:]), default=0)
        self._starts_typed = all(kinds[0] != _Kind.TEXT for _, kinds in data[-3:])

    def dialect(self, header_line: int | None) -> Dialect:
        first = next(
            (place for place, cells in enumerate(self._rows) if self._is_data(cells)), len(self._rows)
        )
        if header_line is None:
            top = self._header(first)
        elif header_line and header_line not in self._lines:
            raise UnsettledError(f"{self._name}, line {header_line}: no header there.")
        else:
            top = self._lines.index(header_line) if header_line else None
        if top is None:
            start = next((place for place, cells in enumerate(self._rows) if self._anchored(cells)), first)
            width = max(map(len, self._rows[first : first + 20]), default=1)
            return Dialect(
                distinct([""] * width), ("",) * width, self._separator, self._line(start), (), self._anchor
            )
        start = top + 1
        while start < first and not _typed(_kinds(self._rows[start])):
            start += 1
        return self._with_header(top, start)

    def _with_header(self, top: int, start: int) -> Dialect:
        header = [tidy(cell) for cell in self._names(self._rows[top])]
        data = self._rows[start : start + 20]
        if self._separator == SPACES and len(header) == self._width - 1 and self._anchor_kind == _Kind.TIME:
            header.insert(self._anchor, "date")
        if self._width > len(header) and any(
            _kind(cell) == _Kind.NUMBER for cells in data for cell in cells[len(header) :]
        ):
            raise UnsettledError(
                f"{self._name}, line {self._line(start)}: rows have {self._width} cells under a header of "
                f"{len(header)}. Quote numbers that have a decimal comma, or give the header's line with "
                "--header-line (0 for none)."
            )
        header += [""] * (_usual([len(cells) for cells in data]) - len(header))
        below = next((cells for cells in self._rows[top + 1 : start] if _is_units(cells)), [])
        given = [_bare(cell) for cell in below] + [""] * len(header)
        units = tuple(unit or split_unit(name)[1] for name, unit in zip(header, given, strict=False))
        preamble = frozenset(filled(cells) for cells in self._rows[:start])
        return Dialect(
            distinct(self._grouped(header, top)),
            units,
            self._separator,
            self._line(start),
            tuple(header),
            min(self._anchor, len(header) - 1),
            preamble,
        )

    def _line(self, place: int) -> int:
        return self._lines[place] if place < len(self._lines) else self._lines[-1] + 1

    def _anchored(self, cells: list[str]) -> bool:
        return len(cells) > self._anchor and _kind(cells[self._anchor]) == self._anchor_kind

    def _is_data(self, cells: list[str]) -> bool:
        if not self._anchored(cells) or cells[0].startswith("# "):
            return False
        kinds = _kinds(cells)
        labelled = kinds[0] == _Kind.TEXT and (self._starts_typed or cells[0].endswith(":"))
        return not labelled and _typed(kinds) >= min(self._fewest_typed, 2) and 2 * len(cells) >= self._width

    def _names(self, cells: list[str]) -> list[str]:
        """A header's cells, without the sign that makes it a comment."""
        if cells[0] == "#":
            return cells[1:] if self._separator == SPACES and len(cells) != self._width else cells
        return [cells[0].lstrip("#"), *cells[1:]]

    def _header(self, first: int) -> int | None:
        """The row above the data that names the most columns, and best of all names the time."""

        def merit(place: int) -> tuple[bool, bool, bool, int, bool, int]:
            cells = self._names(self._rows[place])
            words = _kinds(cells[: self._width or None]).count(_Kind.TEXT)
            fits = 2 * len(filled(cells)) >= self._width and len(cells) >= min(self._width, 2)
            timed = len(cells) > self._anchor and time_rank(cells[self._anchor]) is not None
            usable = fits and not self._anchored(cells) and (timed or 2 * words >= min(self._width, _GLANCE))
            usable = usable and (timed or cells == self._rows[place] or len(cells) == self._width)
            return (
                usable,
                not _is_units(cells),
                timed and words > 1,
                words,
                cells == self._rows[place],
                place,
            )

        top = max(range(first), key=merit, default=None)
        return top if top is not None and merit(top)[0] else None

    def _grouped(self, header: list[str], top: int) -> list[str]:
        """Repeated names take the name of their group from the row above, as in `TX1 power`."""
        counts = Counter(filled(header))
        above = self._rows[top - 1] if top else []
        if len(filled(above)) < 2 or max(counts.values(), default=1) == 1:
            return header
        group, names = "", []
        for name, over in zip(header, above + [""] * len(header), strict=False):
            group = tidy(over) or group
            names.append(f"{group} {name}".strip() if counts[name] > 1 else name)
        return names
