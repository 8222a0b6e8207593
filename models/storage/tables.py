"""The tables. Each change here needs a new migration."""

from sqlalchemy import (
    JSON,
    CheckConstraint,
    Column,
    DateTime,
    Double,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    Uuid,
    func,
    text,
)

metadata = MetaData()

# Documents are json, not jsonb, which would reorder assets and respell numbers.
jobs = Table(
    "jobs",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("status", Text, nullable=False, server_default="queued"),
    Column("request", JSON, nullable=False),
    Column("result", JSON(none_as_null=True)),
    Column("error", JSON(none_as_null=True)),
    Column("progress", Double, nullable=False, server_default="0"),
    Column("stage", Text, nullable=False, server_default="queued"),
    Column("attempts", Integer, nullable=False, server_default="0"),
    Column("created_at", DateTime(timezone=True), nullable=False, server_default=func.now()),
    Column("published_at", DateTime(timezone=True)),
    Column("started_at", DateTime(timezone=True)),
    Column("lease_expires_at", DateTime(timezone=True)),
    Column("finished_at", DateTime(timezone=True)),
    CheckConstraint(
        "status IN ('queued', 'running', 'succeeded', 'failed', 'cancelled')", name="jobs_status"
    ),
    CheckConstraint("(status = 'succeeded') = (result IS NOT NULL)", name="jobs_result"),
    CheckConstraint("(status = 'failed') = (error IS NOT NULL)", name="jobs_error"),
    CheckConstraint("(status = 'running') = (lease_expires_at IS NOT NULL)", name="jobs_lease"),
    CheckConstraint("(status IN ('queued', 'running')) = (finished_at IS NULL)", name="jobs_end"),
    Index("jobs_unfinished", "status", postgresql_where=text("finished_at IS NULL")),
)

workers = Table(
    "workers",
    metadata,
    Column("id", Uuid, primary_key=True),
    Column("host", Text, nullable=False),
    Column("expires_at", DateTime(timezone=True), nullable=False),
)
