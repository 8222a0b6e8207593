from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import CheckConstraint, inspect, text

import migrations
from models.storage.tables import jobs, metadata
from tests.support.databases import empty_database, engine_for
from tests.support.processes import longhedge


def test_migrations_build_exactly_the_declared_tables(service):
    with empty_database(service) as url, engine_for(url) as engine:
        migrations.upgrade(engine)
        migrations.upgrade(engine)
        with engine.connect() as connection:
            assert compare_metadata(MigrationContext.configure(connection), metadata) == []
        built = {check["name"] for check in inspect(engine).get_check_constraints("jobs")}
    assert built == {c.name for c in jobs.constraints if isinstance(c, CheckConstraint)}


def test_processes_refuse_an_older_or_newer_schema(service):
    with empty_database(service) as url, engine_for(url) as engine:
        urls = {"LONGHEDGE_DATABASE_URL": url, "LONGHEDGE_BROKER_URL": service.broker_url}
        assert "Run `longhedge migrate`" in longhedge("worker", **urls).stderr
        assert longhedge("migrate", **urls).returncode == 0
        with engine.begin() as connection:
            connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
        assert "Upgrade Longhedge" in longhedge("migrate", **urls).stderr
