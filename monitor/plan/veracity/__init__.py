"""How far the verdicts of a planned check could be believed."""
