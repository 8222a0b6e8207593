"""/v1/jobs."""

import asyncio
import time
from typing import Any
from uuid import UUID

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from api.dependencies import Backend, BackendDep, JobId, WaitSeconds, no_such_job
from api.openapi import REQUEST_BODY, RESULT_REPLY
from api.problems import ProblemError, documented
from models.jobs import Job, JobStatus
from models.json_input import parse_json
from models.problems import ProblemType
from services.kinds import load, read_request

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

_LONGEST_POLL_SECONDS = 0.25
_NO_SUCH_JOB = "There is no such job."


@router.post(
    "",
    status_code=202,
    openapi_extra=REQUEST_BODY,
    responses={
        200: {"model": Job, "description": "The job ended within the time given in `Prefer`."},
        **documented(status_422="The request cannot be run as written."),
    },
)
async def submit_job(
    request: Request, response: Response, backend: BackendDep, wait: WaitSeconds
) -> Job:
    """Check a request, store it and queue it."""
    job = await run_in_threadpool(_submit, await request.body(), backend)
    response.headers["Location"] = f"{router.prefix}/{job.id}"
    if wait is not None:
        job = await _wait_for(job, wait, backend, request)
        if job.status.is_final:
            response.status_code = 200
    return job


@router.get("/{id}", responses=documented(status_404=_NO_SUCH_JOB))
async def get_job(request: Request, job_id: JobId, backend: BackendDep, wait: WaitSeconds) -> Job:
    job = await run_in_threadpool(_find, job_id, backend)
    return job if wait is None else await _wait_for(job, wait, backend, request)


@router.get(
    "/{id}/result",
    response_model=None,
    responses={
        **RESULT_REPLY,
        **documented(status_404=_NO_SUCH_JOB, status_409="The job has not succeeded."),
    },
)
def get_job_result(job_id: JobId, backend: BackendDep) -> dict[str, Any]:
    job = _find(job_id, backend)
    result = backend.jobs.result(job_id)
    if result is not None:
        return result
    if job.error:
        detail = f"The job failed: {job.error.detail}"
    else:
        detail = f"The job is {job.status}, so it has no result."
    raise ProblemError(409, ProblemType.NO_RESULT, detail)


@router.post(
    "/{id}/cancel",
    responses=documented(status_404=_NO_SUCH_JOB, status_409="The job has succeeded or failed."),
)
def cancel_job(job_id: JobId, backend: BackendDep) -> Job:
    backend.jobs.cancel(job_id)
    job = _find(job_id, backend)
    if job.status != JobStatus.CANCELLED:
        raise ProblemError(409, ProblemType.ALREADY_FINISHED, f"The job has already {job.status}.")
    return job


def _submit(body: bytes, backend: Backend) -> Job:
    kind, request = read_request(parse_json(body))
    completed = load(kind.check)(request, backend.intake).model_dump(mode="json")
    # The row comes first: if the message is lost, recovery still finds the job.
    job = backend.jobs.create(completed["kind"], completed)
    backend.queue.publish(job.id)
    return job


def _find(job_id: UUID, backend: Backend) -> Job:
    job = backend.jobs.get(job_id)
    if job is None:
        raise no_such_job()
    return job


async def _wait_for(job: Job, seconds: float, backend: Backend, request: Request) -> Job:
    deadline, pause = time.monotonic() + seconds, 0.02
    while not job.status.is_final and (left := deadline - time.monotonic()) > 0:
        await asyncio.sleep(min(pause, left))
        pause = min(1.3 * pause, _LONGEST_POLL_SECONDS)
        if await request.is_disconnected():
            break
        job = await run_in_threadpool(_find, job.id, backend)
    if job.status == JobStatus.SUCCEEDED:
        job.result = await run_in_threadpool(backend.jobs.result, job.id)
    return job
