"""The Celery application. Each spawned child imports this module and sets itself up."""

import warnings
from functools import cache
from uuid import UUID

from celery.exceptions import SecurityWarning
from celery.signals import worker_process_init, worker_process_shutdown

from models.job_queue import RUN_JOB, JobQueue, create_celery
from models.settings import Settings
from models.storage.database import connect
from models.storage.job_store import JobStore
from models.storage.worker_registry import WorkerRegistry
from services.kinds import KINDS, load
from workers.housekeeping import Housekeeper
from workers.runner import run_job

settings = Settings()
app = create_celery(settings.require_broker_url())
app.conf.update(
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    task_acks_late=True,
    task_reject_on_worker_lost=True,
    # Cancelling goes through the database, so losing the broker must not stop a job.
    worker_cancel_long_running_tasks_on_connection_loss=False,
    worker_enable_remote_control=False,
    worker_pool_start_method="spawn",
    worker_prefetch_multiplier=1,
    # A child with an empty cache compiles the kernels before it reports in.
    worker_proc_alive_timeout=300,
)


@cache
def _process_state() -> tuple[JobStore, Housekeeper]:
    engine = connect(settings.require_database_url())
    store, queue = JobStore(engine), JobQueue(settings.require_broker_url())
    return store, Housekeeper(store, WorkerRegistry(engine), queue, settings)


def _start_child(**_: object) -> None:
    for kind in KINDS.values():
        load(kind.run)
        load(kind.warm_up)()
    _process_state()[1].start()


def _stop_child(**_: object) -> None:
    _process_state()[1].stop()


def _run_job(job_id: str) -> None:
    run_job(UUID(job_id), _process_state()[0], settings)


worker_process_init.connect(_start_child)
worker_process_shutdown.connect(_stop_child)
app.task(name=RUN_JOB)(_run_job)


def run_worker() -> None:
    # The warning is about pickled messages, and only JSON is accepted.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    options = ["--without-gossip", "--without-mingle", "--without-heartbeat", "--loglevel=INFO"]
    app.worker_main(["--quiet", "worker", f"--concurrency={settings.workers}", *options])
