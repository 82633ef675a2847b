"""The daemon: rate, time to an alert, a large station, a simulated year, and twenty kills.

Needs mosquitto and the test dependencies.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.daemon import live, year


def main(data: Path | None) -> None:
    for part in (live.rate, live.time_to_alert, live.large_station, year.simulated_year, live.kills):
        with TemporaryDirectory() as folder:
            part(Path(folder))
