"""The event log and the journal, a page at a time."""

from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from monitor.narrate import describe
from monitor.web.live import Live, Watched
from monitor.web.routes.fields import Text, Time, micros

MOST_LINES = 1000

router = APIRouter()


class Search(BaseModel):
    equipment: Text | None = None
    parameter: Text | None = None
    kind: list[Text] = Field(default=[], max_length=50)
    text: Text = ""
    start: Time | None = None
    end: Time | None = None
    before: int | None = Field(default=None, ge=0, lt=2**63, description="As the previous page gave it.")
    limit: int = Field(default=100, ge=1, le=MOST_LINES)

    def terms(self, live: Live) -> dict[str, Any]:
        return self.model_dump(include={"equipment", "parameter", "text", "before", "limit"}) | {
            "kinds": self.kind,
            "start": None if self.start is None else micros(self.start, "start", live),
            "end": None if self.end is None else micros(self.end, "end", live),
        }

    def next_page(self, found: Sequence[tuple[int, object]]) -> int | None:
        return found[-1][0] if len(found) == self.limit else None


@router.get("/api/events")
def events(live: Watched, search: Annotated[Search, Query()]) -> dict[str, Any]:
    """Events, newest first, each with a sentence in `text`."""
    found, station = live.source.events(**search.terms(live)), live.source.station
    lines = [event.model_dump(mode="json") | {"text": describe(event, station)} for _, event in found]
    return {"events": lines, "before": search.next_page(found)}


@router.get("/api/journal")
def journal(live: Watched, search: Annotated[Search, Query()]) -> dict[str, Any]:
    """Who did what, newest first."""
    found = live.source.journal(**search.terms(live))
    return {
        "entries": [entry.model_dump(mode="json") for _, entry in found],
        "before": search.next_page(found),
    }
