"""Servers on loopback that a test starts for itself."""

import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import httpx

import migrations
from benchmarks.service import (
    LONGHEDGE,
    background,
    empty_database,
    engine_for,
    environment,
    free_port,
    wait_for,
)
from models.storage.key_store import KeyStore


@contextmanager
def http_server(answer):
    """`answer(call)` gives status, headers and body, or None to hang up. Yields URL and calls."""
    calls = []

    class Handler(BaseHTTPRequestHandler):
        def handle_any(self):
            body = self.rfile.read(int(self.headers.get("content-length", 0)))
            call = SimpleNamespace(method=self.command, path=self.path, body=body)
            call.headers = {name.lower(): value for name, value in self.headers.items()}
            calls.append(call)
            if reply := answer(call):
                self.send_response(reply[0])
                for name, value in {**reply[1], "Content-Length": len(reply[2])}.items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(reply[2])

        do_GET = do_POST = do_DELETE = handle_any  # noqa: N815

        def log_message(self, *_):
            """Quiet."""

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", calls
        finally:
            server.shutdown()


@contextmanager
def api_without_workers(service, **settings):
    """`longhedge api` on a new database. `caller(tenant)` is an HTTP client with a new key."""
    port = free_port()
    url, clients = f"http://127.0.0.1:{port}", []
    with empty_database(service) as database_url, engine_for(database_url) as engine:
        migrations.upgrade(engine)
        settings.update(LONGHEDGE_DATABASE_URL=database_url, LONGHEDGE_LOG_LEVEL="warning")
        variables = environment(LONGHEDGE_BROKER_URL=service.broker_url, **settings)

        def caller(tenant):
            headers = {"Authorization": f"Bearer {KeyStore(engine).create(tenant)[1]}"}
            clients.append(httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=60))
            return clients[-1]

        def is_live():
            with suppress(httpx.TransportError):
                return httpx.get(f"{url}/health/live", trust_env=False).is_success

        with background([LONGHEDGE, "api", "--port", str(port)], env=variables) as process:
            wait_for(is_live)
            try:
                yield SimpleNamespace(url=url, engine=engine, caller=caller, process=process)
            finally:
                for client in clients:
                    client.close()
