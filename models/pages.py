"""Long lists, newest first, a page at a time."""

import base64
from datetime import UTC, datetime, timedelta
from typing import Generic, NamedTuple, TypeVar
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field, field_validator

Item = TypeVar("Item")

_EPOCH, _TICK = datetime(1970, 1, 1, tzinfo=UTC), timedelta(microseconds=1)


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next_cursor: str | None = Field(description="Gives the next page. Null on the last.")


class Position(NamedTuple):
    """The last row of a page. Unlike an offset, it holds while rows come and go."""

    created_at: datetime
    id: UUID

    def as_cursor(self) -> str:
        ticks = (self.created_at - _EPOCH) // _TICK
        return base64.urlsafe_b64encode(ticks.to_bytes(8) + self.id.bytes).decode()

    @classmethod
    def from_cursor(cls, cursor: str) -> "Position":
        try:
            packed = base64.urlsafe_b64decode(cursor)
            return cls(_EPOCH + int.from_bytes(packed[:8]) * _TICK, UUID(bytes=packed[8:]))
        except (ValueError, OverflowError):
            raise ValueError("This is not a cursor. Use a page's `next_cursor`.") from None


class PageQuery(BaseModel):
    model_config = ConfigDict(extra="forbid")

    limit: int = Field(50, ge=1, le=500)
    cursor: str | None = Field(None, description="The `next_cursor` of the page before.")

    @field_validator("cursor")
    @classmethod
    def _readable(cls, cursor: str | None) -> str | None:
        if cursor is not None:
            Position.from_cursor(cursor)
        return cursor
