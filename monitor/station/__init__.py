"""The station file, as pydantic models."""

from monitor.station.load import load_station
from monitor.station.model import Equipment, Station
from monitor.station.parameter import Parameter

__all__ = ["Equipment", "Parameter", "Station", "load_station"]
