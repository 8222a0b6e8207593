"""The API's rates beside a bare route's, and listing as the jobs pile up. No worker runs."""

import json
import random
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from statistics import median

import httpx
from sqlalchemy import Engine, text

import migrations
from benchmarks.cases import example
from benchmarks.load_generator import Call, measure_rate
from benchmarks.service import (
    LONGHEDGE,
    Service,
    background,
    empty_database,
    engine_for,
    environment,
    free_port,
    wait_for,
)
from models.storage.key_store import KeyStore

_ROUNDS, _SECONDS = 5, 2
_MAIN_JOB = example("plan_optimization")
_FILL = """
INSERT INTO jobs (id, tenant, kind, status, request, result, labels, created_at, finished_at)
SELECT gen_random_uuid(), 'bench', 'plan_optimization',
    CASE WHEN n % 1000 < 50 THEN 'cancelled' ELSE 'succeeded' END, :request,
    CASE WHEN n % 1000 >= 50 THEN json_build_object() END,
    jsonb_build_object('book', (n % 4)::text, 'run', (n / 50)::text),
    now() - n * interval '1 minute', now()
FROM generate_series(1, :count) n
"""
_LISTINGS = {
    "newest": "",
    "by status": "status=cancelled",
    "by a label on a quarter of the jobs": "label=book=1",
    "by a label on 50 jobs": "label=run=7",
}


class _Server:
    def __init__(self, cleanup: ExitStack, command: list[str], key: str, **settings: str) -> None:
        self.port, self.key = int(command[-1]), key
        cleanup.enter_context(
            background(command, env=environment(**settings), stderr=subprocess.DEVNULL)
        )
        self.http = cleanup.enter_context(
            httpx.Client(
                base_url=f"http://127.0.0.1:{self.port}",
                headers={"Authorization": f"Bearer {key}"},
                trust_env=False,
            )
        )
        wait_for(self._answers)

    def _answers(self) -> bool:
        with suppress(httpx.TransportError):
            return self.http.get("/openapi.json").is_success
        return False


def _api(service: Service, cleanup: ExitStack) -> tuple[_Server, Engine, str]:
    url = cleanup.enter_context(empty_database(service))
    engine = cleanup.enter_context(engine_for(url))
    migrations.upgrade(engine)
    server = _Server(
        cleanup,
        [LONGHEDGE, "api", "--port", str(free_port())],
        KeyStore(engine).create("bench")[1],
        LONGHEDGE_DATABASE_URL=url,
        LONGHEDGE_BROKER_URL=f"{service.broker_url}?virtual_host=1",
        LONGHEDGE_REQUESTS_PER_MINUTE="1000000",
    )
    return server, engine, url


def _submission(new_basis: bool) -> Callable[[int], Call]:
    rng = random.Random(0)

    def call(number: int) -> Call:
        request = {**_MAIN_JOB, "simulation": {"seed": number}}
        request["plan"] = {**_MAIN_JOB["plan"], "annual_benefit": 10 + rng.random()}
        if new_basis:
            request["mortality"] = {**_MAIN_JOB["mortality"], "drift_multiplier": 1 + rng.random()}
        return "/v1/jobs", request

    return call


def request_rates(service: Service) -> Iterator[str]:
    with ExitStack() as cleanup:
        ours, _, url = _api(service, cleanup)
        command = [sys.executable, "-m", "benchmarks.bare_app", url, str(free_port())]
        bare = _Server(cleanup, command, "unused")

        def status_of(server: _Server) -> Callable[[int], Call]:
            job_ids = [server.http.post("/v1/jobs", json=_MAIN_JOB).json()["id"] for _ in range(50)]
            return lambda number: (f"/v1/jobs/{job_ids[number % 50]}", None)

        measures: dict[str, list[Callable[[int], Call]]] = {
            "Status": [status_of(ours), status_of(bare)],
            "Submit": [_submission(False)] * 2,
            "Submit, with a new mortality basis each time": [_submission(True)] * 2,
        }
        for name, calls in measures.items():
            rounds = [
                [
                    measure_rate(s.port, s.key, c, _SECONDS)
                    for s, c in zip((ours, bare), calls, strict=True)
                ]
                for _ in range(_ROUNDS)
            ]
            own, plain = (median(each) for each in zip(*rounds, strict=True))
            yield f"| {name} | {own:,.0f} a second | {plain:,.0f} bare | {own / plain:.2f} |"


def listing_times(service: Service) -> Iterator[str]:
    with ExitStack() as cleanup:
        servers = []
        for count in (100_000, 1000):
            server, engine, _ = _api(service, cleanup)
            with engine.begin() as connection:
                connection.execute(text(_FILL), {"request": json.dumps(_MAIN_JOB), "count": count})
                # What autovacuum would have done by the time so many were stored.
                connection.execute(text("ANALYZE jobs"))
            servers.append(server)
        for name, query in _LISTINGS.items():
            rounds = [[_milliseconds(server, query) for server in servers] for _ in range(100)]
            many, few = (median(each) for each in zip(*rounds, strict=True))
            yield (
                f"| List 50, {name} | {many:.1f} ms at 100,000 jobs | {few:.1f} ms at 1,000 "
                f"| {many / few:.2f} |"
            )


def _milliseconds(server: _Server, query: str) -> float:
    began = time.perf_counter()
    server.http.get(f"/v1/jobs?{query}").raise_for_status()
    return 1000 * (time.perf_counter() - began)
