import numpy as np
import pytest

from monitor.plan.veracity.answer import answer
from monitor.plan.veracity.study import VeracityStudy

DRAWS = 500_000
PROCESS = {"nominal": 15, "operational": {"low": 12, "high": 17}, "spread": 1.2, "measurement_error": 0.3}
DRIFTING = PROCESS | {"drift": -0.1, "drift_spread": 0.3, "wander": 0.1, "horizon": 2}
MATRIX = {
    "fit": [0.7, 0.1, 0],
    "unfit": [0.02, 0.1, 0.08],
    "measured_as": [[0.8, 0.15, 0.05], [0.1, 0.7, 0.2], [0.05, 0.15, 0.8]],
    "in_tolerance": [True, True, False],
    "forecast_unfit": [0.1, 0.9, 1],
}
STAGES = ("fit", "producers_risk_now", "producers_risk_forecast", "customers_risk_now", "caught")


def record(*parameters, **keys):
    listed = (
        {"parameters": [{"id": f"p{n}", **each} for n, each in enumerate(parameters)]} if parameters else {}
    )
    return answer(VeracityStudy.model_validate(listed | keys)).record


def counted(fit, passes, warned):
    kept = passes & ~warned
    shares = [fit, fit & ~passes, fit & passes & warned, ~fit & passes, ~fit & passes & warned]
    return dict(zip(STAGES, (share.mean() for share in shares), strict=True)) | {
        "passed": kept.mean(),
        "veracity_of_fit": fit[kept].mean(),
        "veracity_of_unfit": (~fit[~kept]).mean(),
        "veracity": (fit == kept).mean(),
    }


def assert_agrees(found, simulated, within=0.003):
    assert {key: found[key] for key in simulated} == pytest.approx(simulated, abs=within)


def checked_with_error_rates(random, fit, alpha, beta):
    is_fit = random.random(DRAWS) < fit
    return is_fit, random.random(DRAWS) < np.where(is_fit, 1 - alpha, beta), np.zeros(DRAWS, bool)


def checked_by_the_matrix(random):
    drawn = random.choice(6, DRAWS, p=MATRIX["fit"] + MATRIX["unfit"])
    measured = (random.random(DRAWS)[:, None] > np.cumsum(MATRIX["measured_as"], axis=1)[drawn % 3]).sum(
        axis=1
    )
    return drawn < 3, measured < 2, random.random(DRAWS) < np.array(MATRIX["forecast_unfit"])[measured]


def test_the_worked_example_gives_the_reference_values():
    expected = {
        "producers_risk": 0.045,
        "customers_risk": 0.01,
        "passed": 0.865,
        "veracity_of_fit": 0.988439,
        "veracity_of_unfit": 0.666667,
        "veracity": 0.945,
    }
    assert_agrees(record(), expected, within=5e-7)


def test_each_parameter_and_the_equipment_agree_with_simulated_checks():
    random = np.random.default_rng(1)
    rates = {"fit": 0.8, "alpha": 0.1, "beta": 0.3}
    checks = [
        checked_with_error_rates(random, **rates),
        checked_by_the_matrix(random),
        checked_by_the_matrix(random),
    ]
    found = record(rates, {"matrix": MATRIX}, {"matrix": MATRIX})
    for parameter, check in zip(found["parameters"], checks, strict=True):
        assert_agrees(parameter, counted(*check))
    fit, passes, warned = zip(*checks, strict=True)
    assert_agrees(found, counted(np.all(fit, axis=0), np.all(passes, axis=0), np.any(warned, axis=0)))


@pytest.mark.parametrize(
    "changes",
    [
        {"history": 1},
        {"history": 2},
        {"history": 3},
        {"history": 2, "operational": {"low": 13}},
        # Steps and errors far smaller than a level still cross the limit.
        {"history": 2, "levels": 40, "drift": -0.05, "drift_spread": 0, "wander": 0, "horizon": 0},
    ],
)
def test_the_quantised_model_agrees_with_units_that_are_not_quantised(changes):
    process, random = DRIFTING | changes, np.random.default_rng(2)
    times = np.r_[np.arange(process["history"]), process["history"] - 1 + process["horizon"]]
    wander = random.normal(0, process["wander"] * np.sqrt(np.diff(times, prepend=0)), (DRAWS, len(times)))
    drift = random.normal(process["drift"], process["drift_spread"], (DRAWS, 1))
    true = random.normal(15, 1.2, (DRAWS, 1)) + drift * times + wander.cumsum(axis=1)
    measured = random.normal(true[:, :-1], 0.3)
    line = np.polyval(np.polyfit(times[:-1], measured.T, min(1, len(times) - 2)), times[-1])

    def inside(value):
        return (value >= process["operational"]["low"]) & (
            value <= process["operational"].get("high", np.inf)
        )

    simulated = counted(inside(true).all(axis=1), inside(measured).all(axis=1), ~inside(line))
    assert_agrees(record({"process": process}), {key: simulated[key] for key in STAGES})


def test_the_best_forecast_costs_less_than_a_line_or_none():
    def cost(producers, customers):
        return producers + 4 * customers

    line, best = (
        record({"process": DRIFTING | {"history": 2, "forecast": kind}}, costs={"false_accept": 4})
        for kind in ("line", "best")
    )
    least = cost(best["producers_risk"], best["customers_risk"])
    assert least < 0.95 * cost(line["producers_risk"], line["customers_risk"])
    assert least < 0.95 * cost(best["producers_risk_now"], best["customers_risk_now"])


@pytest.mark.parametrize(("false_accept", "narrower"), [(10, True), (0.2, False)])
def test_no_other_tolerance_costs_less_on_simulated_units(false_accept, narrower):
    random = np.random.default_rng(3)
    true = random.normal(15, 1.2, DRAWS)
    fit, measured = (true >= 12) & (true <= 17), random.normal(true, 0.3)

    def cost(low, high):
        passes = (measured >= low) & (measured <= high)
        return (fit & ~passes).mean() + false_accept * (~fit & passes).mean()

    best = record({"process": PROCESS}, costs={"false_accept": false_accept})["parameters"][0]["tolerance"]
    low, high = best["limits"].values()
    assert (low > 12 and high < 17) == narrower
    assert best["cost"] == pytest.approx(cost(low, high), rel=0.03)
    assert best["cost_at_operational"] == pytest.approx(cost(12, 17), rel=0.03)
    for shift in (-0.15, 0.15):
        assert cost(low, high) < min(cost(low + shift, high), cost(low, high + shift))


def test_the_best_tolerance_at_the_extremes():
    def limits(**changes):
        found = record({"process": PROCESS | changes}, costs={"false_accept": 1000})
        return found["parameters"][0]["tolerance"]["limits"]

    assert limits(measurement_error=0) == {"low": 12, "high": 17}
    assert limits(measurement_error=30) is None
    assert limits(operational={"low": 12}).keys() == {"low"}


def test_a_verdict_that_is_never_given_has_no_veracity():
    found = record({"fit": 1, "alpha": 0, "beta": 0.5})
    assert (found["veracity_of_fit"], found["veracity_of_unfit"]) == (1, None)
