import heapq
import math

import numpy as np
import pytest

from monitor.plan.stations.answer import answer
from monitor.plan.stations.formulas import queue_wait, removal_chances, spares_for
from monitor.plan.stations.study import StationsStudy

DRAWS = 200_000


def solved(**keys):
    return answer(StationsStudy.model_validate(keys))


@pytest.mark.parametrize(("load", "hours"), [(0.365, 1.15), (0.51, 2.08), (0.825, 9.43)])
def test_one_station_gives_the_reference_waits(load, hours):
    assert queue_wait(np.array(load), np.array(1), 2) == pytest.approx(hours, abs=0.005)


@pytest.mark.parametrize(("stations", "load"), [(1, 0.51), (3, 0.7)])
def test_waits_agree_with_a_simulated_queue(stations, load):
    random = np.random.default_rng(1)
    arrivals = random.exponential(2 / (load * stations), DRAWS).cumsum()
    free, waited = [0.0] * stations, 0
    for arrival, test in zip(arrivals.tolist(), random.exponential(2, DRAWS).tolist(), strict=True):
        start = max(arrival, free[0])
        waited += start - arrival
        heapq.heapreplace(free, start + test)
    assert queue_wait(np.array(load), np.array(stations), 2) == pytest.approx(waited / DRAWS, rel=0.05)


@pytest.mark.parametrize(
    ("inputs", "false", "true"),
    [((0.001, 1000, 0.001, 0.05), 0.432258, 0.567735), ((0.05, 10, 0.02, 0.3), 0.141550, 0.846981)],
)
def test_removals_give_the_reference_values(inputs, false, true):
    assert removal_chances(*inputs) == pytest.approx((true, false), abs=5e-7)


@pytest.mark.parametrize(
    ("exposure", "checks", "alpha", "beta"),
    [
        (0.05, 10, 0.02, 0.3),
        # The formula as it is usually written divides by zero in each of these.
        (0.2, 5, 0.1, 0),
        (0.2, 5, 0, math.exp(-0.2)),
        (1e-20, 5, 0.1, 0.5),
        (800, 3, 1, 0),
    ],
)
def test_removals_agree_with_simulated_built_in_tests(exposure, checks, alpha, beta):
    random = np.random.default_rng(2)
    failed = random.exponential(1 / exposure, (DRAWS, 1)) < np.arange(1, checks + 1)
    alarm = random.random((DRAWS, checks)) < np.where(failed, 1 - beta, alpha)
    removed, faulty = alarm.any(axis=1), failed[np.arange(DRAWS), alarm.argmax(axis=1)]
    true, false = (removed & faulty) | (~removed & ~failed[:, -1]), removed & ~faulty
    assert removal_chances(exposure, checks, alpha, beta) == pytest.approx(
        (true.mean(), false.mean()), abs=0.004
    )


@pytest.mark.parametrize("demand", [0.02, 0.7, 6, 140])
def test_spares_are_the_fewest_that_cover_simulated_demand(demand):
    away = np.random.default_rng(3).poisson(demand, DRAWS)
    (spares,) = spares_for(np.array([demand]), 0.95)
    assert (away <= spares - 1).mean() < 0.95 <= (away <= spares).mean()


def test_a_growing_fleet_buys_stations_and_spares_in_the_year_they_are_needed():
    unit = {"id": "u", "per_system": 2, "mtbur_hours": 100, "mtbf_hours": 20, "repair_hours": 50, "price": 70}
    found = solved(
        fleet={"systems": [5, 20], "hours_per_year": 8760, "years": 3},
        costs={"labour_per_hour": 10, "shipping": 100, "discount_rate": 0.25},
        built_in_test={"every_hours": 1, "checks": 10, "alpha": 0.02, "beta": 0.3},
        units=[unit],
        layouts=[{"id": "only", "stations": [{"id": "s", "count": [1, 2], "price": 1000, "test_hours": 2}]}],
    ).record["layouts"][0]
    # 0.1 and then 0.4 removals an hour: loads of 0.2 on one station and of 0.4 on each of two.
    wait = 2 * 0.4**2 / (1 - 0.4**2)
    (station,) = found["stations"]
    assert (station["year"], station["load"], station["wait_hours"]) == pytest.approx((2, 0.4, wait))
    restoration = (2 + wait + 50) * 0.846981 + (2 + wait) * 0.141550
    assert station["units"][0]["restoration_hours"] == pytest.approx(restoration, rel=1e-5)
    # Poisson demands of 4.48 and 17.88 are covered 95% of the time by 8 and by 25.
    assert station["units"][0]["spares"] == 25
    expected = {
        "removals": 8760 * (0.1 + 0.4 * (0.8 + 0.64)) * (10 * 2 + 0.846981 * 100),
        "stations": 1000 + 1000 * 0.8,
        "spares": 70 * (8 + 17 * 0.8),
    }
    assert found["costs"] == pytest.approx(expected, rel=1e-5)
    assert found["total_cost"] == pytest.approx(sum(expected.values()), rel=1e-5)


@pytest.mark.parametrize("hours_per_year", [3000, 20])
def test_the_choice_flips_exactly_where_it_is_said_to(hours_per_year):
    def at(systems):
        return solved(fleet={"systems": systems, "hours_per_year": hours_per_year}).record

    flip = at(1)["flips_at"]
    assert (at(flip - 1)["best"], at(flip)["best"]) == ("one-universal", "specialised")
    # Spares come whole, so the choice may go back and forth while the costs are close.
    assert flip <= at(2 * flip)["flips_at"] < 1.05 * flip


def test_overload_is_named_and_never_chosen():
    some, every = solved(fleet={"systems": 70}), solved(fleet={"systems": 1000})
    overloaded = some.record["layouts"][0]
    assert overloaded["overloaded"]
    assert overloaded["stations"][0]["load"] > 1
    assert (overloaded["stations"][0]["wait_hours"], overloaded["total_cost"]) == (None, None)
    assert some.parts[0].rows[0][-1] == "overload"
    assert some.record["best"] == "specialised"
    assert every.record["best"] is None
    assert "Every layout is overloaded" in every.recommendation
