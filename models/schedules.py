"""Schedules: a request that is submitted at the times a cron expression names."""

from datetime import UTC, datetime
from difflib import get_close_matches
from functools import cache
from typing import Annotated, Any
from uuid import UUID
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError
from pydantic import BaseModel, Field, field_validator

from models.base import Name, RequestModel, Storable


@cache
def _time_zones() -> set[str]:
    # `localtime` would mean another zone on each machine.
    return available_timezones() - {"localtime"}


def next_due(cron: str, time_zone: str, after: datetime) -> datetime:
    times = CronSim(cron, after.astimezone(ZoneInfo(time_zone)))
    # In the second pass of a repeated hour, cronsim can answer with a time in the first.
    return next(due for local in times if (due := local.astimezone(UTC)) > after)


class ScheduleRequest(RequestModel):
    name: Name | None = None
    cron: Name = Field(description="Minute, hour, day of month, month and day of week.")
    time_zone: Name = Field("UTC", description="An IANA name, such as `Europe/London`.")
    request: Annotated[dict[str, Any], Storable] = Field(
        description="Of any kind. Its priority is `low` unless it names one."
    )

    @field_validator("cron")
    @classmethod
    def _comes_due(cls, cron: str) -> str:
        form = "Give minute, hour, day of month, month and day of week: `30 2 * * MON-FRI`."
        if len(cron.split()) != 5:
            raise ValueError(f"A cron expression has five fields. {form}")
        try:
            next_due(cron, "UTC", datetime.now(UTC))
        except CronSimError as error:
            raise ValueError(f"{error}. {form}") from error
        except StopIteration:
            raise ValueError("No date matches this expression. Change its day or month.") from None
        return cron

    @field_validator("time_zone")
    @classmethod
    def _known(cls, name: str) -> str:
        if name not in _time_zones():
            example = [*get_close_matches(name, _time_zones(), n=1), "Europe/London"][0]
            raise ValueError(f"There is no such time zone. Use an IANA name, such as `{example}`.")
        return name


class Schedule(BaseModel):
    id: UUID
    name: str | None
    cron: str
    time_zone: str
    request: dict[str, Any]
    paused: bool
    next_due_at: datetime | None = Field(description="Null while paused.")
    created_at: datetime
