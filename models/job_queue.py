"""The broker, as the API and the workers both see it.

Postgres is the queue. A message carries a job's id and only wakes a worker, which then takes jobs
in order of priority until none is left. So one message can stand for many, and none is precious.
"""

import logging
import threading
from uuid import UUID

from celery import Celery

RUN_JOB = "longhedge.run_job"
QUEUE = "longhedge"

# In a burst of submissions, those this close together share a message.
_PAUSE_SECONDS = 0.03
_logger = logging.getLogger(__name__)


def create_celery(broker_url: str) -> Celery:
    app = Celery("longhedge", broker=broker_url, set_as_current=False)
    app.conf.update(
        accept_content=["json"],
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_serializer="json",
    )
    return app


class JobQueue:
    def __init__(self, broker_url: str) -> None:
        self._celery = create_celery(broker_url)
        self._celery.conf.update(
            broker_connection_timeout=1,
            broker_transport_options={
                "max_retries": 0,
                "socket_connect_timeout": 1,
                "socket_timeout": 1,
            },
            task_publish_retry=False,
        )
        self._latest: UUID | None = None
        self._wanted, self._closed = threading.Event(), threading.Event()
        threading.Thread(target=self._send_when_wanted, name="publisher", daemon=True).start()

    def wake_worker(self, job_id: UUID) -> None:
        """Returns at once. If the message is lost, an idle worker sends itself another."""
        self._latest = job_id
        self._wanted.set()

    def is_reachable(self) -> bool:
        try:
            with self._celery.connection_for_write() as connection:
                return bool(connection.default_channel.client.ping())
        except Exception:
            return False

    def close(self) -> None:
        self._closed.set()
        self._wanted.set()
        self._celery.close()

    def _send_when_wanted(self) -> None:
        while self._wanted.wait() and not self._closed.is_set():
            self._wanted.clear()
            job_id = str(self._latest)
            try:
                self._celery.send_task(RUN_JOB, args=[job_id], ignore_result=True)
            except Exception as error:
                # This thread must outlive any outage.
                _logger.warning("The broker took no message: %s", error, extra={"job_id": job_id})
            self._closed.wait(_PAUSE_SECONDS)
