import gzip
import json
import os
import random
import shutil

import psutil
import pytest

from connectors.files.follow import followed, tail
from connectors.times import HOUR, MINUTE, to_datetime
from monitor.daemon.routing.files import Follower
from tests.monitor.daemon.routing.rig import THEN, at, rows, station

HEADER = "time,power,vswr\n"


def lines(*numbers):
    """Row n is n minutes on, with a power of n."""
    return "".join(f"{to_datetime(THEN + n * MINUTE):%Y-%m-%dT%H:%M:%SZ},{n}.5,1.1\n" for n in numbers)


def append(path, text):
    with path.open("ab") as file:
        file.write(text.encode() if isinstance(text, str) else text)


class Hut:
    """A follower on a clock of its own, whose state goes through JSON as it does in the store."""

    def __init__(self, folder, path, settings):
        tables = f'[[follow]]\npath = "{path}"\n{settings}'
        self.station = station({"power": {}, "vswr": {"scale": 2}}, tables, folder)
        self.now, self.saved, self.follower = 0.0, "null", None
        self.rejected, self.notes = [], []
        self.restart()

    def restart(self):
        if self.follower:
            self.follower.close()
        self.follower = Follower(self.station, json.loads(self.saved), lambda: self.now)

    def readings(self, seconds=0):
        """What is new now, and after so many seconds more."""
        found = []
        for wait in {0: None, seconds: None}:
            self.now += wait
            for _ in range(1000):
                routed = self.follower.poll()
                found += rows(routed.records)
                self.rejected += routed.rejected
                self.notes += routed.notes
                self.saved = json.dumps(routed.state) if routed.state else self.saved
                if not self.follower.behind:
                    break
            assert not self.follower.behind
        return found

    def powers(self, seconds=0):
        return [value - 0.5 for key, _, value in self.readings(seconds) if key == "tx1.power"]


@pytest.fixture
def follow(tmp_path):
    huts = []
    yield lambda path="log.csv", settings="": huts.append(Hut(tmp_path, path, settings)) or huts[-1]
    for hut in huts:
        hut.follower.close()


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log.csv"


def test_what_is_assumed_about_a_followed_file_is_said_once(follow, log):
    append(log, "time,power,vswr,Gebäudetemperatur °C\n2026-03-01T00:00:00Z,15,1.1,20\n".encode("cp1252"))
    hut = follow()
    hut.readings()
    append(log, "2026-03-01T00:01:00Z,15,1.1,20\n")
    hut.readings()
    assert len([note for note in hut.notes if "not UTF-8" in note]) == 1


@pytest.fixture
def drop(tmp_path):
    (tmp_path / "in [1]").mkdir()
    return tmp_path / "in [1]"


def test_half_a_line_and_then_the_rest_is_one_reading_however_long_the_pause(follow, log):
    hut = follow()
    append(log, HEADER + "2026-03-01T10:15:00Z,14.9,1")
    assert hut.readings(3600) == []
    hut.restart()
    append(log, ".25\n")
    assert hut.readings() == [("tx1.power", THEN, 14.9), ("tx1.vswr", THEN, 2.5)]
    assert (hut.rejected, hut.follower.fault, hut.follower.poll().state) == ([], None, None)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (HEADER + lines(0, 1, 2), "utf-8"),
        ("Logger 7\r\nZeit;power;vswr\r\n;W;\r\n" + "01.03.2026 10:1{};{},5;1,1\r\n" * 3, "utf-16"),
        ("time,parameter,value\n" + "2026-03-01 10:1{},power,{}.5\n" * 3, "utf-8-sig"),
        ('{{"time": "2026-03-01 10:1{}", "power": {}.5}}\n' * 3, "utf-8"),
    ],
    ids=["wide", "german", "long", "json"],
)
def test_a_file_that_comes_a_few_bytes_at_a_time_is_read_as_if_whole(follow, log, text, encoding):
    hut, found = follow(), []
    data = text.format(5, 0, 6, 1, 7, 2).encode(encoding)
    for start in range(0, len(data), 7):
        append(log, data[start : start + 7])
        found += [(time, value) for key, time, value in hut.readings() if key == "tx1.power"]
    assert found == [(THEN + n * MINUTE, n + 0.5) for n in range(3)]
    assert (hut.rejected, hut.follower.fault) == ([], None)


@pytest.mark.parametrize("stopped", [False, True])
@pytest.mark.parametrize("name", ["log.csv.1", "yesterday"])
def test_a_file_renamed_away_gives_its_late_lines_before_the_new_file(follow, log, name, stopped):
    hut = follow()
    append(log, HEADER + lines(1))
    assert hut.powers() == [1]
    old = log.rename(log.with_name(name))
    append(old, lines(2))
    append(log, HEADER + lines(4))
    if stopped:
        hut.restart()
    assert hut.powers() == [2, 4]
    hut.restart()
    append(old, lines(3))
    assert hut.powers() == [3]
    assert hut.powers(followed.LINGER_SECONDS + 1) == []
    assert name not in hut.saved


def test_a_file_moved_to_another_folder_is_read_to_its_end_and_then_closed(follow, log, drop):
    hut = follow()
    append(log, HEADER + lines(1))
    hut.powers()
    append(log.rename(drop / "old.csv"), lines(2))
    append(log, HEADER + lines(3))
    assert hut.powers(followed.LINGER_SECONDS + 1) == [2, 3]
    assert not any(file.path.endswith("old.csv") for file in psutil.Process().open_files())


def test_a_file_cut_short_and_written_again_with_its_columns_swapped_is_read_afresh(follow, log):
    hut = follow()
    append(log, HEADER + lines(1))
    hut.powers()
    log.write_text("time,vswr,power\n2026-03-01T11:00:00Z,1.1,7.5\n2026-03-01T11:01:00Z,1.1,8.5\n")
    assert hut.powers() == [7, 8]


def test_a_file_written_again_from_its_start_gives_only_its_new_lines(follow, log):
    hut = follow()
    append(log, HEADER + lines(1))
    hut.powers()
    log.write_text("")
    assert hut.powers() == []
    log.write_text(HEADER + lines(1, 2))
    assert hut.powers() == [2]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("path", ["log.csv", "log*"])
def test_every_line_comes_once_and_in_order_through_rotations_and_restarts(follow, log, path, seed):
    chance, hut, found = random.Random(seed), follow(path), []
    append(log, HEADER + lines(0))
    found += hut.powers()
    for number in range(1, 20):
        append(log, lines(number))
        os.utime(log, ns=(number, 2 * 10**18 + number))
        if rotate := chance.choice([None, None, None, shutil.move, shutil.copy2]):
            for older in range(number, 0, -1):
                if (name := log.with_name(f"log.csv.{older}")).exists():
                    name.rename(log.with_name(f"log.csv.{older + 1}"))
            rotate(log, log.with_name("log.csv.1"))
            log.write_text(HEADER)
        if chance.random() < 0.3:
            hut.restart()
        if chance.random() < 0.5:
            found += hut.powers()
    assert found + hut.powers() == list(range(20))


def test_after_a_restart_the_second_turn_of_a_repeated_hour_is_still_known(follow, log):
    hut = follow(settings='timezone = "Europe/Oslo"')
    append(
        log, "time,power\n" + "".join(f"2026-10-25 02:{minute},1\n" for minute in ("10", "30", "50", "10"))
    )
    hut.readings()
    hut.restart()
    append(log, "2026-10-25 02:30,2\n")
    assert hut.readings() == [("tx1.power", at("2026-10-25T00:30Z") + HOUR, 2)]


def test_a_format_that_is_read_whole_never_gives_half_a_value(follow, log):
    hut = follow()
    head = "#datatype,string,long,dateTime:RFC3339,string,double\n,result,table,_time,_field,_value\n"
    append(log, head + ",,0,2026-03-01T10:15:00Z,power,1.5\n,,0,2026-03-01T10:16:00Z,power,1")
    assert hut.powers(5) == [1]
    append(log, "4.5\n")
    assert hut.powers(5) == [1, 14]


def test_a_key_that_first_appears_late_in_json_lines_is_read(follow, log):
    hut = follow()
    append(log, "".join(f'{{"time": {THEN + n}, "vswr": 1}}\n' for n in range(60)))
    hut.readings()
    append(log, f'{{"time": {THEN + 60}, "power": 3.5}}\n')
    assert hut.powers() == [3]


def test_a_large_file_comes_in_chunks_and_every_bad_row_is_counted_once(follow, log, monkeypatch):
    monkeypatch.setattr(tail, "CHUNK", 4096)
    hut = follow()
    append(log, HEADER + lines(*range(300)) + "soon,1,1\n" * 30 + "x" * 5000 + "\n" + lines(300))
    assert hut.powers() == list(range(301))
    assert str(hut.rejected[0]) == f'{log}, line 302: "soon" is not a time'
    counted = len(hut.rejected)
    assert counted >= 31
    hut.restart()
    append(log, lines(301))
    assert (hut.powers(), len(hut.rejected)) == ([301], counted)


def test_a_missing_file_is_a_fault_until_it_comes_and_a_header_alone_is_none(follow, log):
    hut = follow()
    hut.readings(5)
    assert hut.follower.fault == f"{log}: No such file or directory"
    append(log, HEADER)
    hut.readings(600)
    assert hut.follower.fault is None


def test_a_file_that_grows_unread_is_a_fault_that_names_its_columns(follow, log):
    hut = follow()
    append(log, "time,watts,ratio\n" + lines(1))
    hut.readings(5)
    append(log, lines(2))
    hut.readings(5)
    assert 'no parameter has any of the columns "time", "watts", "ratio"' in hut.follower.fault


def test_dates_in_doubt_wait_for_a_setting_or_for_a_file_that_shows_their_order(follow, drop):
    (drop / "a.csv").write_text("time,power\n03/04/2026 10:00,1.5\n")
    hut = follow(drop.name)
    assert hut.powers(5) + hut.powers(5) == []
    assert "could be 3 April or March 4" in hut.follower.fault
    assert follow(drop.name, 'dates = "month-first"').readings(5) == [
        ("tx1.power", at("2026-03-04T10:00Z"), 1.5)
    ]
    (drop / "b.csv").write_text("time,power\n13/04/2026 10:00,2.5\n")
    assert sorted(hut.powers(5) + hut.powers(5)) == [1, 2]
    hut.restart()
    (drop / "c.csv").write_text("time,power\n01/05/2026 10:00,3.5\n")
    assert (hut.readings(5), hut.follower.fault) == ([("tx1.power", at("2026-05-01T10:00Z"), 3.5)], None)


def test_dropped_files_are_read_once_in_the_order_of_their_readings_when_they_have_settled(follow, drop):
    hut = follow(drop.name)
    for number in range(12):
        (drop / f"{number * 7 % 12}.csv").write_text(HEADER + lines(2 * number + 1, 2 * number).rstrip())
    (drop / "packed.gz").write_bytes(gzip.compress((HEADER + lines(24)).encode()))
    assert hut.powers() == []
    assert hut.powers(5) == list(range(25))
    assert sum(str(drop) in file.path for file in psutil.Process().open_files()) == 0
    hut.restart()
    (drop / "0.csv").unlink()
    assert hut.powers(5) == []
    assert "/0.csv" not in hut.saved


def test_many_growing_files_are_followed_with_few_held_open(follow, drop, monkeypatch):
    monkeypatch.setattr(followed, "MOST_OPEN", 2)
    hut = follow(f"{drop.name}/*.csv")
    for turn in (0, 5):
        for number in range(5):
            append(drop / f"{number}.csv", HEADER * (not turn) + lines(turn + number))
        assert hut.powers() == list(range(turn, turn + 5))
    assert sum(str(drop) in file.path for file in psutil.Process().open_files()) == 2


def test_unfinished_and_foreign_files_in_a_drop_folder_stop_nothing(follow, drop):
    hut = follow(drop.name)
    os.mkfifo(drop / "pipe")
    (drop / "photo.jpg").write_bytes(bytes(range(256)))
    (drop / "a.csv.part").write_text(HEADER + lines(1))
    packed = gzip.compress((HEADER + lines(2)).encode())
    append(drop / "b.csv.gz", packed[:30])
    assert hut.powers(5) == []
    append(drop / "b.csv.gz", packed[30:])
    (drop / "a.csv.part").rename(drop / "a.csv")
    assert hut.powers(5) + hut.powers(5) == [1, 2]
    assert [one.cause for one in hut.rejected if "photo" in one.place] == [
        "a binary file, not a table of text"
    ]
    assert hut.follower.fault is None
