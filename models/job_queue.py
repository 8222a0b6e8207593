"""The broker, as the API and the workers both see it. A message carries only a job's id."""

import logging
from uuid import UUID

from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError

RUN_JOB = "longhedge.run_job"
QUEUE = "longhedge"

_BROKER_ERRORS = (KombuError, RedisError, OSError)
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
    """Gives up on the broker quickly: the database holds the job, and recovery sends it again."""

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

    def publish(self, job_id: UUID) -> bool:
        try:
            self._celery.send_task(RUN_JOB, args=[str(job_id)], ignore_result=True)
        except _BROKER_ERRORS as error:
            _logger.warning("Job %s is stored, but the broker did not take it: %s", job_id, error)
            return False
        return True

    def is_reachable(self) -> bool:
        try:
            with self._celery.connection_for_write() as connection:
                return bool(connection.default_channel.client.ping())
        except _BROKER_ERRORS:
            return False

    def close(self) -> None:
        self._celery.close()
