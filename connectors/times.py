"""Time as it is carried everywhere: whole microseconds since 1970, UTC."""

from datetime import UTC, datetime, timedelta

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
YEAR = 365 * DAY

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def to_micros(moment: datetime) -> int:
    """Microseconds of a datetime that knows its zone.

    >>> to_micros(datetime(1970, 1, 1, 0, 0, 1, tzinfo=UTC))
    1000000
    """
    return (moment - _EPOCH) // _MICROSECOND


# A year inside what datetime can hold, so that any zone can show either end.
EARLIEST = to_micros(datetime(2, 1, 1, tzinfo=UTC))
LATEST = to_micros(datetime(9999, 1, 1, tzinfo=UTC))


def to_datetime(micros: int) -> datetime:
    """The UTC datetime, held between `EARLIEST` and `LATEST`."""
    return _EPOCH + timedelta(microseconds=min(max(int(micros), EARLIEST), LATEST))
