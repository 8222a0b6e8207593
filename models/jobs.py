"""A job as callers see it."""

from datetime import datetime
from enum import StrEnum
from typing import Any
from uuid import UUID

from pydantic import BaseModel, Field

from models.problems import Problem


class JobStatus(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def is_final(self) -> bool:
        return self not in (JobStatus.QUEUED, JobStatus.RUNNING)


class Progress(BaseModel):
    fraction: float = Field(description="From 0 to 1.")
    stage: str


class Job(BaseModel):
    id: UUID
    kind: str
    status: JobStatus
    progress: Progress
    attempts: int = Field(description="How many times a worker has started it.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    request: dict[str, Any] = Field(description="As submitted, with defaults filled in.")
    error: Problem | None = Field(description="Why it failed.")
    result: dict[str, Any] | None = Field(
        None, description="Only in a reply to `Prefer: wait`, once the job has succeeded."
    )
