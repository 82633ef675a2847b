"""Readings and recorded outages together."""

import pytest

from connectors.records import Outage, Readings
from connectors.times import HOUR, MINUTE, YEAR
from monitor.pipeline import Pipeline
from monitor.station import Station

START = 55 * YEAR
POWER = {"id": "power", "nominal": 15.0, "operational": {"low": 12.0}}
STATION = {"equipment": [{"id": "tx", "norms": {"mtbf": "1000h"}, "parameters": [POWER]}]}


def minutes(first, last, power):
    return Readings.from_rows(("tx.power", START + minute * MINUTE, power) for minute in range(first, last))


def test_failures_that_staff_also_record_count_once_across_restarts_and_lead_to_one_review():
    station = Station.model_validate(STATION)
    pipeline, events = Pipeline(station), []
    for hour in range(8):
        events += pipeline.feed(minutes(60 * hour, 60 * hour + 50, 15.0))
        events += pipeline.feed(minutes(60 * hour + 50, 60 * hour + 60, 0.0))
        pipeline = Pipeline(station, pipeline.save())
        events += pipeline.feed(Outage("tx", START + hour * HOUR + 52 * MINUTE, START + (hour + 1) * HOUR))
    counted = [event for event in events if event.kind == "reliability"]
    assert [event.failures for event in counted] == list(range(1, 9))
    assert counted[-1].mtbf_hours.cumulative == pytest.approx(50 / 60, rel=0.05)
    assert [event.failures for event in events if event.kind == "mtbf_drift"] == [7]
    assert sum(event.kind == "decision" and event.action == "review" for event in events) == 1
