"""What all events share."""

import hashlib
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

ZoneName = Literal["serviceable", "deteriorated", "failure", "unknown"]


class Frozen(BaseModel):
    """A value that is handed on and never edited."""

    model_config = ConfigDict(frozen=True, populate_by_name=True, serialize_by_alias=True, defer_build=True)


class Event(Frozen):
    """Something the pipeline says. `parameter` is left out of the JSON where it is about none."""

    time: datetime
    kind: Any
    equipment: str
    parameter: str | None = Field(default=None, exclude_if=lambda name: name is None)

    def digest(self) -> str:
        """An id drawn from the content, so that running the same input again repeats nothing."""
        return hashlib.sha256(self.model_dump_json().encode()).hexdigest()[:24]
