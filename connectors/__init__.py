"""The outside world: files, MQTT and notifications. Internal to stationwatch."""

__all__: list[str] = []
