"""The service that a command talks to: the one named, the one on the home, or one of its own."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from longhedge.client import Client
from longhedge.commands.options import read_settings, stop_on_signals
from longhedge.embedded.home import Home, HomeBusyError
from longhedge.errors import ApiError, CommandError, InputError, LonghedgeError
from models.problems import FieldError
from models.settings import Settings

# Someone is watching, so a wrong address should be reported soon.
_RETRY_SECONDS = 2


@dataclass(frozen=True)
class Connection:
    client: Client
    supervise: Callable[[], None] = lambda: None
    """Call now and then, to keep the command's own service up."""
    is_own: bool = False


@contextmanager
def connected(url: str | None, home: Path | None, runs_jobs: bool = False) -> Iterator[Connection]:
    stop_on_signals()
    with ExitStack() as cleanup:
        try:
            yield _connect(read_settings(url=url, home=home), runs_jobs, cleanup)
        except ApiError as error:
            if error.problem.errors:
                raise refusal(error.problem.errors) from error
            hint = " Put the key in LONGHEDGE_API_KEY." if error.status == 401 else ""
            raise CommandError(f"{error}{hint}") from error
        except LonghedgeError as error:
            raise CommandError(str(error)) from error


def refusal(errors: Sequence[FieldError]) -> InputError:
    lines = (f"  {error.pointer or '(request)'}: {error.detail}" for error in errors)
    return InputError("\n".join(["The request was refused.", *lines]))


def _connect(settings: Settings, runs_jobs: bool, cleanup: ExitStack) -> Connection:
    def client(url: str, key: str | None) -> Client:
        try:
            return cleanup.enter_context(Client(url, key, retry_seconds=_RETRY_SECONDS))
        except ValueError as error:
            raise InputError(str(error)) from error

    url, told = settings.url, False
    while url is None:
        home = Home(settings.home)
        is_embedded = not (settings.database_url or settings.broker_url)
        if is_embedded and home.is_busy():
            # `serve` leaves its address in the home. Any other command will soon let go of it.
            url = home.advertised_url()
            if url is None and not told:
                print("Waiting for another Longhedge that is using the home.", file=sys.stderr)
                told = True
            time.sleep(0 if url else 0.2)
            continue
        # Imported late: talking to a running service needs no database or broker libraries.
        from longhedge.embedded.stack import private_stack

        try:
            stack, owner_key = cleanup.enter_context(private_stack(settings, runs_jobs))
        except HomeBusyError:
            continue
        if runs_jobs:
            print("Started a service for this run. A first run also compiles it.", file=sys.stderr)
        stack.wait_until("live")
        own = client(stack.url, settings.api_key or owner_key)
        return Connection(own, stack.supervisor.restart_dead, is_own=True)
    return Connection(client(url, settings.api_key))
