"""Where the page is served."""

from monitor.station.fields import Table


class Web(Table):
    """The page, the API and the metrics."""

    listen: str = "127.0.0.1:8080"
