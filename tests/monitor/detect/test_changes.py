"""What the detectors say about each kind of change, through the pipeline."""

import math

import numpy as np
import pytest

from connectors.times import DAY, HOUR, MINUTE, YEAR, to_micros
from tests.story import POWER, START, Story, steady

LEARNED = 1000


def watch(*stretches, every=MINUTE, **settings):
    return Story(every, x=settings).feed(x=np.concatenate(stretches))


def told(story):
    return [change.direction for change in story.said("change", parameter="x")]


def row(moment, every=MINUTE):
    return (to_micros(moment) - START) // every


def test_a_step_is_one_event_with_its_onset_size_and_level():
    (change,) = watch(steady(15, LEARNED), steady(14.7, 1000, seed=1)).said("change")
    assert (change.direction, change.detector) == ("down", "wald")
    assert row(change.onset) == LEARNED
    assert row(change.time) <= LEARNED + 4
    assert change.size == pytest.approx(0.3, abs=0.07)
    assert change.level == pytest.approx(14.7, abs=0.07)


@pytest.mark.parametrize("length", [10, 50, 500])
def test_both_edges_of_a_pulse_are_told(length):
    assert told(watch(steady(0, LEARNED), steady(0.25, length, seed=1), steady(0, 300, seed=2))) == [
        "up",
        "down",
    ]


def test_the_negated_stream_gives_the_mirrored_story():
    rng = np.random.default_rng(0)
    shape = np.concatenate([np.zeros(LEARNED), np.full(300, 5), np.zeros(300), 0.05 * np.arange(500)])
    values = np.round(shape + rng.lognormal(0, 0.5, len(shape)))
    plain, negated = watch(values).said("change"), watch(-values).said("change")
    opposite = {"up": "down", "down": "up", "spread": "spread"}
    assert len(plain) >= 3
    assert negated == [
        change.model_copy(update={"direction": opposite[change.direction], "level": -change.level})
        for change in plain
    ]


@pytest.mark.parametrize("pace", [0.0002, 0.001, 0.01, 0.2])
def test_a_slide_is_not_told_over_and_over(pace):
    slide = pace * np.minimum(np.arange(2500), 2000)
    directions = told(watch(steady(15, LEARNED), steady(15, 2500, seed=1) - slide))
    assert directions[0] == "down"
    assert len(directions) <= 3


def test_a_step_on_top_of_a_slide_is_seen():
    values = steady(15, 3000) + 0.001 * np.maximum(np.arange(3000) - LEARNED, 0) - (np.arange(3000) >= 2500)
    last = watch(values).said("change")[-1]
    assert (last.direction, row(last.onset)) == ("down", 2500)
    assert last.size == pytest.approx(1, abs=0.1)


def test_a_very_slow_slide_is_not_learned_as_healthy():
    story = watch(steady(0, 4320, 1), steady(0, 2000, 1, seed=1) + 0.0005 * np.arange(2000), learn=4320)
    assert told(story)[0] == "up"


def test_a_smooth_fall_far_out_of_the_usual_wander_is_told():
    wander = np.convolve(steady(0, 6399, 0.05), np.ones(400), "valid")
    story = watch(wander - 0.012 * np.maximum(np.arange(6000) - 5000, 0), learn=4000)
    assert told(story)[0] == "down"


def test_growing_noise_is_told_as_spread():
    (change,) = watch(steady(15, LEARNED), steady(15, 1000, noise=0.12, seed=1)).said("change")
    assert change.direction == "spread"
    assert 0.03 < change.size < 0.15
    assert abs(row(change.onset) - LEARNED) < 30


def test_after_the_noise_has_calmed_a_small_step_is_seen_again():
    story = watch(steady(15, LEARNED), steady(15, 300, 1, seed=1), steady(15, 1500, seed=2), steady(15.2, 50))
    last = story.said("change")[-1]
    assert (last.direction, row(last.onset)) == ("up", 2800)


@pytest.mark.parametrize("spike", [16, 1e30, -1e30])
@pytest.mark.parametrize("at", [0, 100, 700])
def test_a_spike_is_no_change_and_blinds_nothing(spike, at):
    values = np.concatenate([steady(15, LEARNED), steady(15.3, 50, seed=1)])
    values[at] = spike
    (change,) = watch(values).said("change")
    assert row(change.onset) == LEARNED


def test_invalid_readings_leave_the_detectors_untouched():
    values = np.concatenate([steady(15, LEARNED), steady(15.3, 50, seed=1)])
    values[[3, 500, 600, 700, 999]] = math.nan, math.inf, -127, 9.9e37, math.nan
    (change,) = watch(values, sentinels=[-127]).said("change")
    assert (change.direction, row(change.onset)) == ("up", LEARNED)


@pytest.mark.parametrize("readings", [1, 2, 3000])
def test_a_constant_series_gives_nothing(readings):
    assert told(watch(np.full(readings, 0.1), learn=1)) == []


@pytest.mark.parametrize("unit", [1e-20, 0.1, 1, 1e30])
def test_steps_without_noise_are_told_with_onset_and_size(unit):
    story = watch(*(np.full(400, level * unit) for level in (0, 1, 0, 3)), stuck_after="never")
    assert told(story) == ["up", "down", "up"]
    assert [change.size / unit for change in story.said("change")] == pytest.approx([1, 1, 3], rel=1e-3)
    assert [row(change.onset) for change in story.said("change")] == [400, 800, 1200]


def test_a_counter_is_no_flood():
    assert len(told(watch(np.arange(5000.0)))) <= 1
    assert len(told(watch(np.zeros(500), np.arange(5000) // 100, stuck_after="never"))) <= 3


def test_a_daily_cycle_not_yet_seen_is_no_flood_and_once_learned_hides_no_step():
    minute = np.arange(8 * 1440)
    story = watch(
        steady(15, len(minute)) + 0.5 * np.sin(2 * np.pi * minute / 1440) + 0.06 * (minute >= 10_000)
    )
    *early, last = story.said("change")
    assert len(early) <= 4
    assert all(row(change.time) < 1440 for change in early)
    assert last.direction == "up"
    assert 10_000 < row(last.time) < 10_080


def test_a_short_yearly_series_with_little_to_learn_from():
    story = watch(steady(1100, 28, 100), steady(850, 72, 100, seed=1), every=YEAR, learn=20)
    assert told(story)[0] == "down"
    assert abs(row(story.said("change")[0].onset, YEAR) - 28) <= 2


@pytest.mark.parametrize(("learn", "expected"), [("1d", []), ("6h", ["up"]), (1440, []), (360, ["up"])])
def test_nothing_is_told_while_learning(learn, expected):
    assert told(watch(steady(15, 600), steady(16, 1400, seed=1), learn=learn)) == expected


def test_work_recentres_in_silence_and_the_detectors_are_soon_live():
    story = watch(steady(14, LEARNED))
    story.work()
    story.feed(x=np.concatenate([steady(15, 20, seed=1), steady(15.4, 10, seed=2)]))
    (change,) = story.said("change")
    assert (change.direction, row(change.onset)) == ("up", LEARNED + 20)


def test_wander_during_a_gap_is_no_change_but_a_step_on_steady_noise_is():
    walk = steady(0, 6000, 0.01, seed=3).cumsum()
    story = Story(x={"stale_after": "never"}, y={"stale_after": "never"})
    story.feed(x=walk[:2000], y=steady(0, 2000))
    story.time += 3000 * MINUTE
    story.feed(x=walk[5000:], y=steady(0.3, 1000, seed=1))
    assert abs(walk[5000] - walk[1999]) > 0.2
    assert [change.parameter for change in story.said("change") if row(change.time) > 2000] == ["y"]


def test_shifts_under_the_smallest_change_are_ignored_until_they_add_up():
    stairs = [steady(15 + 0.2 * stair, 500, seed=stair) for stair in range(4)]
    assert told(watch(*stairs[:3], smallest_change=0.5)) == []
    (change,) = watch(*stairs, smallest_change=0.5).said("change")
    assert change.size == pytest.approx(0.6, abs=0.06)


@pytest.mark.parametrize(
    "limits", [POWER, {"operational": {"low": 12, "high": 18}}, {"operational": {"low": 12}}]
)
@pytest.mark.parametrize(("step", "expected"), [(0.1, []), (0.2, ["up"])])
def test_with_limits_the_smallest_change_is_a_twentieth_of_the_tolerance(limits, step, expected):
    assert told(watch(steady(15, 500, 0.01), steady(15 + step, 500, 0.01, seed=1), **limits)) == expected


def test_what_the_companion_explains_is_no_change_and_the_rest_is():
    room = 20 + np.sin(np.arange(3000) / 30) + 5 * (np.arange(3000) >= 1500)
    values = steady(15, 3000) - 0.3 * room + 0.25 * (np.arange(3000) >= 2500)
    story = Story(room={}, x={"explained_by": "room"}, alone={}).feed(room=room, x=values, alone=values)
    (change,) = story.said("change", parameter="x")
    assert (change.direction, row(change.onset)) == ("up", 2500)
    assert change.level == pytest.approx(values[row(change.time)], abs=0.15)
    assert 1500 in [row(change.onset) for change in story.said("change", parameter="alone")]


def test_a_companion_added_to_the_station_file_starts_the_learning_afresh():
    room = 20 + np.sin(np.arange(2000) / 30)
    values = steady(15, 2000) - 0.3 * room + 0.25 * (np.arange(2000) >= 1900)
    story = Story(room={}, x={"learn": 1000}).feed(room=room[:1000], x=values[:1000])
    story.edit(room={}, x={"explained_by": "room"})
    assert told(story.feed(room=room[1000:], x=values[1000:])) == ["up"]


@pytest.mark.parametrize(("every", "budget"), [(MINUTE, "1000m"), (HOUR, "1000h"), (DAY, "1000d")])
def test_a_budget_in_time_follows_the_pace_of_the_readings(every, budget):
    values = steady(0, 30_000)
    assert 10 <= len(told(watch(values, every=every, false_alarm_every=budget))) <= 40


def test_a_contact_that_switches_now_and_then_gives_one_event_each_time():
    story = watch(np.arange(13 * 500) // 500 % 2, stuck_after="never")
    assert told(story) == ["up", "down"] * 6
