"""A thread in each worker process that reports it alive and recovers lost jobs."""

import logging
import socket
import threading
from contextlib import suppress
from datetime import timedelta
from uuid import uuid4

from sqlalchemy.exc import SQLAlchemyError

from models.job_queue import JobQueue
from models.settings import Settings
from models.storage.job_store import JobStore
from models.storage.worker_registry import WorkerRegistry

_ROUNDS_PER_LEASE = 5
_logger = logging.getLogger(__name__)


class Housekeeper:
    def __init__(
        self, store: JobStore, registry: WorkerRegistry, queue: JobQueue, settings: Settings
    ) -> None:
        self._store, self._registry, self._queue, self._settings = store, registry, queue, settings
        self._id = uuid4()
        self._stopping = threading.Event()

    def start(self) -> None:
        threading.Thread(target=self._keep_house, name="housekeeping", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()
        # If this fails, the entry expires by itself.
        with suppress(SQLAlchemyError):
            self._registry.withdraw(self._id)

    def _keep_house(self) -> None:
        lease = timedelta(seconds=self._settings.lease_seconds)
        while not self._stopping.is_set():
            try:
                self._registry.announce(self._id, socket.gethostname(), lease)
                self._store.recover_expired(self._settings.max_attempts)
                self._store.republish_overdue(self._queue.publish)
            except Exception as error:
                # Recovery must outlive any outage.
                _logger.warning("Housekeeping will try again: %s", error)
            self._stopping.wait(self._settings.lease_seconds / _ROUNDS_PER_LEASE)
