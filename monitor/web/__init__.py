"""The page, its API, the metrics and the reports."""
