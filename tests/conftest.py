import os

# Must precede NumPy, as in the command line.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pytest
from hypothesis import HealthCheck, settings

import migrations
from benchmarks.service import Service, empty_database, engine_for, reachable_folder

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def folder():
    with reachable_folder() as path:
        yield path


@pytest.fixture(scope="session")
def service():
    """One real `longhedge serve` for the tests that do it no harm."""
    settings = {"LONGHEDGE_WEBHOOK_HOSTS": "127.0.0.1", "LONGHEDGE_WEBHOOK_RETRY_SECONDS": "0.1"}
    with reachable_folder() as path, Service(path / "home", **settings) as running:
        yield running


@pytest.fixture
def engine(service):
    """A migrated database that no worker watches."""
    with empty_database(service) as url, engine_for(url) as engine:
        migrations.upgrade(engine)
        yield engine
