"""The ways in for live readings."""

from pydantic import Field

from monitor.station.fields import Name, Table


class Mqtt(Table):
    """The broker."""

    host: Name = "127.0.0.1"
    port: int = Field(default=1883, ge=1, le=65535)
    embedded: bool = False


class Follow(Table):
    """A growing file or a drop folder."""

    path: Name
