"""Maintenance decisions, and the life of an alert."""
