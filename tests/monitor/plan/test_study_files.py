import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from connectors.errors import InputError
from monitor.plan.stations import answer as stations
from monitor.plan.stations.study import StationsStudy
from monitor.plan.strategies import answer as strategies
from monitor.plan.strategies.study import StrategiesStudy
from monitor.plan.sweep import answer_with_sweep, at_point, inputs_of
from monitor.plan.threshold import answer as threshold
from monitor.plan.threshold.study import ThresholdStudy
from monitor.plan.veracity import answer as veracity
from monitor.plan.veracity.study import VeracityStudy
from monitor.station.load import load_toml
from tests.product import ROOT

EXAMPLES = ROOT / "examples" / "studies"
STUDIES = {
    "strategies": (StrategiesStudy, strategies.answer),
    "threshold": (ThresholdStudy, threshold.answer),
    "veracity": (VeracityStudy, veracity.answer),
    "test-stations": (StationsStudy, stations.answer),
}
PARAMETER = "nominal = 15, spread = 1, measurement_error = 0.1, operational = { low = 12, high = 18 }"
MATRIX = "fit = [0.9, 0], unfit = [0, 0.1], in_tolerance = [true, false], forecast_unfit = [0, 1]"
POOL = 'id = "s", price = 1, test_hours = 1'


@pytest.mark.parametrize("name", STUDIES)
def test_each_example_file_spells_out_its_worked_example(name):
    model, _ = STUDIES[name]
    study = load_toml(EXAMPLES / f"{name}.toml", model)
    assert study.model_dump() == model().model_dump()
    assert study.assumed() == []


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("strategies", "state = { serviceable = 0.5, failed = 0.1 }", r"state: .* must sum to 1, not 0\.6"),
        ("strategies", "check.failed = { failed = 0.9 }", r"check\.failed: .* must sum to 1"),
        ("strategies", "costs.repair = -1", "costs.repair: must be greater than or equal to 0"),
        ("strategies", "costs.repair = nan", "costs.repair: must be"),
        ("strategies", "costs.repiar = 1", "costs.repiar: unknown key .*'repair'"),
        ("strategies", "failure_chance.scheduled = 1.5", "failure_chance.scheduled: must be less"),
        ("strategies", f"parameter = {{ {PARAMETER}, preventive.low = 11 }}", "preventive.low .* outside"),
        (
            "strategies",
            f"parameter = {{ {PARAMETER}, preventive.low = 13 }}\nstate.failed = 1",
            "state is derived from",
        ),
        ("strategies", "sweep = { a = [1], b = [1], c = [1] }", "sweep: at most two"),
        ("strategies", "sweep.costs.repair = { from = 1, to = 2, steps = 1000000 }", "2 to 100 steps"),
        ("strategies", "sweep.costs.repair = 5", "sweep: costs.repair: write a list"),
        ("threshold", "nominal = 100", r"nominal \(100.0\) must lie inside operational.low"),
        ("threshold", "operational = { low = 300, high = 100 }", "operational: low .* below high"),
        ("threshold", "operational = { high = 300 }", "no operational.low"),
        ("threshold", "costs.preventive = -5", "costs.preventive: must be"),
        ("threshold", "wear.slope = 0", "wear: slope must be greater than 0"),
        ("threshold", "wear.slope = -1", "wear.slope: .*wear.direction"),
        (
            "threshold",
            'wear.slope = { kind = "angle", low = -75, high = -30 }',
            "wear.slope: .*wear.direction",
        ),
        ("threshold", 'wear.slope = { kind = "angle", low = 30, high = 90 }', "less than 90 degrees"),
        ("threshold", 'wear.onset = { kind = "normal", mean = 5 }', "wear.onset: .* takes mean and sd"),
        ("threshold", 'wear.onset = { kind = "uniform", low = 5, high = 1 }', "wear.onset: low"),
        ("threshold", 'time_unit = "1 fortnight"', "time_unit: .* unknown unit"),
        ("threshold", "cycles = 1_000_000_000", "cycles: must be less"),
        ("threshold", "wear.slope = 1e-9", "cycles: .* limit of 500,000,000 readings"),
        ("threshold", "race = { units = 1000, cycles = 100 }", "race: .* pass the limit"),
        ("veracity", 'parameters = [{ id = "a", fit = 0.9 }]', 'parameter "a": give all of fit, alpha'),
        (
            "veracity",
            f'parameters = [{{ id = "a", matrix = {{ {MATRIX}, measured_as = [[1, 0], [0.5, 0.4]] }} }}]',
            "measured_as row 2 must sum to 1",
        ),
        (
            "veracity",
            f'parameters = [{{ id = "a", matrix = {{ {MATRIX}, measured_as = [[1, 0]] }} }}]',
            "measured_as has 1 entries, but fit has 2",
        ),
        (
            "veracity",
            f'parameters = [{{ id = "a", process = {{ {PARAMETER}, history = 3, levels = 1000 }} }}]',
            "levels: .* limit of 1,000,000",
        ),
        ("test-stations", "costs.shipping = -1", "costs.shipping: must be"),
        ("test-stations", "fleet = { systems = [1, 2, 3], years = 2 }", "fleet.years is 2"),
        (
            "test-stations",
            f'layouts = [{{ id = "a", stations = [{{ {POOL}, tests = ["radar"] }}] }}]',
            "layouts \"a\": no station tests the unit 'transceiver'",
        ),
        (
            "test-stations",
            f'layouts = [{{ id = "a", stations = [{{ {POOL}, tests = ["radr"] }}] }}]',
            "no unit 'radr' .*'radar'",
        ),
    ],
)
def test_an_impossible_study_is_refused_by_name(tmp_path, name, text, message):
    (path := tmp_path / "study.toml").write_text(text)
    with pytest.raises(InputError, match=f"study.toml: .*{message}"):
        load_toml(path, STUDIES[name][0])


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_extreme_inputs_give_an_answer_or_a_refusal(path, data):
    model, solve = next(pair for name, pair in STUDIES.items() if path.name.startswith(name))
    small = {"sweep": {}} | ({"cycles": 200} if model is ThresholdStudy else {})
    study = load_toml(path, model).model_copy(update=small)
    extremes = st.sampled_from([0.0, 1.0, 1e-15, 1e-6, 0.999999, 3.0, 1e6, 1e15, -1e15])
    point = data.draw(
        st.dictionaries(st.sampled_from(sorted(inputs_of(study))), extremes, min_size=1, max_size=2)
    )
    try:
        study = at_point(study, point, path.name)
        found = answer_with_sweep(study, solve, path.name) if study.effort() < 1e7 else None
    except InputError:
        return
    assert found is None or json.dumps(found.record, allow_nan=False)
