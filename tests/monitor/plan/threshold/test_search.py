import tomllib

import numpy as np
import pytest
from scipy import stats

from monitor.plan.threshold.answer import answer
from monitor.plan.threshold.cycles import draw_cycles
from monitor.plan.threshold.distributions import Distribution, Noise
from monitor.plan.threshold.integral import integrated_cost_rate
from monitor.plan.threshold.policies import with_foresight
from monitor.plan.threshold.search import search
from monitor.plan.threshold.study import ThresholdStudy
from monitor.plan.threshold.tally import Tally

MIXED_WEAR = {"slope": {"kind": "log-uniform", "low": 0.02, "high": 2}}


def study(**keys):
    return ThresholdStudy.model_validate(keys)


def outcome_at(curve, threshold):
    return curve.tally.outcome(curve.settings.tolist().index(threshold))


def test_the_worked_example_gives_the_reference_values():
    found = search(study(seed=7))
    assert 22 <= found.single.best <= 27
    assert found.single.outcome.cost_rate == pytest.approx(1.55, abs=0.03)
    assert outcome_at(found.single, 31).cost_rate == pytest.approx(1.64, abs=0.03)
    assert outcome_at(found.single, 24).needless_share == pytest.approx(0.7, abs=0.06)
    assert found.run_to_failure.cost_rate == pytest.approx(2.18, abs=0.01)
    assert found.schedule.outcome.cost_rate == pytest.approx(1.23, abs=0.02)


def test_mixed_wear_gives_the_reference_cost():
    assert search(study(wear=MIXED_WEAR, cycles=8000)).single.outcome.cost_rate == pytest.approx(
        0.37, rel=0.06
    )


@pytest.mark.parametrize(("wear", "cost"), [({}, 1.20), (MIXED_WEAR, 0.096)])
def test_a_planner_told_the_slope_reaches_the_reference_cost(wear, cost):
    scenario = study(wear=wear)
    tally = Tally(scenario, 1)
    for cycles in draw_cycles(scenario, 10_000):
        tally.add(cycles, with_foresight(scenario, cycles))
    assert tally.outcome(0).cost_rate == pytest.approx(cost, rel=0.04)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"readings": {"averaged": 4, "interval": 0.7}, "times": {"downtime": 15}, "costs": {"reading": 0.3}},
        {
            "operational": {"high": 330},
            "wear": {"direction": "up", "onset": {"kind": "exponential", "mean": 90}},
        },
        {"operational": {"low": 160, "high": 300}, "wear": {"direction": "either"}, "times": {"lead": 10}},
    ],
)
def test_the_simulation_agrees_with_numerical_integration(keys):
    scenario = study(cycles=6000, **keys)
    curve = search(scenario).single
    for threshold in (10, 25, 60):
        found = outcome_at(curve, threshold)
        margin = 2 * (found.cost_rate_high - found.cost_rate)
        assert integrated_cost_rate(scenario, threshold) == pytest.approx(
            found.cost_rate, abs=margin, rel=0.001
        )


def test_the_intervals_hold_as_often_as_they_say():
    truth = integrated_cost_rate(study(), 28)
    found = [outcome_at(search(study(cycles=400, seed=seed)).single, 28) for seed in range(60)]
    assert 51 <= sum(each.cost_rate_low <= truth <= each.cost_rate_high for each in found) < 60


def test_wear_that_never_varies_can_be_worked_out_by_hand():
    # The level is 59.7 down at time 110, and work ordered then is done just before the failure at 150.3.
    times = {"lead": 40, "downtime": 10}
    found = search(study(wear={"onset": 50.3, "slope": 1}, noise={"sd": 0}, times=times, cycles=200))
    best = found.single.outcome
    assert (found.single.plausible(), found.confirmed.plausible()) == ((59, 59.5), (57, 57.5))
    assert (best.cost_rate, best.cost_per_operating_time) == pytest.approx((101.5 / 160, 101.5 / 150))
    assert (best.availability, best.needless_share, best.failure_share) == pytest.approx((150 / 160, 0, 0))
    assert found.schedule.outcome.cost_rate == pytest.approx(100 / 160.3)
    assert found.run_to_failure.availability == pytest.approx(150.3 / 450.3)


def test_the_line_to_paste_stays_inside_the_operational_limits():
    keys = {"operational": {"low": 100, "high": 205}, "noise": {"sd": 1}, "wear": MIXED_WEAR, "cycles": 200}
    confirmed = answer(study(**keys)).record["confirmed"]
    assert tomllib.loads(confirmed["line"]) == {
        "preventive": {"low": 200 - confirmed["threshold"], "high": 205}
    }


def test_a_far_limit_on_the_other_side_does_not_coarsen_the_search():
    assert 20 <= search(study(operational={"low": 100, "high": 1e9}, cycles=2000)).single.best <= 28


def test_the_advice_says_when_another_policy_wins():
    assert "work every 8" in answer(study(cycles=2000)).recommendation
    assert "No preventive limit pays" in answer(study(cycles=200, costs={"preventive": 5000})).recommendation


@pytest.mark.parametrize(
    ("keys", "peer"),
    [
        ({"kind": "uniform", "low": 2, "high": 5}, stats.uniform(2, 3)),
        ({"kind": "log-uniform", "low": 2, "high": 50}, stats.loguniform(2, 50)),
        ({"kind": "normal", "mean": 20, "sd": 3}, stats.norm(20, 3)),
        ({"kind": "log-normal", "mean": np.e**0.5, "sd": (np.e**2 - np.e) ** 0.5}, stats.lognorm(1)),
        ({"kind": "exponential", "mean": 7}, stats.expon(scale=7)),
        ({"kind": "weibull", "shape": 2, "scale": 7}, stats.weibull_min(2, scale=7)),
    ],
)
def test_distributions_are_the_ones_they_name(keys, peer):
    shares = np.array([0.05, 0.5, 0.99])
    assert Distribution(**keys).quantile(shares) == pytest.approx(peer.ppf(shares))


@pytest.mark.parametrize("kind", ["normal", "uniform", "laplace", "student-t"])
def test_noise_has_the_size_and_memory_asked_for(kind):
    noise = Noise(kind=kind, sd=4, correlation=0.6, degrees_of_freedom=6).draw(
        np.random.default_rng(1), 200_000
    )
    assert (noise.std(), np.corrcoef(noise[1:], noise[:-1])[0, 1]) == pytest.approx((4, 0.6), rel=0.02)
