"""Each failure counts once, however it is reported."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

PROPERTY = settings(derandomize=True, deadline=None, database=None, max_examples=120)
TX = {"id": "tx", "parameters": [{"id": "power", "operational": {"low": 12}}]}


def test_a_log_that_opens_with_a_failure_starts_the_clock_there(site):
    hut = site()
    for start in (0, 200, 400):
        hut.outage(start, start + 2)
    first, _, last = hut.all("reliability")
    assert (first.failures, first.mtbf_hours.cumulative, first.availability) == (1, None, None)
    assert (last.failures, last.mtbf_hours.cumulative, last.availability) == (3, 198, pytest.approx(0.99))


def test_time_watched_before_the_first_failure_is_an_interval(site):
    hut = site()
    hut.zone(0, "serviceable")
    assert hut.outage(150, 151)[0].mtbf_hours.cumulative == 150


def test_planned_downtime_is_neither_a_failure_nor_operating_time(site):
    hut = site()
    hut.watch()
    assert hut.outage(40, 70, planned=True) == []
    (event,) = hut.outage(130, 134)
    assert (event.failures, event.mtbf_hours.cumulative, event.availability) == (
        1,
        100,
        pytest.approx(100 / 104),
    )


def test_overlapping_outages_are_one_failure_as_long_as_both(site):
    hut = site()
    hut.watch()
    hut.outage(100, 104)
    assert hut.outage(102, 110) == hut.outage(103, 105) == hut.outage(100, 104) == []
    assert (hut.unit().failures, hut.unit().mttr_hours) == (1, 10)


def test_a_failure_right_at_the_end_of_a_repair_is_a_zero_interval(site):
    hut = site(norms={"mtbf": "200h"})
    hut.watch()
    hut.outage(100, 104)
    (event,) = hut.outage(104, 106)
    assert (event.failures, event.mtbf_hours.cumulative, event.mtbf_hours.sequential) == (2, 50, 0)


def test_an_open_outage_counts_at_once_and_runs_until_it_is_closed(site):
    hut = site()
    hut.watch()
    assert hut.outage(100, None)[0].failures == 1
    still = hut.unit(now=130)
    assert (still.condition, still.operating_hours, still.mttr_hours) == ("failed", 100, 30)
    assert hut.outage(100, 140) == hut.outage(100, None) == []
    mended = hut.unit(now=200)
    assert (mended.condition, mended.mttr_hours, mended.hours_since_failure) == ("working", 40, 60)


@pytest.mark.parametrize("start", [99, 101])
def test_another_record_of_the_same_outage_closes_it(site, start):
    hut = site()
    hut.outage(100, None)
    assert hut.outage(start, 110) == []
    assert (hut.unit(now=200).failures, hut.unit(now=200).hours_since_failure) == (1, 90)


def test_a_failure_ends_planned_downtime_that_nobody_closed(site):
    hut = site()
    hut.watch()
    hut.outage(10, None, planned=True)
    hut.outage(50, 51)
    assert hut.unit(now=100).hours_since_failure == 49


def test_planned_downtime_still_to_come_changes_nothing_yet(site):
    hut = site()
    hut.watch()
    hut.outage(1000, 1010, planned=True)
    assert hut.outage(100, 101)[0].availability == pytest.approx(100 / 101)
    assert hut.unit(now=201).operating_hours == 200


def test_a_late_outage_is_announced_once_with_the_figures_as_they_now_stand(site):
    hut = site()
    hut.watch()
    hut.outage(300, 300)
    (event,) = hut.outage(100, 100)
    assert (event.failures, event.mtbf_hours.cumulative) == (2, 150)
    assert hut.outage(100, 100) == []


def test_an_outage_that_ends_before_it_starts_is_refused(site):
    with pytest.raises(ValueError, match="ends before it starts"):
        site().outage(10, 9)


def test_a_failure_zone_is_an_outage_until_every_parameter_is_back(site):
    hut = site()
    hut.zone(0, "serviceable")
    assert hut.zone(100, "failure")[0].failures == 1
    assert hut.zone(101, "failure", "swr") == hut.zone(102, "deteriorated") == []
    hut.zone(105, "serviceable", "swr")
    assert (hut.unit().failures, hut.unit().mttr_hours) == (1, 5)


def test_a_parameter_that_is_not_checked_for_a_while_has_not_failed_twice(site):
    hut = site()
    for hours, zone in enumerate(["serviceable", "failure", "unknown", "failure", "serviceable"]):
        hut.zone(hours, zone)
    assert (hut.unit().failures, hut.unit().mttr_hours) == (1, 3)


@pytest.mark.parametrize("zone_first", [True, False])
@pytest.mark.parametrize(("start", "end"), [(100.5, 103), (99, 101), (100.05, 100.05), (99.95, 99.95)])
def test_a_failure_seen_as_a_zone_and_also_recorded_counts_once(site, zone_first, start, end):
    hut = site()
    hut.zone(0, "serviceable")
    reports = [
        lambda: (hut.zone(100, "failure"), hut.zone(102, "serviceable")),
        lambda: hut.outage(start, end),
    ]
    for report in reports if zone_first else reversed(reports):
        report()
    assert len(hut.events) == hut.unit().failures == 1


@pytest.mark.parametrize("switched_off", [99.95, 101])
def test_a_transmitter_switched_off_for_planned_work_has_not_failed(site, switched_off):
    hut = site()
    hut.zone(0, "serviceable")
    hut.outage(100, 104, planned=True)
    assert hut.zone(switched_off, "failure") == hut.zone(105, "serviceable") == []
    assert (hut.unit(now=205).failures, hut.unit(now=205).operating_hours) == (0, 200)


def test_a_failure_mended_in_a_planned_stop_is_still_a_failure(site):
    hut = site()
    hut.zone(0, "serviceable")
    hut.outage(110, 114, planned=True)
    hut.zone(100, "failure")
    hut.zone(113, "serviceable")
    assert (hut.unit().failures, hut.unit().mttr_hours) == (1, 13)


def test_hours_without_dates_are_the_history_before_the_dated_record(site):
    hut = site()
    hut.zone(0, "serviceable")
    hut.fail_after([100, 300])
    hut.quiet_for(150)
    (event,) = hut.outage(50, 51)
    assert [event.dated for event in hut.events] == [False, False, True]
    assert (event.failures, event.mtbf_hours.cumulative) == (3, 200)
    assert [year.year for year in hut.unit().years] == [2020]
    assert hut.unit().path.time[:2] == [None, None]


def test_a_log_without_dates_gets_no_dates_years_or_availability(site):
    hut = site()
    hut.fail_after([10_000, 0, 20_000])
    unit = hut.unit()
    assert (hut.ledger.assess().time, unit.since, unit.years, unit.availability) == (None, None, (), None)
    assert (unit.failures, unit.mtbf_hours.cumulative) == (3, 10_000)


def test_since_starts_the_record_and_leaves_out_what_came_before(site):
    hut = site(since="2020-01-02", equipment=[{"id": "idle"}])
    assert hut.outage(5, 6) == []
    assert hut.outage(124, 125)[0].mtbf_hours.cumulative == 100
    assert hut.unit("idle").operating_hours == 101


def test_a_restart_in_the_middle_of_a_failure_repeats_nothing(site):
    hut, again = site([TX]), site([TX])
    hut.zone(0, "serviceable")
    hut.zone(100, "failure")
    again.ledger.restore(json.loads(json.dumps(hut.ledger.save())))
    assert again.zone(104, "serviceable") == []
    assert (again.unit().failures, again.unit().mttr_hours) == (1, 4)


@pytest.mark.parametrize("left", [[], [{"id": "power"}]])
def test_a_failed_parameter_that_is_no_longer_judged_does_not_keep_the_unit_down(site, left):
    hut, edited = site([TX]), site([{"id": "tx", "parameters": left}], norms={"mtbf": "50h"})
    hut.zone(0, "serviceable")
    hut.zone(100, "failure")
    edited.ledger.restore(hut.ledger.save())
    unit = edited.unit(now=300)
    assert (unit.condition, unit.failures, unit.mtbf_norm_hours) == ("working", 1, 50)


OUTAGES = st.lists(
    st.tuples(st.integers(1, 80), st.integers(1, 9), st.sampled_from("abc"), st.booleans()), max_size=25
)
GROUP = {
    "equipment": [{"id": name} for name in "abc"],
    "service": [{"id": "ils", "units": list("abc"), "needed": 2}],
}


@PROPERTY
@given(OUTAGES)
def test_totals_agree_with_looking_at_every_hour(site, outages):
    hut = site(**GROUP)
    for name in "abc":
        hut.watch(unit=name)
    for start, length, name, planned in outages:
        hut.outage(start, start + length, name, planned)

    def state(name, hour):
        kinds = {p for start, length, n, p in outages if n == name and start <= hour < start + length}
        return "failed" if False in kinds else "planned" if kinds else "working"

    def service(hour):
        states = [state(name, hour) for name in "abc"]
        return (
            "working"
            if states.count("working") > 1
            else "planned"
            if states.count("planned") > 1
            else "failed"
        )

    assessment = hut.ledger.assess(hut.at(100))
    for unit in assessment.equipment:
        hours = [state(unit.equipment, hour) for hour in range(100)]
        assert unit.operating_hours == hours.count("working")
        assert (unit.mttr_hours or 0) * unit.failures == pytest.approx(hours.count("failed"))
    hours, (ils,) = [service(hour) for hour in range(100)], assessment.services
    assert ils.operating_hours == hours.count("working")
    assert ils.outages == sum(hours[hour - 1] != hours[hour] == "failed" for hour in range(1, 100))
    assert (ils.mttr_hours or 0) * ils.outages == pytest.approx(hours.count("failed"))


@PROPERTY
@given(OUTAGES, st.randoms(use_true_random=False))
def test_order_repeats_and_restarts_do_not_change_the_assessment(site, outages, random):
    tidy, messy = (site(**GROUP, norms={"mtbf": "30h"}) for _ in range(2))
    records = [(start, start + length - 1, name, planned) for start, length, name, planned in outages]
    for record in sorted(records):
        tidy.outage(*record)
    reports = records * 2 + [(start, None, *rest) for start, end, *rest in records if end > start]
    random.shuffle(reports)
    events, restart = [], random.randint(0, len(reports))
    for number, report in enumerate(reports):
        if number == restart:
            saved, messy = json.dumps(messy.ledger.save()), site(**GROUP, norms={"mtbf": "30h"})
            messy.ledger.restore(json.loads(saved))
        events += messy.outage(*report)
    assert messy.ledger.assess(messy.at(100)) == tidy.ledger.assess(tidy.at(100))
    assert len({event.digest() for event in events}) == len(events)
    assert not any(messy.outage(*report) for report in reports)
