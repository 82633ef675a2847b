import pytest

from connectors.errors import InputError
from monitor.daemon.routing import listen
from tests.broker import Mosquitto
from tests.monitor.daemon.routing.rig import ISO, THEN, Rig, station
from tests.monitor.daemon.routing.test_sparkplug import (
    BIRTH,
    FLOAT,
    LONG,
    NAME,
    PROPERTIES,
    TYPE,
    payload,
    wire,
)

WATTS = wire((1, "engUnit"), (2, wire((1, 12), (8, "W"))))
PUBLISHED = {
    "stationwatch/readings/tx%2F1/power": {"time": ISO, "value": 1, "unit": "W"},
    "stationwatch/readings/ups": {"volts": 2},
    "stationwatch/events/zone": {"value": 99},
    "hut/room/temp": "3",
    "hut/mast": {"wind": {"speed": 4}, "status": "fine"},
    "telegraf/snmp": "snmp,host=h,source=a fwd=5\nsnmp,host=h,source=b fwd=6",
    BIRTH: payload(
        {NAME: "RF/fwd", TYPE: 9, FLOAT: 7.0, PROPERTIES: WATTS}, {NAME: "bdSeq", TYPE: 4, LONG: 0}
    ),
    "hut/camera": b"\xff\xd8",
}


def test_a_station_drafted_from_what_was_heard_takes_those_same_messages(tmp_path):
    with Mosquitto(tmp_path) as broker:
        for topic, sent in PUBLISHED.items():
            broker.publish(topic, sent, retain=True)
        survey = listen(station(tables=broker.table), 1.5)
    assert survey.notes == ["hut/camera: not UTF-8 text"]
    by_value = {heard.values[0]: heard for heard in survey.heard}
    assert (by_value[1].equipment, by_value[1].default, by_value[1].times) == ("tx/1", True, [THEN])
    assert (by_value[1].unit, by_value[7].unit, by_value[3].field, by_value[3].times) == ("W", "W", None, [])
    assert (by_value[6].equipment, by_value[6].parameter, by_value[6].field) == (
        "b",
        "fwd",
        "snmp.fwd,source=b",
    )
    rig = Rig(
        {
            (heard.equipment, heard.parameter): {}
            if heard.default
            else {"topic": heard.topic, "field": heard.field}
            for heard in survey.heard
        }
    )
    taken = {key: value for topic, sent in PUBLISHED.items() for key, _, value in rig.send(topic, sent)}
    assert taken == {f"{heard.equipment}.{heard.parameter}": value for value, heard in by_value.items()}
    assert sorted(taken.values()) == [1, 2, 3, 4, 5, 6, 7]


def test_a_broker_that_is_not_there_is_an_error_at_once(tmp_path):
    with pytest.raises(InputError, match="connection refused"):
        listen(station(tables=Mosquitto(tmp_path).table), 600)
