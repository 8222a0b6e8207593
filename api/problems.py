"""Every error reply is an RFC 9457 problem document."""

import logging
from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse
from sqlalchemy.exc import OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from starlette.exceptions import HTTPException

from models.json_input import MalformedJsonError
from models.problems import FieldError, InvalidRequestError, Problem, ProblemType

MEDIA_TYPE = "application/problem+json"
RETRY_SOON = {"Retry-After": "5"}

_logger = logging.getLogger(__name__)


class ProblemError(Exception):
    def __init__(
        self, status: int, kind: ProblemType, detail: str, headers: Mapping[str, str] | None = None
    ) -> None:
        self.problem, self.headers = Problem.of(kind, detail, status), headers


def documented(**descriptions: str) -> dict[int | str, dict[str, Any]]:
    """OpenAPI entries for a route's errors, given as `status_404="..."`."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {
        status.removeprefix("status_"): {"description": description, "content": content}
        for status, description in {**descriptions, "default": "Any other problem."}.items()
    }


def install_problem_replies(app: FastAPI) -> None:
    for error in (
        ProblemError,
        InvalidRequestError,
        MalformedJsonError,
        HTTPException,
        OperationalError,
        PoolTimeoutError,
        Exception,
    ):
        app.add_exception_handler(error, _reply)


async def _reply(request: Request, error: Exception) -> Response:
    headers: Mapping[str, str] | None = None
    match error:
        case ProblemError():
            problem, headers = error.problem, error.headers
        case InvalidRequestError():
            problem = Problem.of(ProblemType.INVALID_REQUEST, str(error), 422, error.errors)
        case MalformedJsonError():
            errors = [FieldError.at(detail=str(error))]
            problem = Problem.of(ProblemType.MALFORMED_JSON, str(error), 422, errors)
        case HTTPException(status_code=404):
            problem = Problem.of(ProblemType.NOT_FOUND, "There is no such route. See /docs.", 404)
        case HTTPException():
            wrong_method = error.status_code == 405
            kind = ProblemType.METHOD_NOT_ALLOWED if wrong_method else ProblemType.INVALID_REQUEST
            problem, headers = Problem.of(kind, error.detail, error.status_code), error.headers
        case OperationalError() | PoolTimeoutError():
            _logger.warning("The database is unavailable: %s", error)
            problem = Problem.of(ProblemType.UNAVAILABLE, "The database is unavailable.", 503)
            headers = RETRY_SOON
        case _:
            detail = "Longhedge failed unexpectedly. The API's log has the details."
            problem = Problem.of(ProblemType.INTERNAL_ERROR, detail, 500)
    return JSONResponse(problem.model_dump(), problem.status or 500, headers, MEDIA_TYPE)
