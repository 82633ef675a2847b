import io
import json
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from connectors.errors import InputError
from connectors.records import Outage, Readings, Work
from connectors.times import DAY, HOUR, MINUTE, YEAR
from monitor.events import parse_event
from monitor.pipeline import Pipeline
from monitor.stage.state import FORMAT_VERSION
from tests.story import POWER, START, Story, station_of, steady

STATION = station_of(
    power=POWER,
    standby=POWER | {"only_when": {"parameter": "on_air", "equals": 0}},
    on_air={},
    frequency={"explained_by": "room"},
    room={"detector": "page_hinkley"},
    daily=POWER,
    absent=POWER,
)


@cache
def eventful(seed, rows=3000):
    """Readings with a little of everything in them, and the records that fall between."""
    random = np.random.default_rng(seed)
    minute = np.arange(rows)
    on_air = (minute // 700 % 2 == 0) * 1.0
    room = 20 + 2 * np.sin(minute / 230) + random.normal(0, 0.1, rows)
    power = 15 - np.clip(minute - 600, 0, None) * (minute < 2400) / 500 + random.normal(0, 0.1, rows)
    power[random.integers(rows, size=6)] = 0
    power[300:320], power[2600:2700] = np.nan, power[2599]
    columns = {
        "power": power,
        "standby": 15 * (1 - on_air) + random.normal(0, 0.1, rows),
        "on_air": on_air,
        "frequency": 0.5 * room + (minute > 1500) + random.normal(0, 0.05, rows),
        "room": room,
        "daily": random.normal(14, 1.5, rows),
    }
    time = (START + minute * MINUTE + (minute > 1000) * 2 * DAY).tolist()
    readings = []
    for row in minute:
        for name, column in columns.items():
            if random.random() > (0.98 if name == "daily" else 0.01):
                slip = random.choice([0, -HOUR, -MINUTE, YEAR], p=[0.997, 0.001, 0.001, 0.001])
                readings.append((f"tx1.{name}", time[row] + slip, column[row]))
    batch = Readings.from_rows(readings)
    place = {row: int(np.argmax(batch.time == time[row])) for row in (200, 2400)}
    return batch, {
        place[200]: Outage("tx1", time[200] - HOUR, time[200]),
        place[2400]: Work("tx1", time[2400], "power"),
    }


def run(seed, cuts=(), restores=()):
    readings, records = eventful(seed)
    pipeline, events, first = Pipeline(STATION), [], 0
    for cut in sorted({*cuts, *restores, *records, len(readings)}):
        events += pipeline.feed(readings[first:cut])
        if cut in records:
            events += pipeline.feed(records[cut])
        if cut in restores:
            pipeline = Pipeline(STATION, pipeline.save())
        first = cut
    return events + pipeline.finish(), pipeline.status()


whole = cache(run)
places = st.lists(st.integers(0, 14_000), max_size=12)


def test_the_story_that_the_properties_use_has_every_kind_of_event():
    kinds = {event.kind for event in whole(0)[0]}
    assert kinds >= {"zone", "spike", "sensor", "change", "forecast", "decision", "work", "reliability"}


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 3), cuts=places, restores=places)
def test_events_do_not_depend_on_batches_or_on_a_save_and_restore(seed, cuts, restores):
    assert run(seed, cuts, restores) == whole(seed)


def test_one_reading_at_a_time_gives_the_same_events():
    assert run(0, cuts=range(len(eventful(0)[0]))) == whole(0)


def test_events_survive_json():
    events = whole(0)[0]
    assert [parse_event(event.model_dump_json()) for event in events] == events
    assert {"time", "kind", "equipment", "parameter", "from", "to", "value"} <= set(
        json.loads(next(event for event in events if event.kind == "zone").model_dump_json())
    )


def test_threads_give_the_same_events():
    rows, width = 60_000, 8
    station = station_of(**{f"p{number}": POWER for number in range(width)})
    value = steady(15, rows * width, 0.1) - np.repeat(
        np.clip(np.arange(rows) - 50_000, 0, None) / 2000, width
    )
    time = np.repeat(START + np.arange(rows) * MINUTE, width)
    readings = Readings(tuple(station.index), np.tile(np.arange(width, dtype=np.int32), rows), time, value)
    with ThreadPoolExecutor(4) as threads:
        threaded = Pipeline(station, spread=threads.map).feed(readings)
    assert threaded == Pipeline(station).feed(readings)
    assert len([event for event in threaded if event.kind == "zone"]) == 3 * width


def test_more_events_than_the_kernel_has_room_for_all_come_out():
    story = Story(power={"stale_after": "30s"}).feed(power=steady(15, 2501))
    assert story.sensors() == ["stale", "ok"] * 2500


def test_what_was_learned_follows_its_parameter_through_an_edit():
    story = Story(gone={}, power={}).feed(gone=steady(0, 400), power=steady(15, 400))
    story.edit(power={}, new={})
    story.feed(power=steady(14, 10), new=steady(3, 10))
    assert [event.parameter for event in story.said("change")] == ["power"]


def test_saved_state_holds_no_pickle_and_a_newer_format_is_refused():
    with np.load(io.BytesIO(Pipeline(STATION).save()), allow_pickle=False, max_header_size=2**20) as archive:
        arrays = dict(archive)
    manifest = json.loads(arrays["manifest"].tobytes())
    assert manifest["version"] == FORMAT_VERSION
    arrays["manifest"] = np.frombuffer(json.dumps(manifest | {"version": 99}).encode(), np.uint8)
    np.savez(newer := io.BytesIO(), **arrays)
    with pytest.raises(InputError, match="format 99"):
        Pipeline(STATION, newer.getvalue())


def test_damaged_state_is_refused():
    with pytest.raises(InputError, match="damaged"):
        Pipeline(STATION, Pipeline(STATION).save()[:-200])
