"""The database, as commands use it."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Engine
from sqlalchemy.exc import ArgumentError, DBAPIError

import migrations
from longhedge.errors import CommandError
from models.settings import Settings
from models.storage.database import connect


@contextmanager
def opened(settings: Settings) -> Iterator[Engine]:
    try:
        engine = connect(settings.require_database_url())
    except (ArgumentError, ValueError) as error:
        raise CommandError(
            "LONGHEDGE_DATABASE_URL is not a valid URL. "
            "Percent-encode any @, : or / in its password."
        ) from error
    try:
        yield engine
    except migrations.SchemaError as error:
        raise CommandError(str(error)) from error
    except DBAPIError as error:
        raise CommandError(f"Cannot use the database: {error.orig}") from error
    finally:
        engine.dispose()


@contextmanager
def migrated(settings: Settings) -> Iterator[Engine]:
    with opened(settings) as engine:
        migrations.upgrade(engine)
        yield engine


def require_migrated(settings: Settings) -> None:
    with opened(settings) as engine:
        migrations.require_current(engine)
