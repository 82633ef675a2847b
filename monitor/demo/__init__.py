"""A simulated instrument-landing station, to watch the product work with no set-up."""
