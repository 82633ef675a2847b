import numpy as np
import pytest

from connectors.records import Outage
from connectors.times import HOUR
from monitor.replay.compare import compare_runs, total
from tests.story import POWER, START, Story, steady

# An hour a reading: healthy, a slide that passes 12 W at hour 500, and a sudden failure at hour 800.
POWERS = np.concatenate([np.full(200, 15), np.linspace(15, 11.8, 321), np.full(279, 15), np.zeros(10)])
POWERS += steady(0, len(POWERS), noise=0.002)


def events(**settings):
    return Story(HOUR, power=POWER | settings).feed(power=POWERS).events


def test_a_preventive_limit_warns_sooner_and_a_sudden_failure_is_missed_by_both():
    four, two = compare_runs([("four", events()), ("two", events(preventive={}))], [])
    assert (four.failures, four.missed, two.failures, two.missed) == (2, 1, 2, 1)
    assert (four.alerts, four.urgent) == (2, 2)
    assert four.warning_hours[0] == pytest.approx(150, abs=2)
    assert 8 <= two.warning_hours[0] < 100
    assert total([four, two]).warning_hours == four.warning_hours + two.warning_hours


def test_a_file_cannot_hide_failures_by_having_no_limits():
    _, blind = compare_runs([("four", events()), ("none", events(preventive={}, operational={}))], [])
    assert (blind.alerts, blind.failures, blind.missed) == (0, 2, 2)


def test_an_outage_is_a_failure_unless_planned_or_already_seen():
    outages = [
        Outage("tx1", START + 50 * HOUR, START + 51 * HOUR),
        Outage("tx1", START + 60 * HOUR, START + 61 * HOUR, planned=True),
        Outage("tx1", START + 505 * HOUR, START + 530 * HOUR),
    ]
    (performance,) = compare_runs([("four", events())], outages)
    assert (performance.failures, performance.missed) == (3, 2)
