"""How the supervisor starts the API and the workers."""

import os
import socket
import sys
from pathlib import Path

from longhedge.embedded.supervisor import Program
from models.settings import Settings
from models.storage.key_store import key_digest

_LONGHEDGE = [sys.executable, "-m", "longhedge"]
_SECONDS_TO_EXIT = 6


def worker_program(settings: Settings, log: Path | None) -> Program:
    return Program(
        "The worker",
        [*_LONGHEDGE, "worker"],
        log,
        grace_seconds=settings.shutdown_seconds + _SECONDS_TO_EXIT,
        options={"env": _environment(settings)},
    )


def api_program(
    settings: Settings, log: Path | None, listener: socket.socket, owner_key: str | None
) -> Program:
    owner = ["--owner-key-digest", key_digest(owner_key)] if owner_key else []
    return Program(
        "The API",
        [*_LONGHEDGE, "api", "--socket-fd", str(listener.fileno()), *owner],
        log,
        grace_seconds=_SECONDS_TO_EXIT,
        options={"env": _environment(settings), "pass_fds": [listener.fileno()]},
    )


def _environment(settings: Settings) -> dict[str, str]:
    given = settings.model_dump(exclude_none=True)
    return {
        **os.environ,
        **{f"LONGHEDGE_{name.upper()}": str(value) for name, value in given.items()},
        # A folder called `models` or `api` where the user stands must not replace ours.
        "PYTHONSAFEPATH": "1",
    }
