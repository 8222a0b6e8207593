"""What routes are given."""

import re
from dataclasses import dataclass
from typing import Annotated
from uuid import UUID

from fastapi import Depends, Header, Path, Request

from api.problems import ProblemError
from models.job_queue import JobQueue
from models.problems import ProblemType
from models.storage.job_store import JobStore
from models.storage.worker_registry import WorkerRegistry
from services.context import Intake

MAX_WAIT_SECONDS = 300


@dataclass(frozen=True)
class Backend:
    jobs: JobStore
    workers: WorkerRegistry
    queue: JobQueue
    intake: Intake


async def _backend(request: Request) -> Backend:
    backend: Backend = request.state.backend
    return backend


async def _wait_seconds(
    prefer: Annotated[
        list[str] | None, Header(description="`wait=N` waits up to N seconds for the job to end.")
    ] = None,
) -> float | None:
    # RFC 7240: a preference that is not understood is ignored.
    match = re.search(r'(?:^|,)\s*wait\s*=\s*"?(\d+(?:\.\d+)?)', ",".join(prefer or []), re.I)
    return min(float(match[1]), MAX_WAIT_SECONDS) if match else None


def no_such_job() -> ProblemError:
    return ProblemError(404, ProblemType.NOT_FOUND, "There is no job with this id.")


async def _job_id(id: Annotated[str, Path(json_schema_extra={"format": "uuid"})]) -> UUID:
    try:
        return UUID(id)
    except ValueError:
        raise no_such_job() from None


BackendDep = Annotated[Backend, Depends(_backend)]
WaitSeconds = Annotated[float | None, Depends(_wait_seconds)]
JobId = Annotated[UUID, Depends(_job_id)]
