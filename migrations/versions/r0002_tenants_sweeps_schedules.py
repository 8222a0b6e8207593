"""Tenants, keys, priorities, sweeps, schedules, webhooks and datasets."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0002"
down_revision = "0001"

_MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    _extend_jobs()
    _index_jobs()
    _create_tables()


def _extend_jobs() -> None:
    for column in (
        sa.Column("tenant", sa.Text, nullable=False, server_default="default"),
        sa.Column("priority", sa.SmallInteger, nullable=False, server_default="1"),
        sa.Column("labels", JSONB, nullable=False, server_default="{}"),
        sa.Column("lost_attempts", sa.Integer, nullable=False, server_default="0"),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("fingerprint", sa.Text),
        sa.Column("point_count", sa.Integer),
        sa.Column("parent_id", sa.Uuid),
        sa.Column("position", sa.Integer),
        sa.Column("schedule_id", sa.Uuid),
        sa.Column("due_at", _MOMENT),
        sa.Column("webhook_url", sa.Text),
        sa.Column("webhook_status", sa.Text),
        sa.Column("webhook_attempts", sa.Integer, nullable=False, server_default="0"),
        sa.Column("webhook_due_at", _MOMENT),
        sa.Column("webhook_error", sa.Text),
    ):
        op.add_column("jobs", column)
    # The default was for the jobs already stored. A new one must name its tenant.
    op.alter_column("jobs", "tenant", server_default=None)
    op.alter_column("jobs", "created_at", server_default=sa.func.clock_timestamp())
    op.drop_column("jobs", "published_at")
    op.create_foreign_key("jobs_parent", "jobs", "jobs", ["parent_id"], ["id"], ondelete="CASCADE")
    op.drop_constraint("jobs_lease", "jobs")
    op.create_check_constraint(
        "jobs_lease",
        "jobs",
        "(status = 'running' AND point_count IS NULL) = (lease_expires_at IS NOT NULL)",
    )
    op.create_check_constraint(
        "jobs_webhook",
        "jobs",
        "(webhook_status = 'pending' AND finished_at IS NOT NULL) = (webhook_due_at IS NOT NULL)",
    )


def _index_jobs() -> None:
    op.drop_index("jobs_unfinished")
    for definition in (
        "INDEX jobs_queue ON jobs (priority, created_at)"
        " WHERE status = 'queued' AND point_count IS NULL",
        "INDEX jobs_unfinished ON jobs (tenant) WHERE finished_at IS NULL",
        "INDEX jobs_open_sweeps ON jobs (created_at)"
        " WHERE finished_at IS NULL AND point_count IS NOT NULL",
        "INDEX jobs_newest ON jobs (tenant, created_at, id)",
        "INDEX jobs_by_status ON jobs (tenant, status, created_at, id)",
        "INDEX jobs_by_kind ON jobs (tenant, kind, created_at, id)",
        "INDEX jobs_by_label ON jobs USING gin (labels) WITH (fastupdate = off)",
        "INDEX jobs_leases ON jobs (lease_expires_at) WHERE lease_expires_at IS NOT NULL",
        "INDEX jobs_finished ON jobs (finished_at) WHERE finished_at IS NOT NULL",
        "INDEX jobs_webhooks ON jobs (webhook_due_at) WHERE webhook_due_at IS NOT NULL",
        "UNIQUE INDEX jobs_idempotency ON jobs (tenant, idempotency_key)"
        " WHERE idempotency_key IS NOT NULL",
        "UNIQUE INDEX jobs_points ON jobs (parent_id, position) WHERE parent_id IS NOT NULL",
        "UNIQUE INDEX jobs_firings ON jobs (schedule_id, due_at) WHERE schedule_id IS NOT NULL",
    ):
        op.execute(f"CREATE {definition}")


def _create_tables() -> None:
    op.create_table(
        "api_keys",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("tenant", sa.Text, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("sha256", sa.Text, nullable=False, unique=True),
        sa.Column("created_at", _MOMENT, nullable=False, server_default=sa.func.now()),
        sa.Column("revoked_at", _MOMENT),
    )
    op.create_table(
        "webhook_secrets",
        sa.Column("tenant", sa.Text, primary_key=True),
        sa.Column("secret", sa.Text, nullable=False),
    )
    op.create_table(
        "schedules",
        sa.Column("id", sa.Uuid, primary_key=True),
        sa.Column("tenant", sa.Text, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("cron", sa.Text, nullable=False),
        sa.Column("time_zone", sa.Text, nullable=False),
        sa.Column("request", sa.JSON, nullable=False),
        sa.Column("next_due_at", _MOMENT),
        sa.Column("created_at", _MOMENT, nullable=False, server_default=sa.func.now()),
        sa.Index("schedules_due", "next_due_at"),
        sa.Index("schedules_newest", "tenant", "created_at", "id"),
    )
    op.create_table(
        "datasets",
        sa.Column("id", sa.Uuid, primary_key=True),
        sa.Column("tenant", sa.Text, nullable=False),
        sa.Column("description", sa.JSON, nullable=False),
        sa.Column("content", sa.JSON, nullable=False),
        sa.Column("created_at", _MOMENT, nullable=False, server_default=sa.func.now()),
        sa.Index("datasets_newest", "tenant", "created_at", "id"),
    )
