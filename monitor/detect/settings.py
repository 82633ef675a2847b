"""A parameter's settings, as the kernel reads them."""

import math

import numpy as np

from monitor.station.parameter import Settings

# The default `smallest_change`, as a share of the tolerance.
_TOLERANCE_SHARE = 0.05

SETTINGS = np.dtype(
    [
        ("ours", "?"),
        ("explained", "?"),
        ("budget_readings", "f8"),
        ("budget_micros", "f8"),
        ("learn_readings", "i8"),
        ("learn_micros", "i8"),
        ("smallest", "f8"),
        # With one limit and no nominal value, the smallest change is a share of the way to that limit.
        ("limit", "f8"),
        ("limit_share", "f8"),
    ],
    align=True,
)


def settings_row(settings: Settings) -> tuple[float, ...]:
    """The settings in the order of `SETTINGS`."""
    budget, learn = settings.false_alarm_every, settings.learn
    watched = settings.detector == "default", settings.explained_by is not None
    return *watched, budget.readings, budget.micros, learn.readings, learn.micros, *smallest_change(settings)


def smallest_change(settings: Settings) -> tuple[float, float, float]:
    """A fixed size; or a limit, and the share of the way there from wherever the parameter stands."""
    if settings.smallest_change is not None:
        return settings.smallest_change, 0.0, 0.0
    limits = [end for end in (settings.operational or settings.preventive).bounds if math.isfinite(end)]
    if not limits:
        return 0.0, 0.0, 0.0
    if settings.nominal is not None:
        distances = [abs(end - settings.nominal) for end in limits if end != settings.nominal]
        return _TOLERANCE_SHARE * min(distances, default=0.0), 0.0, 0.0
    if len(limits) == 2:
        return _TOLERANCE_SHARE * (limits[1] - limits[0]) / 2, 0.0, 0.0
    return 0.0, limits[0], _TOLERANCE_SHARE
