from datetime import UTC, datetime

import pytest

from connectors.records import Outage
from connectors.times import HOUR, to_datetime, to_micros
from monitor.events import Zone
from monitor.reliability import Ledger
from monitor.station import Station

START = to_micros(datetime(2020, 1, 1, tzinfo=UTC))


class Site:
    """A ledger, told what happens in hours from the start of 2020."""

    def __init__(self, equipment=(), service=(), timezone="UTC", **settings):
        self.station = Station.model_validate(
            {
                "station": {"timezone": timezone},
                "equipment": list(equipment),
                "service": list(service),
                "reliability": settings,
            }
        )
        self.ledger = Ledger(self.station)
        self.events = []
        self._run = {}

    @staticmethod
    def at(hours):
        return None if hours is None else START + round(hours * HOUR)

    def outage(self, start, end, unit="tx", planned=False):
        return self._keep(self.ledger.outage(Outage(unit, self.at(start), self.at(end), planned)))

    def watch(self, start=0, unit="tx"):
        return self.outage(start, start, unit, planned=True)

    def zone(self, hours, to, parameter="power", unit="tx"):
        time = to_datetime(self.at(hours))
        zone = Zone(
            time=time, since=time, equipment=unit, parameter=parameter, from_="unknown", to=to, value=1
        )
        return self._keep(self.ledger.observe(zone))

    def fail_after(self, intervals, unit="tx", planned=False):
        """Intervals from a log without dates."""
        for hours in intervals:
            time = self._run[unit] = self._run.get(unit, 0) + max(round(hours * HOUR), 1)
            self._keep(self.ledger.outage(Outage(unit, time, time, planned, operating_hours=float(hours))))

    def quiet_for(self, hours, unit="tx"):
        self.fail_after([hours], unit, planned=True)

    def all(self, kind):
        return [event for event in self.events if event.kind == kind]

    def unit(self, name="tx", now=None):
        return next(unit for unit in self.ledger.assess(self.at(now)).equipment if unit.equipment == name)

    def service(self, name="tx", now=None):
        return next(one for one in self.ledger.assess(self.at(now)).services if one.service == name)

    def _keep(self, events):
        self.events += events
        return events


@pytest.fixture(scope="session")
def site():
    return Site
