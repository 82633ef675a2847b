"""The preventive threshold of least cost, and a race between maintenance policies."""
