"""The commands that keep running: `serve`, `api` and `worker`."""

import logging
import os
import socket
import sys
import time
from contextlib import suppress
from pathlib import Path

from longhedge.database import opened, require_migrated
from longhedge.embedded.stack import running_stack
from longhedge.errors import CommandError
from longhedge.network import is_loopback, listen
from models.settings import Settings
from models.storage.worker_registry import WorkerRegistry


def serve_everything(settings: Settings, host: str, port: int) -> None:
    _warn_if_exposed(host)
    print("Starting. The first start also compiles the engine.", file=sys.stderr)
    with suppress(KeyboardInterrupt), running_stack(settings, host, port, quiet=False) as stack:
        stack.wait_until("ready")
        if stack.home:
            stack.home.advertise(stack.url)
            print(f"Jobs are kept in {stack.home.path}", file=sys.stderr)
        print(
            f"Longhedge is ready at {stack.url} (API docs at /docs). Ctrl-C stops it.", flush=True
        )
        while True:
            stack.supervisor.restart_dead()
            time.sleep(0.2)


def serve_api(settings: Settings, host: str, port: int, socket_fd: int | None) -> None:
    import uvicorn

    from api.app import create_app

    app = create_app(settings)
    require_migrated(settings)
    _warn_if_exposed(host)
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    # Under `serve`, the supervisor owns the socket, so connections survive a restart of the API.
    listener = listen(host, port) if socket_fd is None else socket.socket(fileno=socket_fd)
    config = uvicorn.Config(app, access_log=socket_fd is None, timeout_graceful_shutdown=3)
    with listener:
        uvicorn.Server(config).run([listener])


def serve_worker(settings: Settings) -> None:
    settings.require_broker_url()
    require_migrated(settings)
    # Spawned children read their settings from the environment.
    os.environ["LONGHEDGE_WORKERS"] = str(settings.workers)
    # Celery imports from the working folder first, where a user may have their own `models`.
    os.chdir(Path(__file__).parent.parent)

    from workers.app import run_worker

    run_worker()


def check_worker(settings: Settings) -> None:
    with opened(settings) as engine:
        if not WorkerRegistry(engine).count(socket.gethostname()):
            raise CommandError("No worker on this host is ready.")


def _warn_if_exposed(host: str) -> None:
    if not is_loopback(host):
        print(
            f"Warning: the API has no authentication. Anyone who can reach {host} can use it.",
            file=sys.stderr,
        )
