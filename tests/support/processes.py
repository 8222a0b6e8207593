"""Real Longhedge processes for tests."""

import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

ROOT = Path(__file__).parents[2]
LONGHEDGE = str(Path(sys.executable).with_name("longhedge"))


@contextmanager
def reachable_folder():
    """pytest's own folders are closed to the user that root runs Postgres as."""
    with tempfile.TemporaryDirectory(prefix="lh-", dir="/tmp") as name:
        Path(name).chmod(0o711)
        yield Path(name).resolve()


def environment(**settings):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("LONGHEDGE_", "PG"))}
    return {**inherited, **settings}


def longhedge(*arguments, program=LONGHEDGE, cwd=None, stdin=None, **settings):
    return subprocess.run(
        [program, *map(str, arguments)],
        env=environment(**settings),
        cwd=cwd,
        input=stdin,
        capture_output=True,
        text=True,
        timeout=300,
    )


def wait_for(condition, seconds=180):
    """The limit only stops a hang; it is no measure of speed."""
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "Gave up waiting"
        time.sleep(0.05)
    return outcome


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@contextmanager
def background(command, stop_signal=15, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.send_signal(stop_signal)
            try:
                process.wait(60)
            finally:
                process.kill()


class Service:
    def __init__(self, home, **settings):
        self.home, self._settings = home, settings
        self.log = home.parent / "serve.log"

    def __enter__(self):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [LONGHEDGE, "serve", "--port", "0", "--home", self.home, "--workers", "1"],
                env=environment(**self._settings),
                stdout=log,
                stderr=log,
            )

        def address():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(r"ready at (\S+)", self.log.read_text())

        self.url = wait_for(address)[1]
        self.http = httpx.Client(base_url=self.url, trust_env=False, timeout=200)
        return self

    def __exit__(self, *_):
        self.http.close()
        self.process.terminate()
        self.process.wait(120)

    @property
    def database_url(self):
        return f"postgresql+psycopg://longhedge@/postgres?host={self.home}/sockets/postgres"

    @property
    def broker_url(self):
        return f"redis+socket://{self.home}/sockets/valkey/valkey.sock"

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def child(self, word):
        """The supervised process whose program or last argument holds `word`."""
        children = psutil.Process(self.process.pid).children()
        return next(c for c in children if word in c.name() or word == c.cmdline()[-1])

    def submit(self, request):
        reply = self.http.post("/v1/jobs", json=request)
        assert reply.status_code == 202, reply.text
        return reply.json()["id"]

    def job(self, job_id):
        return self.http.get(f"/v1/jobs/{job_id}").json()

    def finished(self, job_id):
        return self.http.get(f"/v1/jobs/{job_id}", headers={"Prefer": "wait=180"}).json()
