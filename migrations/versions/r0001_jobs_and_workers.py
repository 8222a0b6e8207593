"""Jobs and workers."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    moment = sa.DateTime(timezone=True)
    op.create_table(
        "jobs",
        sa.Column("id", sa.Uuid, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False, server_default="queued"),
        sa.Column("request", sa.JSON, nullable=False),
        sa.Column("result", sa.JSON),
        sa.Column("error", sa.JSON),
        sa.Column("progress", sa.Double, nullable=False, server_default="0"),
        sa.Column("stage", sa.Text, nullable=False, server_default="queued"),
        sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
        sa.Column("created_at", moment, nullable=False, server_default=sa.func.now()),
        sa.Column("published_at", moment),
        sa.Column("started_at", moment),
        sa.Column("lease_expires_at", moment),
        sa.Column("finished_at", moment),
    )
    for name, condition in {
        "jobs_status": "status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')",
        "jobs_result": "(status = 'succeeded') = (result IS NOT NULL)",
        "jobs_error": "(status = 'failed') = (error IS NOT NULL)",
        "jobs_lease": "(status = 'running') = (lease_expires_at IS NOT NULL)",
        "jobs_end": "(status IN ('queued', 'running')) = (finished_at IS NULL)",
    }.items():
        op.create_check_constraint(name, "jobs", condition)
    op.create_index(
        "jobs_unfinished", "jobs", ["status"], postgresql_where=sa.text("finished_at IS NULL")
    )
    op.create_table(
        "workers",
        sa.Column("id", sa.Uuid, primary_key=True),
        sa.Column("host", sa.Text, nullable=False),
        sa.Column("expires_at", moment, nullable=False),
    )
