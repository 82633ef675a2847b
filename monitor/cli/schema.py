"""`stationwatch schema`."""

import json


def command() -> None:
    """Print the station file's JSON Schema, for editors."""
    from monitor.station import Station

    print(json.dumps(Station.model_json_schema(), indent=2, ensure_ascii=False))
