"""The present check: which readings count, whether the sensor can be believed, and the zone."""
