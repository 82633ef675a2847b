"""From a station file to its links, and from what they bring to records."""

from monitor.daemon.routing.broker import broker_options, mqtt_settings
from monitor.daemon.routing.router import UNDECLARED, Routed, Router
from monitor.daemon.routing.survey import listen

__all__ = ["UNDECLARED", "Routed", "Router", "broker_options", "listen", "mqtt_settings"]
