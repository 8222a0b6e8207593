"""Every change to a job. Each is one conditional statement, so races have a single winner."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import ColumnElement, Engine, Row, func, insert, or_, select, update

from models.jobs import Job, JobStatus, Progress
from models.problems import Problem, ProblemType
from models.storage.tables import jobs

_SHOWN = [column for column in jobs.c if column.name != "result"]
_UNFINISHED = jobs.c.finished_at.is_(None)
_REPUBLISH_AFTER = timedelta(seconds=10)
_REPUBLISH_BATCH = 100


@dataclass(frozen=True)
class Claim:
    """One attempt at a job. Only the latest attempt may write to it."""

    job_id: UUID
    attempt: int
    request: dict[str, Any]


class JobStore:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def create(self, kind: str, request: dict[str, Any]) -> Job:
        statement = insert(jobs).values(
            id=uuid4(), kind=kind, request=request, published_at=func.now()
        )
        with self._engine.begin() as connection:
            return _job(connection.execute(statement.returning(*_SHOWN)).one())

    def get(self, job_id: UUID) -> Job | None:
        with self._engine.connect() as connection:
            row = connection.execute(select(*_SHOWN).where(jobs.c.id == job_id)).one_or_none()
        return None if row is None else _job(row)

    def result(self, job_id: UUID) -> dict[str, Any] | None:
        with self._engine.connect() as connection:
            return connection.scalar(select(jobs.c.result).where(jobs.c.id == job_id))

    def cancel(self, job_id: UUID) -> bool:
        return self._finish((jobs.c.id == job_id) & _UNFINISHED, JobStatus.CANCELLED)

    def claim(self, job_id: UUID, lease: timedelta) -> Claim | None:
        statement = (
            update(jobs)
            .where(jobs.c.id == job_id, jobs.c.status == JobStatus.QUEUED)
            .values(
                status=JobStatus.RUNNING,
                stage="starting",
                attempts=jobs.c.attempts + 1,
                started_at=func.now(),
                lease_expires_at=func.now() + lease,
            )
            .returning(jobs.c.attempts, jobs.c.request)
        )
        with self._engine.begin() as connection:
            row = connection.execute(statement).one_or_none()
        return None if row is None else Claim(job_id, row.attempts, row.request)

    def renew(self, claim: Claim, lease: timedelta, progress: Progress) -> bool:
        """False once the job is cancelled or has passed to another attempt."""
        return self._update(
            _held(claim),
            lease_expires_at=func.now() + lease,
            progress=progress.fraction,
            stage=progress.stage,
        )

    def succeed(self, claim: Claim, result: dict[str, Any]) -> bool:
        return self._finish(_held(claim), JobStatus.SUCCEEDED, result=result, progress=1)

    def fail(self, claim: Claim, problem: Problem) -> bool:
        return self._finish(_held(claim), JobStatus.FAILED, error=problem.model_dump())

    def recover_expired(self, max_attempts: int) -> None:
        """Queue again each job whose worker has gone quiet, or fail it if that keeps happening."""
        expired = _UNFINISHED & (jobs.c.lease_expires_at < func.now())
        problem = Problem.of(
            ProblemType.WORKER_LOST,
            f"The worker stopped during each of {max_attempts} attempts at this job. "
            "It may have run out of memory; try fewer paths.",
        )
        exhausted = jobs.c.attempts >= max_attempts
        self._finish(expired & exhausted, JobStatus.FAILED, error=problem.model_dump())
        self._update(
            expired & ~exhausted,
            status=JobStatus.QUEUED,
            stage=JobStatus.QUEUED,
            progress=0,
            lease_expires_at=None,
            published_at=None,
        )

    def republish_overdue(self, publish: Callable[[UUID], bool]) -> None:
        """Send again the queued jobs whose message may be lost."""
        # The wait doubles each time, so that a long queue does not fill up with repeats.
        wait = func.greatest(_REPUBLISH_AFTER, jobs.c.published_at - jobs.c.created_at)
        overdue = (
            select(jobs.c.id)
            .where(_UNFINISHED, jobs.c.status == JobStatus.QUEUED)
            .where(or_(jobs.c.published_at.is_(None), jobs.c.published_at + wait < func.now()))
            .order_by(jobs.c.created_at)
            .limit(_REPUBLISH_BATCH)
            .with_for_update(skip_locked=True)
        )
        with self._engine.begin() as connection:
            for job_id in connection.scalars(overdue).all():
                if not publish(job_id):
                    break
                connection.execute(
                    update(jobs).where(jobs.c.id == job_id).values(published_at=func.now())
                )

    def _finish(self, which: ColumnElement[bool], status: JobStatus, **values: Any) -> bool:
        return self._update(
            which,
            status=status,
            stage=status,
            finished_at=func.now(),
            lease_expires_at=None,
            **values,
        )

    def _update(self, which: ColumnElement[bool], **values: Any) -> bool:
        with self._engine.begin() as connection:
            return connection.execute(update(jobs).where(which).values(values)).rowcount > 0


def _held(claim: Claim) -> ColumnElement[bool]:
    running = jobs.c.status == JobStatus.RUNNING
    return (jobs.c.id == claim.job_id) & (jobs.c.attempts == claim.attempt) & running


def _job(row: Row[Any]) -> Job:
    progress = Progress(fraction=row.progress, stage=row.stage)
    return Job.model_validate({**row._mapping, "progress": progress})
