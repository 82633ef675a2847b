"""Kill the daemon and restart its broker while readings flow, then compare the store with a replay."""

import json
import random
import threading
from concurrent.futures import ThreadPoolExecutor

from connectors.mqtt.client import Client
from connectors.mqtt.options import Options
from connectors.times import to_datetime
from tests.broker import Mosquitto, wait_until
from tests.monitor.daemon.rig import Process, Webhook, message, transmitter, wear, write_station
from tests.product import json_lines, stationwatch

UNITS = ("tx1", "tx2", "tx3", "tx4")


def ordeal(folder, readings, kills, restarts, seed=0):
    """Asserts that nothing was lost or doubled. Returns the numbers of events and of repeated messages."""
    series = [wear(seed + number, readings // len(UNITS)) for number in range(len(UNITS))]
    rows = [
        (unit, *row[1:])
        for instant in zip(*series, strict=True)
        for unit, row in zip(UNITS, instant, strict=True)
    ]
    chance = random.Random(seed)
    blows = chance.sample(["kill"] * kills + ["restart"] * restarts, kills + restarts)
    with Mosquitto(folder) as broker, Webhook() as hook, ThreadPoolExecutor(1) as publisher:
        tables = (broker.table, hook.table, '[alerts]\ngroup_within = "1s"', *map(transmitter, UNITS))
        config = write_station(folder, *tables)
        with Process(config) as daemon:
            # A share of the readings for each blow, which falls at a random place within it.
            share = len(rows) // len(blows)
            for number, blow in enumerate(blows):
                part = rows[number * share : None if number == len(blows) - 1 else (number + 1) * share]
                due = threading.Event()
                sending = publisher.submit(_publish, broker.port, part, chance.randrange(share), due)
                assert due.wait(120)
                if blow == "restart":
                    broker.restart()
                else:
                    daemon.kill()
                    daemon.start()
                sending.result()
            wait_until(lambda: _is_done(config, len(rows)), seconds=200)
            daemon.kill()

    log = folder / "log.csv"
    lines = [f"{to_datetime(at).isoformat()},{unit}.power,{value!r}\n" for unit, at, value in rows]
    log.write_text("".join(["time,parameter,value\n", *lines]))
    assert stationwatch("export", "-c", config).stdout == stationwatch("read", log, "-c", config).stdout
    replayed = json_lines(stationwatch("replay", log, "-c", config, "--json").stdout)[:-1]
    stored = json_lines(stationwatch("events", "-c", config, "--json").stdout)
    assert [event for event in stored if event["kind"] != "link"] == replayed != []
    for entry in json_lines(stationwatch("events", "-c", config, "--json", "--journal").stdout):
        if entry["kind"] in ("raised", "cleared"):
            assert f"Alert {entry['alert']}{'.' if entry['kind'] == 'cleared' else ','}" in str(hook.got)
    return len(replayed), _status(config)["counts"]["repeated"]


def _publish(port, rows, blow_at, due):
    """With our own client: after a reconnection, bare paho lets new messages overtake those it owes."""
    with Client(Options(port=port)) as client:
        for number, row in enumerate(rows):
            if number == blow_at:
                due.set()
            topic, payload = message(*row)
            client.publish(topic, json.dumps(payload))
            while client.unsent > 50:
                client.poll(0.05)
        while client.unsent:
            client.poll(0.05)


def _status(config):
    return json_lines(stationwatch("status", "-c", config, "--json").stdout)[0]


def _is_done(config, readings):
    status = _status(config)
    assert status["counts"]["late"] == 0
    return status["counts"]["readings"] >= readings and status["outbox_depth"] == 0
