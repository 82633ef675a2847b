"""A year of one-minute readings through the daemon's engine and store, on a simulated clock."""

import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks.daemon.live import fleet, status_time
from connectors.records import Readings
from connectors.times import HOUR, MINUTE
from tests.broker import Mosquitto
from tests.monitor.daemon.rig import Process, Simulation

PARAMETERS, KEPT_DAYS = 50, 90
# What docs/operations.md tells people to allow.
BYTES_A_READING, BYTES_A_PARAMETER, BYTES_FIXED = 16, 32_000, 32 * 2**20


def simulated_year(folder: Path) -> None:
    print(f"\nA simulated year, {PARAMETERS} parameters, a reading a minute, thinned after {KEPT_DAYS} days")
    print("  day   memory MB   store MB   bound MB")
    with Mosquitto(folder) as broker:
        hut = Simulation(folder, broker.table, fleet(PARAMETERS))
        random, keys, minutes = np.random.default_rng(0), tuple(hut.station.index), 240
        channel = np.tile(np.arange(PARAMETERS, dtype=np.int32), minutes)
        for day in range(1, 366):
            for _ in range(24 * 60 // minutes):
                times = hut.wall + np.repeat(np.arange(1, minutes + 1) * MINUTE, PARAMETERS)
                hut.inbox.take(
                    "year", [Readings(keys, channel, times, random.normal(15, 0.1, len(times)))], []
                )
                hut.jump(minutes * MINUTE)
            if day in (30, 90, 180, 270, 365):
                stored = sum(file.stat().st_size for file in folder.glob("station.db*"))
                memory = psutil.Process().memory_info().rss
                print(
                    f"  {day:3}   {memory / 2**20:9.0f}   {stored / 2**20:8.0f}   {_bound(day) / 2**20:8.0f}"
                )
        began = time.process_time()
        rows = hut.engine.analyst.archive.history(0, hut.wall - 365 * 24 * HOUR, hut.wall)
        print(f"  one parameter's year, {len(rows):,} readings, read in {time.process_time() - began:.3f} s")
        hut.store.close()
        began = time.monotonic()
        with Process(folder / "station.toml") as daemon:
            wall, cpu = time.monotonic() - began, sum(psutil.Process(daemon.pid).cpu_times()[:2])
            print(f"  restart after a crash: {wall:.1f} s, {cpu:.1f} s of CPU (target 5 s)")
            status_time(folder / "station.toml")


def _bound(day: int) -> int:
    readings = min(day, KEPT_DAYS) * 24 * 60 + max(0, day - KEPT_DAYS) * 24 * 2
    return BYTES_FIXED + PARAMETERS * (BYTES_A_PARAMETER + readings * BYTES_A_READING)
