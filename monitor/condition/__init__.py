"""The condition of a parameter: its sensor, its zone and its forecast."""
