"""What routes are given."""

import re
from dataclasses import dataclass
from typing import Annotated, TypeVar
from uuid import UUID

from fastapi import Depends, Path, Request
from fastapi.security import HTTPBearer

from api.backend import Backend
from api.problems import ProblemError
from models.logs import add_to_log_scope
from models.problems import ProblemType

MAX_WAIT_SECONDS = 300

Found = TypeVar("Found")


@dataclass(frozen=True)
class Caller:
    tenant: str
    backend: Backend


class _Authenticate(HTTPBearer):
    """One dependency, not a chain of them, since FastAPI resolves each on every request."""

    async def __call__(self, request: Request) -> Caller:  # type: ignore[override]
        backend = await _backend(request)
        scheme, _, key = request.headers.get("authorization", "").partition(" ")
        tenant = await backend.gate.admit(key.strip() if scheme.lower() == "bearer" else None)
        add_to_log_scope(tenant=tenant)
        return Caller(tenant, backend)


async def _backend(request: Request) -> Backend:
    backend: Backend = request.state.backend
    return backend


def wait_seconds(request: Request) -> float | None:
    # RFC 7240: a preference that is not understood is ignored.
    preferences = ",".join(request.headers.getlist("prefer"))
    match = re.search(r'(?:^|,)\s*wait\s*=\s*"?(\d+(?:\.\d+)?)', preferences, re.I | re.A)
    return min(float(match[1]), MAX_WAIT_SECONDS) if match else None


def found(thing: Found | None, name: str) -> Found:
    """Another tenant's is as missing as one that never existed."""
    if not thing:
        raise ProblemError(404, ProblemType.NOT_FOUND, f"There is no {name} with this id.")
    return thing


def parse_id(text: str, name: str) -> UUID:
    try:
        parsed = UUID(text)
    except ValueError:
        parsed = None
    key = found(parsed, name)
    add_to_log_scope(**{f"{name}_id": key})
    return key


BackendDep = Annotated[Backend, Depends(_backend)]
CallerDep = Annotated[Caller, Depends(_Authenticate(scheme_name="ApiKey"))]
# Text, so that an id of the wrong form is a 404 like any other that is unknown.
PathId = Annotated[str, Path(json_schema_extra={"format": "uuid"})]
