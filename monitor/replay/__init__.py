"""Recorded logs through the pipeline: one station's, or a fleet's."""
