"""Tell the pipeline a story in simulated time, and ask what it said."""

from datetime import UTC, datetime

import numpy as np

from connectors.records import Readings, Work
from connectors.times import MINUTE, to_micros
from monitor.pipeline import Pipeline
from monitor.station import Station

START = to_micros(datetime(2026, 3, 2, tzinfo=UTC))
POWER = {
    "unit": "W",
    "nominal": 15.0,
    "preventive": {"low": 13.5, "high": 16.5},
    "operational": {"low": 12.0, "high": 18.0},
}


def steady(level, readings, noise=0.05, seed=0):
    return level + noise * np.random.default_rng(seed).standard_normal(readings)


def station_of(**parameters):
    entries = [{"id": name, **settings} for name, settings in parameters.items()]
    return Station.model_validate({"equipment": [{"id": "tx1", "parameters": entries}]})


class Story:
    """One transmitter, `tx1`, with the parameters given."""

    def __init__(self, every=MINUTE, **parameters):
        self.pipeline = Pipeline(station_of(**parameters))
        self.every, self.time, self.events = every, START, []

    def feed(self, **columns):
        """The next readings of each parameter named, side by side."""
        rows = []
        for row in zip(*columns.values(), strict=True):
            rows += [(f"tx1.{name}", self.time, value) for name, value in zip(columns, row, strict=True)]
            self.time += self.every
        self.events += self.pipeline.feed(Readings.from_rows(rows))
        return self

    def send(self, name, time, value):
        self.events += self.pipeline.feed(Readings.from_rows([(f"tx1.{name}", time, value)]))

    def wait(self, micros):
        self.events += self.pipeline.tick(micros, START)

    def work(self, parameter=None):
        self.events += self.pipeline.feed(Work("tx1", self.time, parameter))

    def finish(self):
        self.events += self.pipeline.finish()

    def edit(self, **parameters):
        self.pipeline = Pipeline(station_of(**parameters), self.pipeline.save())

    def said(self, kind, **fields):
        return [
            event
            for event in self.events
            if event.kind == kind and all(getattr(event, key) == value for key, value in fields.items())
        ]

    def zones(self, **fields):
        return [event.to for event in self.said("zone", **fields)]

    def sensors(self, **fields):
        return [event.state for event in self.said("sensor", **fields)]

    def status(self, name):
        return next(each for each in self.pipeline.status().parameters if each.parameter == name)
