import json
import tomllib

import numpy as np
import pytest

from connectors.times import HOUR, to_datetime
from tests.product import ROOT, stationwatch

EXAMPLES = ROOT / "examples" / "studies"
STATION = """
[defaults]
nominal = 15
operational = { low = 12, high = 18 }
lead_time = "10h"
costs = { preventive = 50, repair = 900 }

[[equipment]]
id = "tx1"
parameters = [{ id = "power" }, { id = "spare" }]

[[equipment]]
id = "tx2"
like = "tx1"
"""


def test_the_worked_threshold_example_needs_no_compiled_kernel(tmp_path):
    done = stationwatch("plan", "threshold", "--json", NUMBA_CACHE_DIR=str(tmp_path))
    found = json.loads(done.stdout)
    assert 22 <= found["threshold"] <= 27
    assert found["cost_rate"] == pytest.approx(1.55, abs=0.05)
    assert (done.stderr, list(tmp_path.iterdir())) == ("", [])


def test_a_nomogram_is_printed_as_json_and_drawn_in_a_report(tmp_path):
    sweeps = ["--sweep", "short_model.fit=0.5:0.9:3", "--sweep", "short_model.alpha=0.01,0.05"]
    found = json.loads(
        stationwatch("plan", "strategies", *sweeps, "--json", "--report", tmp_path / "r.html").stdout
    )
    assert list(found["costs"]) == ["scheduled", "condition_based", "predictive_two", "predictive_four"]
    assert found["sweep"][-1]["short_model_gain"] == pytest.approx(6.573, abs=5e-4)
    assert "Nomogram" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_study_says_what_to_do_and_what_it_assumed(tmp_path):
    (tmp_path / "fleet.toml").write_text("fleet.systems = 70")
    done = stationwatch("plan", "test-stations", tmp_path / "fleet.toml")
    assert "For 70 systems choose specialised" in done.stdout
    assert "overload" in done.stdout
    assert "as in the worked example: fleet.hours_per_year, fleet.years, costs," in done.stderr


def test_a_bad_sweep_exits_with_2_and_the_key():
    done = stationwatch(
        "plan", "veracity", EXAMPLES / "veracity.toml", "--sweep", "costs.false_accept=-1", expect=2
    )
    assert "costs.false_accept: must be greater" in done.stderr


def test_a_study_is_fitted_to_the_logs_of_twin_transmitters(tmp_path):
    hours = np.arange(1500)
    # Work every 150 hours. Wear starts 70 hours later on one, and 90 on the other.
    power = 15 - 0.03 * np.maximum(hours[:, None] % 150 - [70, 90], 0)
    power += np.random.default_rng(1).normal(0, 0.1, power.shape)
    stamps = [f"{to_datetime((480_000 + hour) * HOUR):%Y-%m-%dT%H:%M:%SZ}" for hour in hours]
    rows = [f"{stamp},{one:.3f},{two:.3f}" for stamp, (one, two) in zip(stamps, power, strict=True)]
    (tmp_path / "log.csv").write_text("\n".join(["time,tx1.power,tx2.power", *rows]))
    (tmp_path / "work.csv").write_text(
        "\n".join(["time,equipment", *(f"{at},tx1" for at in stamps[149::150])])
    )
    (tmp_path / "station.toml").write_text(STATION)
    (tmp_path / "study.toml").write_text("cycles = 500\ntimes.repair = 48")

    arguments = (
        "plan threshold study.toml --log log.csv --work work.csv -c station.toml --parameter power --json"
    )
    done = stationwatch(*arguments.split(), cwd=tmp_path)
    found = json.loads(done.stdout)
    study = found["fit"]["study"]
    assert "No work is recorded on tx2.power" in done.stderr
    assert (found["fit"]["worn_cycles"], study["times"]) == (20, {"lead": 10, "repair": 48})
    assert (study["wear"]["slope"]["mean"], study["noise"]["sd"]) == pytest.approx((0.03, 0.1), rel=0.05)
    # Ten hours of wear take 0.3 W, so the limit belongs a little more than that above 12 W.
    assert 12.3 < tomllib.loads(found["confirmed"]["line"])["preventive"]["low"] < 12.8
