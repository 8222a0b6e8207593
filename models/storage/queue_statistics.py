"""Figures about all tenants' jobs, for monitoring."""

from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import Engine, func, select

from models.job_request import PRIORITIES
from models.jobs import JobStatus
from models.storage.tables import CLAIMABLE, jobs, schedules


@dataclass(frozen=True)
class QueueStatistics:
    queued: dict[str, int]
    """By priority. A sweep counts as its points."""
    oldest_queued_seconds: dict[str, float]
    running: int
    ended_last_hour: dict[str, int]
    pending_webhooks: int
    overdue_schedules: int


def measure_queue(engine: Engine) -> QueueStatistics:
    waiting = select(jobs.c.priority, func.count(), func.now() - func.min(jobs.c.created_at))
    ended = select(jobs.c.status, func.count()).where(
        jobs.c.finished_at > func.now() - timedelta(hours=1)
    )
    conditions = (
        jobs.c.lease_expires_at.is_not(None),
        jobs.c.webhook_due_at.is_not(None),
        schedules.c.next_due_at < func.now() - timedelta(minutes=1),
    )
    with engine.connect() as connection:
        queued = connection.execute(waiting.where(CLAIMABLE).group_by(jobs.c.priority)).all()
        endings = connection.execute(ended.group_by(jobs.c.status)).all()
        running, webhooks, overdue = (
            connection.execute(select(func.count()).where(each)).scalar_one() for each in conditions
        )
    none_queued: dict[str, int] = dict.fromkeys(PRIORITIES, 0)
    none_ended: dict[str, int] = {status.value: 0 for status in JobStatus if status.is_final}
    ages = {PRIORITIES[rank]: age.total_seconds() for rank, _, age in queued}
    return QueueStatistics(
        queued={**none_queued, **{PRIORITIES[rank]: count for rank, count, _ in queued}},
        oldest_queued_seconds={**none_queued, **ages},
        running=running,
        ended_last_hour={**none_ended, **{row[0]: row[1] for row in endings}},
        pending_webhooks=webhooks,
        overdue_schedules=overdue,
    )
