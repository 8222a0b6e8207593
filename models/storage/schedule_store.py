"""Schedules, and turning a due time into exactly one job."""

from collections.abc import Callable
from typing import Any
from uuid import UUID, uuid4

from sqlalchemy import ColumnElement, Connection, Engine, Row, delete, func, insert, select, update

from models.jobs import JobStatus, NewJob
from models.pages import Page, PageQuery
from models.problems import Problem, ProblemType
from models.schedules import Schedule, ScheduleRequest, next_due
from models.storage.job_rows import QueueFullError, finishing, insert_job
from models.storage.paging import fetch_page
from models.storage.tables import jobs, schedules

Admit = Callable[[str, dict[str, Any]], NewJob | Problem]
"""From a tenant and a request, the job or why there can be none."""


class ScheduleStore:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def count(self, tenant: str) -> int:
        with self._engine.connect() as connection:
            statement = select(func.count()).where(schedules.c.tenant == tenant)
            return connection.execute(statement).scalar_one()

    def create(self, tenant: str, wanted: ScheduleRequest) -> Schedule:
        with self._engine.begin() as connection:
            statement = insert(schedules).values(
                id=uuid4(),
                tenant=tenant,
                next_due_at=_next_due(connection, wanted.cron, wanted.time_zone),
                **wanted.model_dump(),
            )
            return _schedule(connection.execute(statement.returning(schedules)).one())

    def get(self, tenant: str, schedule_id: UUID) -> Schedule | None:
        with self._engine.connect() as connection:
            row = connection.execute(select(schedules).where(_own(tenant, schedule_id))).first()
        return None if row is None else _schedule(row)

    def page(self, tenant: str, query: PageQuery) -> Page[Schedule]:
        rows = select(schedules).where(schedules.c.tenant == tenant)
        found, cursor = fetch_page(self._engine, schedules, rows, query)
        return Page(items=[_schedule(row) for row in found], next_cursor=cursor)

    def set_paused(self, tenant: str, schedule_id: UUID, paused: bool) -> Schedule | None:
        """Times that pass during a pause are skipped."""
        own = _own(tenant, schedule_id)
        with self._engine.begin() as connection:
            row = connection.execute(select(schedules).where(own).with_for_update()).first()
            if row is None:
                return None
            due = row.next_due_at or _next_due(connection, row.cron, row.time_zone)
            statement = update(schedules).where(own).values(next_due_at=None if paused else due)
            return _schedule(connection.execute(statement.returning(schedules)).one())

    def delete(self, tenant: str, schedule_id: UUID) -> bool:
        with self._engine.begin() as connection:
            statement = delete(schedules).where(_own(tenant, schedule_id))
            return connection.execute(statement).rowcount > 0

    def fire_one(self, admit: Admit, most_unfinished: int) -> bool:
        """False if nothing is due. One job stands for all the times missed since the last."""
        due = (
            select(schedules)
            .where(schedules.c.next_due_at <= func.now())
            .order_by(schedules.c.next_due_at)
            .limit(1)
            .with_for_update(skip_locked=True)
        )
        with self._engine.begin() as connection:
            row = connection.execute(due).first()
            if row is None:
                return False
            _submit(connection, row, admit(row.tenant, row.request), most_unfinished)
            following = _next_due(connection, row.cron, row.time_zone)
            connection.execute(
                update(schedules).where(schedules.c.id == row.id).values(next_due_at=following)
            )
        return True


def _submit(
    connection: Connection, row: Row[*tuple[Any, ...]], new: NewJob | Problem, most_unfinished: int
) -> None:
    """A request that is refused today still leaves a job, failed, so that its owner finds out."""
    origin = {"schedule_id": row.id, "due_at": row.next_due_at}
    if isinstance(new, NewJob):
        try:
            with connection.begin_nested():
                insert_job(connection, row.tenant, new, most_unfinished, **origin)
            return
        except QueueFullError as error:
            new = Problem.of(ProblemType.QUEUE_FULL, str(error))
    if job := insert_job(connection, row.tenant, NewJob(row.request), None, **origin):
        connection.execute(finishing(jobs.c.id == job.id, JobStatus.FAILED, error=new.model_dump()))


def _next_due(connection: Connection, cron: str, time_zone: str) -> Any:
    # By the database's clock, which all schedulers share.
    return next_due(cron, time_zone, connection.execute(select(func.now())).scalar_one())


def _own(tenant: str, schedule_id: UUID) -> ColumnElement[bool]:
    return (schedules.c.id == schedule_id) & (schedules.c.tenant == tenant)


def _schedule(row: Row[*tuple[Any, ...]]) -> Schedule:
    return Schedule.model_validate({**row._asdict(), "paused": row.next_due_at is None})
