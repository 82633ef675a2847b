"""Work logs."""

from datetime import UTC, datetime

import pytest

from connectors.errors import InputError
from connectors.files.options import LogOptions
from connectors.files.report import Report
from connectors.files.work import read_work
from connectors.records import Work
from connectors.times import to_micros

NOON = to_micros(datetime(2026, 3, 20, 12, tzinfo=UTC))
STATION = {"tx1": ["rf_power", "sdm"], "tx2": ["rf_power"]}


@pytest.fixture
def read(tmp_path):
    def read(text, known=STATION):
        path, report = tmp_path / "work.csv", Report()
        path.write_text(text, encoding="utf-8")
        return read_work([path], LogOptions(), report, known), "\n".join(report.lines())

    return read


def test_records_come_once_each_and_in_time_order(read):
    row = '2026-03-20T12:00:00Z,tx1,sdm,Adjust,AB,"Reset, to 40%"\n'
    records, said = read(f"time,equipment,parameter,action,by,note\n2026-03-21T12:00:00Z,tx2,,,,\n{row}{row}")
    assert records == [
        Work("tx1", NOON, "sdm", "adjust", "AB", "Reset, to 40%"),
        Work("tx2", NOON + 86_400 * 10**6),
    ]
    assert said == ""


@pytest.mark.parametrize(
    "text",
    [
        "Date;Time;Unit;Parameter\n20.03.2026;12:00;TX1;RF Power\n",
        "Completed,parameter\n2026-03-20 12:00,tx1.rf_power\n",
    ],
)
def test_one_record_as_people_write_it(read, text):
    assert read(text)[0] == [Work("tx1", NOON, "rf_power")]


def test_a_station_of_one_unit_needs_no_equipment_column(read):
    assert read("time,work\n2026-03-20 12:00,replace\n", {"tx": []})[0] == [
        Work("tx", NOON, action="replace")
    ]


def test_each_bad_row_is_reported_with_its_line(read):
    rows = ["tx3,", "tx1,sdn", ",rf_power", ",", "tx1,sdm"]
    records, said = read(
        "time,equipment,parameter\nsoon,tx1,\n2026-03-20 12:00,tx1,sdm\n"
        + "".join(f"2026-03-20 12:00,{row}\n" for row in rows)
    )
    assert records == [Work("tx1", NOON, "sdm")]
    for message in (
        '2: "soon" is not a time',
        '4: no equipment "tx3"',
        '5: no parameter "sdn" (did you mean "sdm"?)',
        '6: "rf_power" could be on "tx1", "tx2"',
        "7: no equipment",
    ):
        assert f"line {message}" in said


def test_a_log_without_times_is_refused(read):
    with pytest.raises(InputError, match='needs the columns "time" and "equipment"'):
        read("equipment,cost\ntx1,5\n")
