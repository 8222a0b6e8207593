"""The command line. Each command imports what it needs, so that `--help` answers at once."""

import os
import signal
import sys
from importlib.metadata import version
from pathlib import Path
from types import FrameType
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from longhedge.errors import CommandError, InputError
from models.settings import Settings, SettingsError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free port.")]
HomeFolder = Annotated[
    Path | None, typer.Option(help="Where the embedded servers keep their data.")
]
Workers = Annotated[int | None, typer.Option(min=1, help="Jobs to run at once.")]

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(version("longhedge"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Contributions, investment and longevity hedging for pension plans."""


@app.command()
def serve(
    host: Host = "127.0.0.1", port: Port = 8000, home: HomeFolder = None, workers: Workers = None
) -> None:
    """Run the whole service, on embedded servers unless their URLs are set."""
    from longhedge.serving import serve_everything

    _stop_on_signals()
    serve_everything(_settings(home=home, workers=workers), host, port)


@app.command()
def run(
    request: Annotated[Path, typer.Argument(help="A JSON request, or - for standard input.")],
    url: Annotated[str | None, typer.Option(help="A running service to send it to.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the whole result.")] = False,
    home: HomeFolder = None,
) -> None:
    """Submit a request, wait for it and print the result."""
    from longhedge.running import run_request

    _stop_on_signals()
    run_request(request, _settings(url=url, home=home, workers=1), as_json)


@app.command()
def api(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    socket_fd: Annotated[int | None, typer.Option(hidden=True)] = None,
) -> None:
    """Run the HTTP API alone."""
    from longhedge.serving import serve_api

    serve_api(_settings(), host, port, socket_fd)


@app.command()
def worker(
    workers: Workers = None,
    check: Annotated[
        bool, typer.Option("--check", help="Only exit with 0 if a worker on this host is ready.")
    ] = False,
) -> None:
    """Run workers alone."""
    from longhedge.serving import check_worker, serve_worker

    (check_worker if check else serve_worker)(_settings(workers=workers))


@app.command()
def migrate() -> None:
    """Bring the database at LONGHEDGE_DATABASE_URL up to date."""
    from longhedge.database import migrated

    with migrated(_settings()):
        print("The database is up to date.")


def _settings(**flags: Any) -> Settings:
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        raise InputError(
            f"LONGHEDGE_{str(first['loc'][0]).upper()} is not valid: {cause}."
        ) from None


def _stop_on_signals() -> None:
    def stop(number: int, frame: FrameType | None) -> None:
        # A second signal must not cut the clean-up short.
        for each in _STOP_SIGNALS:
            signal.signal(each, signal.SIG_IGN)
        raise KeyboardInterrupt

    for each in _STOP_SIGNALS:
        # nohup asks for SIGHUP to be ignored.
        if each != signal.SIGHUP or signal.getsignal(each) != signal.SIG_IGN:
            signal.signal(each, stop)


def main() -> None:
    # Jobs have their own threads. This must be set before NumPy loads, here or in a child.
    for library in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[library] = "1"
    try:
        app(prog_name="longhedge")
    except (CommandError, SettingsError) as error:
        from longhedge.display import printable

        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(error.exit_code if isinstance(error, CommandError) else InputError.exit_code)
