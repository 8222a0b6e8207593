"""The FastAPI application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.responses import RedirectResponse
from fastapi_offline import FastAPIOffline

from api import health, jobs
from api.dependencies import Backend
from api.openapi import add_kind_schemas
from api.problems import install_problem_replies
from models.job_queue import JobQueue
from models.settings import Settings
from models.storage.database import connect
from models.storage.job_store import JobStore
from models.storage.worker_registry import WorkerRegistry
from services.context import Intake
from services.kinds import KINDS, load


def create_app(settings: Settings) -> FastAPI:
    database_url, broker_url = settings.require_database_url(), settings.require_broker_url()

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[dict[str, Backend]]:
        for kind in KINDS.values():
            load(kind.check)
        engine, queue = connect(database_url), JobQueue(broker_url)
        intake = Intake(settings.job_memory_mb)
        yield {"backend": Backend(JobStore(engine), WorkerRegistry(engine), queue, intake)}
        queue.close()
        engine.dispose()

    app = FastAPIOffline(
        title="Longhedge",
        summary="Contributions, investment and longevity hedging for pension plans.",
        version=version("longhedge"),
        lifespan=lifespan,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    install_problem_replies(app)
    app.include_router(jobs.router)
    app.include_router(health.router)
    app.add_api_route("/", lambda: RedirectResponse("docs"), include_in_schema=False)
    add_kind_schemas(app)
    return app
