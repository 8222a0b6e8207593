"""Reading a request's body, and no more of it than the limit."""

from fastapi import Request
from starlette.types import Message

from api.problems import ProblemError
from models.problems import ProblemType


def too_large(megabytes: float, setting: str) -> ProblemError:
    detail = f"The body is over the limit of {megabytes:g} MB. The operator can raise {setting}."
    return ProblemError(413, ProblemType.TOO_LARGE, detail)


def limited(request: Request, megabytes: float, setting: str) -> Request:
    """The same request, with a body that raises a 413 once it passes the limit."""
    most, seen = megabytes * 2**20, 0
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large(megabytes, setting)

    async def receive() -> Message:
        nonlocal seen
        message = await request.receive()
        seen += len(message.get("body", b""))
        if seen > most:
            raise too_large(megabytes, setting)
        return message

    return Request(request.scope, receive)


async def json_body(request: Request, megabytes: float) -> bytes:
    return await limited(request, megabytes, "LONGHEDGE_MAX_BODY_MB").body()
