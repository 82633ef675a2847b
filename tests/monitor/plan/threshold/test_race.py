"""The studies against the real pipeline."""

import tomllib

import numpy as np
import pytest

from connectors.records import Readings, Work
from connectors.times import MINUTE, SECOND, to_datetime, to_micros
from monitor.events import Decision, Zone
from monitor.pipeline import Pipeline
from monitor.plan.threshold.answer import answer
from monitor.plan.threshold.crew import START, Crew, untuned_station
from monitor.plan.threshold.cycles import Cycles, draw_cycles
from monitor.plan.threshold.policies import Confirmation, at_thresholds
from monitor.plan.threshold.study import ThresholdStudy
from monitor.station import Station


def drawn(study, cycles):
    return Cycles.join(list(draw_cycles(study, cycles)))


@pytest.mark.parametrize(
    ("time_unit", "readings"),
    [
        ("1m", {}),
        ("2m", {"confirm_readings": 5}),
        ("150s", {"confirm_readings": 4}),
        ("5m", {}),
        ("1s", {"confirm_readings": 7}),
        ("1h", {}),
        ("1m", {"averaged": 3, "confirm_within": "10m"}),
    ],
)
def test_the_pasted_limits_trip_the_live_zones_when_the_study_says(time_unit, readings):
    study = ThresholdStudy(time_unit=time_unit, readings=readings, cycles=200)
    confirmed, cycles = answer(study).record["confirmed"], drawn(study, 8)
    settings = tomllib.loads(confirmed["line"]) | study.model_dump(include={"nominal", "operational"})
    settings |= study.readings.model_dump(include={"confirm_readings", "confirm_within"})
    station = Station(equipment=[{"id": "tx", "parameters": [{"id": "level", **settings}]}])
    expected = at_thresholds(study, cycles, np.array([confirmed["threshold"]]), Confirmation.live(study))

    for first, count, ordered in zip(cycles.first, cycles.count, expected[:, 0], strict=True):
        times = START + np.arange(1, count + 1) * round(study.step * study.unit_micros)
        values = study.nominal + cycles.deviation[first : first + count]
        events = Pipeline(station).feed(Readings(("tx.level",), np.zeros(count, np.int32), times, values))
        zone = next(each for each in events if isinstance(each, Zone) and each.to != "serviceable")
        assert to_micros(zone.time) - START == pytest.approx(ordered * study.unit_micros, abs=SECOND)


@pytest.mark.parametrize("times", [{"lead": 40}, {"lead": 7.5, "downtime": 12}, {"lead": 0}])
def test_the_pipeline_sees_each_cycle_up_to_the_end_of_its_job_and_no_further(times):
    study = ThresholdStudy(times=times)
    cycles, units = drawn(study, 12), 3
    crew, pipeline = Crew(study, cycles, units), Pipeline(untuned_station(study, units))
    seen, stamps, decided = [[[]] for _ in range(units)], [], {}
    for record in crew.records():
        events = pipeline.feed(record)
        crew.obey(events)
        for event in events:
            if isinstance(event, Decision) and event.action in ("adjust", "repair"):
                unit = int(event.equipment)
                decided.setdefault(unit + units * (len(seen[unit]) - 1), event.time)
        if isinstance(record, Work):
            seen[int(record.equipment)].append([])
            stamps.append(record.time)
            continue
        stamps += record.time.tolist()
        for unit, time, value in zip(record.channel, record.time, record.value, strict=True):
            seen[unit][-1].append((time, value))

    assert stamps == sorted(stamps)
    assert np.isfinite(crew.ordered).sum() >= 3
    for cycle, ordered in enumerate(crew.ordered):
        time, value = zip(*seen[cycle % units][cycle // units], strict=True)
        end = int(min(ordered + study.times.lead, cycles.failure[cycle]))
        assert value == pytest.approx(study.nominal + cycles.deviation[cycles.first[cycle] :][:end])
        if ordered < end:
            assert to_datetime(time[0] + (ordered - 1) * MINUTE) == decided[cycle]


def test_the_pipeline_is_told_nothing_but_limits_costs_and_lead_time():
    station = untuned_station(ThresholdStudy(), 2)
    assert station.defaults.model_fields_set == {"nominal", "operational", "costs", "lead_time"}
    assert station.parameters[1].lead_time == 40 * MINUTE


def test_forecasting_pays_when_units_wear_at_very_different_speeds():
    wear = {"slope": {"kind": "log-uniform", "low": 0.02, "high": 2}}
    study = ThresholdStudy(wear=wear, cycles=1000, race={"units": 10, "warm_up": 3, "cycles": 6}, seed=3)
    race = answer(study).record["race"]
    cost = {name: runner["cost_rate"] for name, runner in race.items()}
    assert cost["foresight"] < cost["pipeline"] < cost["threshold"] < cost["run_to_failure"]
    assert race["pipeline"]["against_threshold"] == pytest.approx(cost["pipeline"] / cost["threshold"] - 1)
