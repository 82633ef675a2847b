"""A real daemon with its page, on threads of this process, fed through a real broker."""

import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass

import httpx
import numpy as np

from connectors.mqtt.topics import level
from connectors.records import Outage
from connectors.times import DAY, HOUR, MINUTE, SECOND
from monitor.cli.serve import serving
from monitor.daemon.loop import Daemon
from monitor.station import load_station
from tests.broker import Mosquitto, wait_until

AWKWARD_UNIT = 'Маяк "2"/<b>b</b>'
AWKWARD_PARAMETER = "a/b \\ <img src=x> & c"
STATION = f"""
[station]
name = "Hut <i>9</i>"
timezone = "Asia/Kolkata"

[defaults]
unit = "W"
nominal = 15.0
preventive = {{ low = 13.5, high = 16.5 }}
operational = {{ low = 12.0, high = 18.0 }}
stale_after = "never"

[[equipment]]
id = "tx1"
norms = {{ mtbf = "200h" }}
parameters = [{{ id = "rf_power" }}, {{ id = "steady" }}]

[[equipment]]
id = '{AWKWARD_UNIT}'
parameters = [{{ id = '{AWKWARD_PARAMETER}' }}]
"""
_PER_MESSAGE = 1000


@dataclass
class Running:
    daemon: Daemon
    broker: Mosquitto
    url: str
    http: httpx.Client

    def send(self, equipment, parameter, values, times=None):
        """Publish readings, by default a minute apart up to now, and wait until they are analysed."""
        if times is None:
            times = time.time_ns() // 1000 - np.arange(len(values))[::-1] * MINUTE
        rows = [{"time": int(at), "value": float(value)} for at, value in zip(times, values, strict=True)]
        topic = f"stationwatch/readings/{level(equipment)}/{level(parameter)}"
        self.broker.publish_all(
            (topic, rows[k : k + _PER_MESSAGE]) for k in range(0, len(rows), _PER_MESSAGE)
        )
        number = self.daemon.station.index[f"{equipment}.{parameter}"]

        def analysed():
            heard = self.overview_of(number)["time"]
            return (
                heard and abs(np.datetime64(heard.rstrip("Z"), "us").astype(int) - times[-1]) < SECOND / 1000
            )

        wait_until(analysed)

    def overview_of(self, number):
        return [each for unit in self.get("api/station")["equipment"] for each in unit["parameters"]][number]

    def get(self, path, **query):
        return self.http.get(path, params=query).raise_for_status().json()

    def job(self, equipment, subject="condition"):
        def found():
            jobs = self.get("api/station")["jobs"]
            return next(
                (job for job in jobs if (job["equipment"], job["subject"]) == (equipment, subject)), None
            )

        return wait_until(found)


@contextmanager
def running_station(folder, text=STATION, web='listen = "127.0.0.1:0"'):
    with Mosquitto(folder) as broker:
        (folder / "station.toml").write_text(f"{broker.table}\n[web]\n{web}\n{text}", "utf-8")
        with Daemon(load_station(folder / "station.toml")) as daemon, serving(daemon) as url:
            loop = threading.Thread(target=daemon.run)
            loop.start()
            try:
                wait_until(daemon.ready.is_set)
                with httpx.Client(base_url=url or "", timeout=90, trust_env=False) as http:
                    yield Running(daemon, broker, url, http)
            finally:
                daemon.stop()
                loop.join()


def steady(count, seed=0):
    return np.random.default_rng(seed).normal(15, 0.1, count)


def sliding(to, count=1500, seed=0):
    """Steady for the first two thirds."""
    return steady(count, seed) + np.interp(np.arange(count), [count * 2 // 3, count], [0, to - 15])


def wear_out(station):
    """tx1 slides into deterioration after thirty failures, and the awkwardly named unit has failed."""
    now = time.time_ns() // 1000
    for start in now - 2 * DAY - np.arange(30, 0, -1) * 190 * HOUR:
        station.daemon.record(Outage("tx1", int(start), int(start) + HOUR))
    station.send("tx1", "steady", steady(1500, seed=1))
    station.send("tx1", "rf_power", sliding(to=13.2))
    station.send(AWKWARD_UNIT, AWKWARD_PARAMETER, [*steady(50, seed=2), *steady(10) - 10])
