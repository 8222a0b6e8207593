"""Running one job and storing how it ended."""

import logging
from datetime import timedelta
from typing import Any
from uuid import UUID

from pydantic import ValidationError

from models.problems import CalculationError, InvalidRequestError, Problem, ProblemType
from models.settings import Settings
from models.storage.job_store import Claim, JobStore
from services.context import Intake, job_context
from services.kinds import load, read_request
from workers.lease import ClaimLostError, Lease

_logger = logging.getLogger(__name__)


def run_job(job_id: UUID, store: JobStore, settings: Settings) -> None:
    """If the database fails here, the lease runs out and recovery queues the job again."""
    duration = timedelta(seconds=settings.lease_seconds)
    claim = store.claim(job_id, duration)
    if claim is None:
        return
    with Lease(store, claim, duration) as lease:
        try:
            result = _calculate(claim, lease, settings)
        except ClaimLostError:
            _logger.info("Job %s was cancelled or taken over", job_id)
        except Exception as error:
            _logger.exception("Job %s failed", job_id)
            store.fail(claim, _explain(error))
        else:
            store.succeed(claim, result)


def _calculate(claim: Claim, lease: Lease, settings: Settings) -> dict[str, Any]:
    kind, request = read_request(claim.request)
    intake = Intake(settings.job_memory_mb)
    with job_context(
        settings.threads_per_job, intake, lease.report_progress, lease.raise_if_lost
    ) as context:
        result: dict[str, Any] = load(kind.run)(request, context).model_dump(mode="json")
    return result


def _explain(error: Exception) -> Problem:
    match error:
        case InvalidRequestError():
            return Problem.of(ProblemType.INVALID_REQUEST, str(error), errors=error.errors)
        case CalculationError():
            return Problem.of(ProblemType.CALCULATION_FAILED, str(error))
        case ValidationError() if error.errors()[0]["type"] == "finite_number":
            return Problem.of(
                ProblemType.CALCULATION_FAILED,
                "A figure came out as NaN or infinity. Check the request for extreme values.",
            )
        case MemoryError():
            return Problem.of(
                ProblemType.OUT_OF_MEMORY, "The worker ran out of memory. Use fewer paths."
            )
        case _:
            return Problem.of(
                ProblemType.INTERNAL_ERROR,
                f"Longhedge failed unexpectedly ({type(error).__name__}). "
                "The worker's log has the details under this job's id.",
            )
