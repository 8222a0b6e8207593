import os

# Must precede NumPy, as in the command line.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import pytest
from hypothesis import HealthCheck, settings

from tests.support.processes import Service, reachable_folder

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
    with reachable_folder() as path, Service(path / "home", LONGHEDGE_LEASE_SECONDS="5") as running:
        yield running
