"""What the page needs of a running daemon. Any thread may ask."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, Protocol, TypeVar

from pydantic import BaseModel

from connectors.records import Outage, Work
from monitor.decide.alerts import Alert
from monitor.events import Event
from monitor.health import Health
from monitor.pipeline import Pipeline
from monitor.station import Station
from monitor.web.trace import Points

_T = TypeVar("_T")


class Source(Protocol):
    """What cannot be done raises `InputError`. Searches give the newest first, each with its place."""

    station: Station

    def look(self, question: Callable[[Pipeline], _T]) -> _T: ...
    def health(self) -> Health: ...
    def alerts(self) -> list[Alert]: ...
    def events(self, limit: int = ..., **search: Any) -> Sequence[tuple[int, Event]]: ...
    def journal(self, limit: int = ..., **search: Any) -> Sequence[tuple[int, BaseModel]]: ...
    def history(self, key: str, start: int, end: int) -> Points: ...
    def extent(self, key: str) -> tuple[int, int] | None: ...
    def acknowledge(self, id: str, by: str, note: str) -> Alert: ...
    def shelve(self, id: str, until: datetime, by: str, note: str) -> Alert: ...
    def record(self, record: Work | Outage, by: str) -> None: ...
