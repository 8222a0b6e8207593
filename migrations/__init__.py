"""Alembic migrations. A released one is never edited."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine, func, select

# Any fixed number: it makes processes that migrate at the same moment take turns.
_ADVISORY_LOCK = 7_104_103_101


class SchemaError(Exception):
    """The database does not suit this version of Longhedge."""


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    return config


def _is_current(connection: Connection) -> bool:
    if (connection.dialect.server_version_info or ()) < (15,):
        raise SchemaError("Longhedge needs Postgres 15 or later.")
    scripts = ScriptDirectory.from_config(_config())
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision is not None and revision not in {s.revision for s in scripts.walk_revisions()}:
        raise SchemaError(
            f"The database is at revision {revision}, which this Longhedge does not know. "
            "Upgrade Longhedge, or check that the database is its own."
        )
    return revision == scripts.get_current_head()


def upgrade(engine: Engine, revision: str = "head") -> None:
    with engine.begin() as connection:
        connection.execute(select(func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
        if not _is_current(connection):
            config = _config()
            config.attributes["connection"] = connection
            command.upgrade(config, revision)


def require_current(engine: Engine) -> None:
    with engine.connect() as connection:
        if not _is_current(connection):
            raise SchemaError("The database is not up to date. Run `longhedge migrate`.")
