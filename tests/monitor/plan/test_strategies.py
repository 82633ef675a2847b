import numpy as np
import pytest

from monitor.plan.strategies.answer import answer
from monitor.plan.strategies.study import StrategiesStudy

DRAWS = 400_000
ODD = {
    "costs": {
        "manual_check": 9,
        "maintenance": 31,
        "repair": 410,
        "automatic_check": 3,
        "forecast": 7,
        "preventive": 55,
    },
    "state": {"serviceable": 0.6, "deteriorated": 0.15, "failed": 0.25},
    "check": {
        "serviceable": {"serviceable": 0.7, "deteriorated": 0.2, "failed": 0.1},
        "deteriorated": {"serviceable": 0.3, "deteriorated": 0.6, "failed": 0.1},
        "failed": {"serviceable": 0.1, "deteriorated": 0.3, "failed": 0.6},
    },
    "forecast": {
        "serviceable": {"serviceable": 0.8, "deteriorated": 0.15, "failed": 0.05},
        "deteriorated": {"serviceable": 0.4, "deteriorated": 0.4, "failed": 0.2},
    },
    "two_thresholds": {"check_passes_fit": 0.8, "forecast_passes_fit": 0.7, "check_catches_failed": 0.4},
}
PARAMETER = {
    "nominal": 15,
    "spread": 1.5,
    "measurement_error": 0.4,
    "forecast_error": 0.7,
    "preventive": {"low": 13.5, "high": 16},
    "operational": {"low": 12, "high": 17.5},
}


def record(**keys):
    return answer(StrategiesStudy.model_validate(keys)).record


def test_the_worked_example_gives_the_reference_costs():
    found = record()
    expected = {
        "scheduled": 143,
        "condition_based": 54.024,
        "predictive_two": 21.063,
        "predictive_four": 55.833,
    }
    assert found["costs"] == pytest.approx(expected, abs=5e-4)
    assert found["savings"]["predictive_two"] == pytest.approx(143 - 21.063, abs=5e-4)
    assert found["gains"]["condition_based"] == pytest.approx(143 / 54.024, abs=5e-4)
    assert found["best"] == "predictive_two"
    assert "no later cost" in found["caution"]
    assert "same under every strategy" in found["caution"]


@pytest.mark.parametrize(
    ("model", "plain", "predictive", "gain"),
    [({}, 117.5, 17.875, 6.573), ({"fit": 0.99, "alpha": 0.01, "beta": 0.01}, 79.25, 6.2875, 12.604)],
)
def test_the_short_model_gives_the_reference_gains(model, plain, predictive, gain):
    expected = {"plain": plain, "predictive": predictive, "gain": gain}
    assert record(short_model=model)["short_model"] == pytest.approx(expected, abs=5e-4)


def test_costs_agree_with_units_sent_through_the_workshop():
    random = np.random.default_rng(1)

    def pick(table, state):
        chances = np.cumsum([list(row.values()) for row in table.values()], axis=1)
        return (random.random(DRAWS)[:, None] > chances[state]).sum(axis=1)

    manual, maintain, repair, check, forecast, prevent = ODD["costs"].values()
    state = random.choice(3, DRAWS, p=list(ODD["state"].values()))
    failed, called, foreseen = state == 2, pick(ODD["check"], state), pick(ODD["forecast"], state % 2)
    passed, reassured, caught = (random.random(DRAWS) < p for p in ODD["two_thresholds"].values())
    worked_on = failed * repair + np.where(failed, called != 2, called != 0) * maintain
    by_condition = check + (failed | (called != 0)) * check + worked_on
    two = np.where(
        failed, check + repair + ~caught * forecast, passed * forecast + ~(passed & reassured) * prevent
    )
    simulated = {
        "scheduled": manual + np.where(failed, manual + repair, maintain),
        "condition_based": by_condition,
        "predictive_two": check + two,
        "predictive_four": by_condition + (~failed & (called == 0)) * (forecast + (foreseen != 0) * prevent),
    }
    assert record(**ODD)["costs"] == pytest.approx(
        {name: c.mean() for name, c in simulated.items()}, rel=0.006
    )


def test_the_short_model_agrees_with_a_simulation():
    fit, error = np.random.default_rng(2).random((2, DRAWS))
    plain = np.where(fit < 0.7, 75, 500)
    predictive = 5 + np.where(fit < 0.7, (error < 0.2) * 75, np.where(error < 0.3, 500, 50))
    found = record(short_model={"fit": 0.7, "alpha": 0.2, "beta": 0.3})["short_model"]
    assert found["gain"] == pytest.approx(plain.mean() / predictive.mean(), rel=0.01)


def test_a_strategy_can_have_its_own_chance_of_failure():
    found = record(failure_chance={"predictive_four": 0.02})
    as_state = record(state={"serviceable": 0.49, "deteriorated": 0.49, "failed": 0.02})
    assert found["costs"]["predictive_four"] == pytest.approx(as_state["costs"]["predictive_four"])
    assert found["costs"]["scheduled"] == pytest.approx(143)
    assert "same under every strategy" not in found["caution"]


def test_derived_probabilities_agree_with_measuring_simulated_units():
    random = np.random.default_rng(3)

    def zone(value):
        return 1 * ((value < 13.5) | (value > 16)) + ((value < 12) | (value > 17.5))

    def shares(zones):
        return pytest.approx(np.bincount(zones, minlength=3) / len(zones), abs=0.012)

    value = random.normal(15, 1.5, DRAWS)
    state, called, foreseen = zone(value), zone(random.normal(value, 0.4)), zone(random.normal(value, 0.7))
    found = record(parameter=PARAMETER)["probabilities"]
    assert list(found["state"].values()) == shares(state)
    for number, row in enumerate(found["check"].values()):
        assert list(row.values()) == shares(called[state == number])
    for number, row in enumerate(found["forecast"].values()):
        assert list(row.values()) == shares(foreseen[(state == number) & (called == 0)])
    fit = state < 2
    two = [(called[fit] < 2).mean(), (foreseen[fit & (called < 2)] < 2).mean(), (called[~fit] == 2).mean()]
    assert list(found["two_thresholds"].values()) == pytest.approx(two, abs=0.005)


def test_a_perfect_instrument_on_units_that_never_fail_makes_no_mistake():
    found = record(parameter=PARAMETER | {"measurement_error": 0, "spread": 0.01})["probabilities"]
    assert found["state"]["serviceable"] == 1
    assert [found["check"][state][state] for state in found["state"]] == [1, 1, 1]


def test_a_strategy_that_costs_nothing_has_no_gain_to_state():
    free = dict.fromkeys(ODD["costs"], 0) | {"manual_check": 1}
    assert record(costs=free)["gains"]["condition_based"] is None
