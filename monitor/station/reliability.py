"""Reliability norms and redundancy groups."""

from pydantic import Field

from monitor.station.fields import Chance, Name, PositiveDuration, Table


class Norms(Table):
    """What equipment or a service has to meet."""

    mtbf: PositiveDuration | None = None
    availability: Chance | None = None


class Service(Table):
    """Units that stand in for each other. The service is down when fewer than `needed` work."""

    id: Name
    units: tuple[Name, ...] = Field(min_length=1)
    needed: int = Field(default=1, ge=1)
    norms: Norms | None = None


class ReliabilitySettings(Table):
    """How reliability is judged."""

    confidence: Chance = 0.9
