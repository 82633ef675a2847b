"""Several logs, in any order, as one stream in time order."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from connectors.errors import InputError
from connectors.records import Readings
from monitor.replay import ordering
from monitor.replay.logs import StationLogs
from monitor.station import Station
from tests.logs import at, read_paths, rows_of

START = 1_773_410_700


def write(path, seconds, header="time,a"):
    path.write_text(f"{header}\n" + "".join(f"{START + second},{second}\n" for second in seconds))
    return path


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(ordering, "CHUNK", 4)
    monkeypatch.setattr("connectors.files.log._CELLS_IN_BLOCK", 1)


@settings(derandomize=True, deadline=None, database=None, max_examples=100)
@given(st.lists(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 2)), max_size=8), max_size=6))
def test_chunks_in_any_order_come_out_as_a_stable_sort(chunks):
    rows = [
        (time, channel, place)
        for place, (time, channel) in enumerate(row for chunk in chunks for row in chunk)
    ]
    table = np.array(rows, np.int64).reshape(-1, 3)
    whole = Readings(("a", "b", "c"), table[:, 1].astype(np.int32), table[:, 0], table[:, 2].astype(float))
    ends = np.cumsum([0, *map(len, chunks)])
    parts = [ordering.in_order(whole[start:end]) for start, end in zip(ends, ends[1:], strict=False)]  # noqa: RUF007
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ordering, "CHUNK", 2)
        assert [value for _, _, value in rows_of(ordering.sort(parts))] == [row[2] for row in sorted(rows)]


@pytest.mark.usefixtures("small_chunks")
@pytest.mark.parametrize(
    ("arrangement", "passes"),
    [
        ([range(40_000)], 1),
        ([range(20_000, 40_000), range(20_000)], 1),
        ([range(0, 40_000, 2), range(1, 40_000, 2)], 1),
        ([range(39_999, -1, -1)], 2),
        ([[*range(0, 40_000, 2), *range(1, 40_000, 2)]], 2),
    ],
    ids=["in order", "one after another", "side by side", "newest first", "series after series"],
)
def test_logs_stream_when_in_order_and_are_sorted_when_not(tmp_path, arrangement, passes):
    paths = [write(tmp_path / f"{number}.csv", seconds) for number, seconds in enumerate(arrangement)]
    paths[0].write_text(paths[0].read_text() + "never,1\n")
    calls, progress = [], []

    def consume(chunks):
        calls.append([])
        calls[-1].extend(chunk.value for chunk in chunks)

    logs = StationLogs(paths, Station())
    logs.in_order(consume, progress.append)
    assert np.concatenate(calls[-1]).tolist() == list(range(40_000))
    assert len(calls[-1]) > 1
    assert (len(calls), logs.report.rejected, progress[-1]) == (passes, 1, 1.0)


def test_of_overlapping_copies_the_first_file_comes_first(tmp_path):
    (tmp_path / "late.csv").write_text("time,a\n2026-03-14,1\n")
    (tmp_path / "early.csv").write_text("time,a\n2026-03-13,0\n2026-03-14,2\n")
    assert read_paths([tmp_path / "late.csv", tmp_path / "early.csv"]).series == {"a": [0.0, 1.0, 2.0]}


def test_a_folder_is_read_whole_and_what_is_no_log_is_passed_over_aloud(tmp_path):
    (tmp_path / "march").mkdir()
    write(tmp_path / "a.csv", [0])
    write(tmp_path / "march" / "b.txt", [1], "time,b")
    write(tmp_path / ".hidden.csv", [2])
    (tmp_path / "notes.txt").write_text("Remember the key.\n")
    result = read_paths([tmp_path])
    assert result.series == {"a": [0.0], "b": [1.0]}
    assert "notes.txt: passed over" in result.said
    assert "a.csv and 1 more: " in result.said


def test_one_days_file_takes_the_order_of_dates_from_its_siblings(tmp_path):
    (tmp_path / "1.csv").write_text("time,a\n04/03/2026 10:00,1\n")
    (tmp_path / "2.csv").write_text("time,other\n13/03/2026 10:00,2\n")
    with pytest.raises(InputError, match="--dates"):
        read_paths([tmp_path])
    (tmp_path / "3.csv").write_text("time,a\n14/03/2026 10:00,3\n")
    assert read_paths([tmp_path]).times[0] == at("2026-03-04 10:00")
