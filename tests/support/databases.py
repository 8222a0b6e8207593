from contextlib import contextmanager
from uuid import uuid4

from sqlalchemy import text

from models.storage.database import connect


@contextmanager
def empty_database(service):
    """The URL of a new database on the service's Postgres, which no worker watches."""
    name, engine = f"test_{uuid4().hex}", connect(service.database_url)
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        connection.execute(text(f"CREATE DATABASE {name}"))
    engine.dispose()
    yield service.database_url.replace("@/postgres?", f"@/{name}?")
