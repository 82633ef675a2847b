"""`stationwatch reliability`, from the log to the verdict."""

import json
import re

import pytest
import typer
from typer.testing import CliRunner

from connectors.errors import InputError
from monitor.cli.reliability import command
from tests.product import json_lines, stationwatch

WEARING = "equipment,hours\n" + "tx,250\n" * 20 + "tx,40\n" * 10
STATION = """
[reliability.norms]
availability = 0.9
[[equipment]]
id = "main"
norms = { mtbf = "50h" }
[[equipment]]
id = "standby"
[[equipment]]
id = "dme"
[[service]]
id = "ils"
units = ["main", "standby"]
"""
DATED = """equipment,start,end
main,2025-12-01 00:00,2025-12-01 10:00
main,2025-12-11 00:00,2025-12-11 10:00
standby,2025-12-11 08:00,2025-12-11 12:00
main,2026-01-10 00:00,2026-01-11 16:00
"""


@pytest.fixture
def verdicts(tmp_path):
    """Runs the command in this process, and gives each equipment's closing line."""
    app = typer.Typer()
    app.command()(command)

    def run(log, *flags, station=STATION):
        (tmp_path / "log.csv").write_text(log)
        (tmp_path / "station.toml").write_text(station)
        arguments = [str(tmp_path / "log.csv"), "--json", "-c", str(tmp_path / "station.toml"), *flags]
        lines = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout.splitlines()
        return {
            line["equipment"]: line for line in map(json.loads, lines) if line["kind"] == "life_extension"
        }

    return run


def test_a_falling_mtbf_leads_to_a_review_and_fails_life_extension():
    done = stationwatch("reliability", "-", "--mtbf-norm", "200h", "--json", stdin=WEARING + "tx,-1\n")
    events = json_lines(done.stdout)
    assert [event["kind"] for event in events] == ["reliability"] * 30 + [
        "mtbf_drift",
        "decision",
        "life_extension",
    ]
    last, drift, decision, verdict = events[-4:]
    assert last["mtbf_hours"] == {"cumulative": 180, "window": 110, "sequential": 40}
    assert (drift["failures"], decision["action"], verdict["verdict"]) == (30, "review", "fails")
    assert not re.search(r"19[67]\d", decision["reason"])
    assert "line 32: a negative interval" in done.stderr


def test_the_account_and_the_report_give_the_verdict(tmp_path):
    report = tmp_path / "report.html"
    log = WEARING.replace("tx", "<b>tx").replace("hours", "run")
    flags = ("--mtbf-norm", "200h", "--outage-column", "interval=run", "--report", report)
    assert "Life extension: fails" in stationwatch("reliability", "-", *flags, stdin=log).stdout
    assert "Life extension: fails" in report.read_text()
    assert "<b>tx" not in report.read_text()


def test_a_station_file_brings_services_norms_and_equipment_that_never_failed(verdicts):
    found = verdicts(DATED)
    assert found["main"]["availability"] == pytest.approx(0.998)
    assert [(rule["name"], rule["norm"]) for rule in found["main"]["rules"][:2]] == [
        ("availability", 0.9),
        ("mtbf", 50),
    ]
    assert (found["dme"]["failures"], found["dme"]["operating_hours"]) == (0, 1000)
    assert [year["year"] for year in found["main"]["years"]] == [2025, 2026]


def test_flags_win_over_the_station_file(verdicts):
    flags = ("--mtbf-norm", "1000h", "--availability-norm", "0.5", "--pool", "--equipment", "main")
    (main,) = verdicts(DATED, *flags).values()
    assert [rule["norm"] for rule in main["rules"][:2]] == [0.5, 1000]
    assert main["pool"]["units"] == 3


def test_since_and_until_bound_the_record_under_review(verdicts):
    main = verdicts(DATED, "--since", "2025-12-10", "--until", "2026-01-10")["main"]
    assert (main["failures"], main["operating_hours"], main["mttr_hours"]) == pytest.approx(
        (2, 31 * 24 - 10, 17)
    )


def test_an_empty_log_shows_a_year_without_failure(verdicts):
    main = verdicts("equipment,start,end\n", "--since", "2025-01-01", "--until", "2025-12-31")["main"]
    assert (main["operating_hours"], main["verdict"]) == (pytest.approx(8760), "meets")
    assert [year["year"] for year in main["years"]] == [2025]


def test_the_station_file_can_map_the_columns_and_its_settings_for_readings_do_not_apply(verdicts):
    station = '[logs]\ntime_column = "t"\n[reliability.log]\nequipment = "a"\nmeter = "b"\nunit = "d"\n'
    assert verdicts("a,b\ntx,1\ntx,5\n", station=station)["tx"]["operating_hours"] == 120


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--mtbf-norm", "200"], "--mtbf-norm: '200' is not a duration"),
        (["--mtbf-norm", "0h"], "--mtbf-norm: must be longer than zero"),
        (["--confidence", "90"], "--confidence"),
        (["--since", "2026-01-01", "--until", "2025-01-01"], "lies before"),
        (["--equipment", "mian"], "did you mean 'main'"),
        (["--outage-column", "start"], "ROLE=COLUMN"),
        (["--outage-column", "metre=x"], "did you mean 'meter'"),
    ],
)
def test_a_bad_flag_is_named(verdicts, flags, message):
    with pytest.raises(InputError, match=message):
        verdicts(DATED, *flags)
