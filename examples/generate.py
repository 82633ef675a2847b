"""Write the example logs beside this file. Every value is simulated."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

FOLDER = Path(__file__).parent
START = datetime(2026, 3, 1, tzinfo=UTC)


def stamp(hours: float) -> str:
    return f"{START + timedelta(minutes=round(60 * hours)):%Y-%m-%dT%H:%M:%SZ}"


def write(name: str, header: str, rows: list[str]) -> None:
    (FOLDER / name).write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")


def readings(random: np.random.Generator) -> None:
    """Two weeks. The modulation depth slides and is adjusted; then the power begins to fall."""
    hours = np.arange(0, 14 * 24, 0.25)
    days = hours / 24
    power = 15 - 0.35 * np.clip(days - 9, 0, None) + random.normal(0, 0.08, len(days))
    sdm = 40 + 1.1 * np.clip(days - 4, 0, None) * (days < 7) + random.normal(0, 0.1, len(days))
    temperature = 21 + 2 * np.sin(2 * np.pi * (days - 0.375)) + random.normal(0, 0.2, len(days))
    rows = [
        f"{stamp(hour)},{watts:.2f},{depth:.2f},{degrees:.1f}"
        for hour, watts, depth, degrees in zip(hours, power, sdm, temperature, strict=True)
    ]
    write("readings.csv", "time,RF Power (W),SDM (%),Temperature (°C)", rows)
    write(
        "work.csv", "time,equipment,parameter,action,note", [f"{stamp(7 * 24)},tx1,sdm,adjust,Reset to 40%"]
    )


def outages(random: np.random.Generator) -> None:
    """Four years in which the time between failures falls to a quarter."""
    between = np.concatenate([random.exponential(1200, 24), random.exponential(300, 18)])
    repairs = random.uniform(0.2, 1.0, len(between))
    ends = np.cumsum(between + repairs)
    ends -= ends[-1] + 100
    rows = [f"tx1,{stamp(end - repair)},{stamp(end)}" for end, repair in zip(ends, repairs, strict=True)]
    write("outages.csv", "equipment,start,end", rows)


if __name__ == "__main__":
    readings(np.random.default_rng(1))
    outages(np.random.default_rng(2))
