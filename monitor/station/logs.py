"""How logs are read."""

from monitor.station.fields import Table


class LogSettings(Table):
    """Overrides for what the reader of logs would otherwise work out."""

    encoding: str | None = None
