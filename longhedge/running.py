"""The `run` command."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import httpx

from longhedge.display import print_result, progress_display
from longhedge.embedded.home import Home, HomeBusyError
from longhedge.errors import CommandError, InputError
from longhedge.network import is_loopback
from models.jobs import Job
from models.json_input import MalformedJsonError, parse_json
from models.problems import FieldError, InvalidRequestError, Problem
from models.settings import Settings
from services.kinds import read_request

# How long a stored job is waited for while the service is out of reach.
_PATIENCE_SECONDS = 60


def run_request(path: Path, settings: Settings, as_json: bool) -> None:
    body = _read(path, check_fields=settings.url is None)
    with _service(settings) as (url, supervise), _client(url) as client:
        job = _submit(client, body)
        try:
            job = _follow(client, job, supervise)
        except KeyboardInterrupt:
            # Otherwise it would hold up the next job on this service.
            with suppress(httpx.TransportError):
                if client.post(f"/v1/jobs/{job.id}/cancel", timeout=5).is_success:
                    print(f"Cancelled job {job.id}.", file=sys.stderr)
            raise
        if job.result is None:
            reason = f"failed: {job.error.detail}" if job.error else f"was {job.status}."
            raise CommandError(f"Job {job.id} {reason}")
        if as_json:
            print(json.dumps(job.result, indent=2))
        else:
            print_result(job, job.result)


def _read(path: Path, check_fields: bool) -> bytes:
    """`check_fields` reports slips before any server is started for them."""
    try:
        body = sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
        document = parse_json(body)
        if check_fields:
            read_request(document)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except MalformedJsonError as error:
        raise InputError(f"{path}: {error}") from error
    except InvalidRequestError as error:
        raise _refusal(error.errors) from error
    return body


def _refusal(errors: list[FieldError]) -> InputError:
    lines = (f"  {error.pointer or '(request)'}: {error.detail}" for error in errors)
    return InputError("\n".join(["The request was refused.", *lines]))


@contextmanager
def _service(settings: Settings) -> Iterator[tuple[str, Callable[[], None]]]:
    """The URL to use, and something to call now and then to keep that service up."""
    url, told = settings.url, False
    while url is None:
        # Imported late: a run against a URL needs no database or broker libraries.
        from longhedge.embedded.stack import running_stack

        with ExitStack() as cleanup:
            try:
                stack = cleanup.enter_context(running_stack(settings, "127.0.0.1", 0, quiet=True))
            except HomeBusyError:
                # `serve` leaves its address in the home. Another `run` will soon let go of it.
                url = Home(settings.home).advertised_url()
                if url is None and not told:
                    print("Waiting for another Longhedge that is using the home.", file=sys.stderr)
                    told = True
                time.sleep(0.2)
                continue
            print("Started a service for this run. A first run also compiles it.", file=sys.stderr)
            stack.wait_until("live")
            yield stack.url, stack.supervisor.restart_dead
            return
    yield url, lambda: None


def _client(url: str) -> httpx.Client:
    try:
        address = httpx.URL(url)
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host:
        raise InputError("The service's URL must look like http://127.0.0.1:8000.")
    # A proxy named in the environment cannot reach this machine's loopback.
    return httpx.Client(base_url=address, timeout=30, trust_env=not is_loopback(address.host))


def _submit(client: httpx.Client, body: bytes) -> Job:
    try:
        reply = client.post("/v1/jobs", content=body, headers={"Content-Type": "application/json"})
    except httpx.TransportError as error:
        raise CommandError(
            f"Cannot reach {client.base_url.netloc.decode()}: {error}. Is the service running?"
        ) from error
    return _job_from(reply)


def _follow(client: httpx.Client, job: Job, supervise: Callable[[], None]) -> Job:
    last_heard = time.monotonic()
    with progress_display() as show:
        while True:
            show(job.progress)
            supervise()
            reply = None
            with suppress(httpx.TransportError):
                reply = client.get(f"/v1/jobs/{job.id}", headers={"Prefer": "wait=1"}, timeout=10)
            if reply is not None and not reply.is_server_error:
                job, last_heard = _job_from(reply), time.monotonic()
                if job.status.is_final:
                    return job
            elif time.monotonic() - last_heard > _PATIENCE_SECONDS:
                raise CommandError(f"The service stopped answering. It still holds job {job.id}.")
            else:
                time.sleep(0.5)


def _job_from(reply: httpx.Response) -> Job:
    try:
        document: Any = reply.json()
        if reply.is_success:
            return Job.model_validate(document)
        problem = Problem.model_validate(document)
    except ValueError as error:
        raise CommandError(
            f"The reply (HTTP {reply.status_code}) is not from Longhedge. Check the URL."
        ) from error
    raise _refusal(problem.errors) if problem.errors else CommandError(problem.detail)
