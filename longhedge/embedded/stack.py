"""The whole service under one supervisor."""

import os
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx

from longhedge.database import migrated
from longhedge.embedded.home import Home
from longhedge.embedded.postgres import start_postgres
from longhedge.embedded.supervisor import Program, Supervisor, stop_leftovers
from longhedge.embedded.valkey import start_valkey
from longhedge.errors import CommandError
from longhedge.network import listen, local_url
from models.job_queue import JobQueue
from models.settings import Settings
from models.storage.worker_registry import WorkerRegistry

# A job that needs longer is stopped, and runs again at the next start.
_WORKER_GRACE_SECONDS = 8


@dataclass(frozen=True)
class Stack:
    url: str
    supervisor: Supervisor
    home: Home | None
    """None with outside servers."""

    def wait_until(self, health: str) -> None:
        """`health` is `live` or `ready`."""
        with httpx.Client(base_url=self.url, trust_env=False, timeout=1) as client:

            def answers() -> bool:
                try:
                    return client.get(f"/health/{health}").is_success
                except httpx.TransportError:
                    return False

            self.supervisor.wait_until(answers, f"{self.url}/health/{health}")


@contextmanager
def running_stack(settings: Settings, host: str, port: int, quiet: bool) -> Iterator[Stack]:
    """`quiet` sends the output of the API and the workers to files."""
    with ExitStack() as cleanup:
        home = None if settings.database_url or settings.broker_url else Home(settings.home)
        if home is None:
            settings.require_database_url()
            _require_broker(settings.require_broker_url())
        else:
            cleanup.enter_context(home.lock())
        # Bound first, so that a port in use is reported before anything starts.
        listener = cleanup.enter_context(listen(host, port))
        if home is None:
            supervisor = cleanup.enter_context(Supervisor(None))
        else:
            supervisor, settings = _start_servers(home, settings, cleanup)

        with migrated(settings) as engine:
            if home is not None:
                # Workers that were killed with the last supervisor must not count as ready.
                WorkerRegistry(engine).clear()

        def log(name: str) -> Path | None:
            if not quiet:
                return None
            if home is not None:
                return home.log(name)
            return Path(cleanup.enter_context(tempfile.TemporaryDirectory())) / f"{name}.log"

        _start_service(supervisor, settings, listener, log("worker"), log("api"))
        yield Stack(local_url(listener), supervisor, home)


def _require_broker(url: str) -> None:
    with closing(JobQueue(url)) as queue:
        if not queue.is_reachable():
            raise CommandError(
                "Cannot use the broker. Check that it is up, and LONGHEDGE_BROKER_URL."
            )


def _start_servers(
    home: Home, settings: Settings, cleanup: ExitStack
) -> tuple[Supervisor, Settings]:
    record = home.path / "processes.json"
    stop_leftovers(record)
    sockets = cleanup.enter_context(home.socket_folder())
    supervisor = cleanup.enter_context(Supervisor(record))
    urls = {
        "database_url": start_postgres(home, sockets, supervisor),
        "broker_url": start_valkey(home, sockets, supervisor),
    }
    return supervisor, Settings(**{**settings.model_dump(), **urls})


def _start_service(
    supervisor: Supervisor,
    settings: Settings,
    listener: socket.socket,
    worker_log: Path | None,
    api_log: Path | None,
) -> None:
    environment = {
        **os.environ,
        **{f"LONGHEDGE_{k.upper()}": str(v) for k, v in settings.model_dump().items() if v},
        # A folder called `models` or `api` where the user stands must not replace ours.
        "PYTHONSAFEPATH": "1",
    }
    longhedge = [sys.executable, "-m", "longhedge"]
    supervisor.start(
        Program(
            "The worker",
            [*longhedge, "worker"],
            worker_log,
            grace_seconds=_WORKER_GRACE_SECONDS,
            options={"env": environment},
        )
    )
    supervisor.start(
        Program(
            "The API",
            [*longhedge, "api", "--socket-fd", str(listener.fileno())],
            api_log,
            grace_seconds=5,
            options={"env": environment, "pass_fds": [listener.fileno()]},
        )
    )
