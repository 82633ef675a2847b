"""What the daemon keeps, and whom it tells."""

from pydantic import SecretStr

from monitor.station.fields import Table


class Notify(Table):
    """A receiver of alerts."""

    url: SecretStr


class Alerts(Table):
    """How alerts are grouped, repeated and escalated."""


class Retention(Table):
    """How long readings are kept."""
