"""Webhooks that are due, and the secrets that sign them."""

import base64
import secrets
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from sqlalchemy import Engine, func, select, update
from sqlalchemy.dialects.postgresql import insert

from models.jobs import JobSummary
from models.storage.job_rows import SUMMARY, job_fields
from models.storage.tables import jobs, webhook_secrets


@dataclass(frozen=True)
class Attempt:
    tenant: str
    url: str
    number: int
    job: JobSummary


class WebhookStore:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def secret(self, tenant: str, replace: bool = False) -> str:
        """Made when it is first asked for."""
        fresh = f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"
        statement = (
            insert(webhook_secrets)
            .values(tenant=tenant, secret=fresh)
            .on_conflict_do_update(
                index_elements=["tenant"],
                set_={"secret": fresh if replace else webhook_secrets.c.secret},
            )
            .returning(webhook_secrets.c.secret)
        )
        with self._engine.begin() as connection:
            return str(connection.execute(statement).scalar_one())

    def claim_due(self, most: int, lease: timedelta) -> list[Attempt]:
        """If the sender dies, each falls due again when the lease ends."""
        due = (
            select(jobs.c.id)
            .where(jobs.c.webhook_due_at <= func.now())
            .order_by(jobs.c.webhook_due_at)
            .limit(most)
            .with_for_update(skip_locked=True)
            .cte("due")
        )
        statement = (
            update(jobs)
            .where(jobs.c.id == due.c.id)
            .values(webhook_due_at=func.now() + lease, webhook_attempts=jobs.c.webhook_attempts + 1)
            .returning(*SUMMARY, jobs.c.webhook_url)
        )
        with self._engine.begin() as connection:
            rows = connection.execute(statement).all()
        return [
            Attempt(r.tenant, r.webhook_url, r.webhook_attempts, JobSummary(**job_fields(r)))
            for r in rows
        ]

    def record(self, attempt: Attempt, error: str | None, retry_in: timedelta | None) -> None:
        values: dict[str, Any] = {"webhook_error": error}
        if retry_in is None:
            values.update(webhook_status="failed" if error else "delivered", webhook_due_at=None)
        else:
            values.update(webhook_due_at=func.now() + retry_in)
        current = (jobs.c.id == attempt.job.id) & (jobs.c.webhook_attempts == attempt.number)
        with self._engine.begin() as connection:
            connection.execute(update(jobs).where(current).values(values))
