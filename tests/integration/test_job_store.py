from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import func, update
from sqlalchemy.exc import IntegrityError

import migrations
from models.jobs import Progress
from models.storage.job_store import JobStore
from models.storage.tables import jobs
from tests.support.databases import empty_database, engine_for

LONG, EXPIRED = timedelta(minutes=5), timedelta(seconds=-1)


@pytest.fixture
def engine(service):
    with empty_database(service) as url, engine_for(url) as engine:
        migrations.upgrade(engine)
        yield engine


@pytest.fixture
def store(engine):
    return JobStore(engine)


def test_of_many_deliveries_one_claims_the_job(store):
    job = store.create("kind", {})
    with ThreadPoolExecutor(8) as pool:
        claims = list(pool.map(lambda _: store.claim(job.id, LONG), range(8)))
    assert sum(claim is not None for claim in claims) == 1


def test_only_the_current_attempt_may_write(store):
    job = store.create("kind", {})
    stale = store.claim(job.id, EXPIRED)
    store.recover_expired(max_attempts=3)
    current = store.claim(job.id, LONG)
    store.recover_expired(max_attempts=3)
    assert not store.renew(stale, LONG, Progress(fraction=0.5, stage="late"))
    assert not store.succeed(stale, {"from": "stale"})
    assert store.succeed(current, {"from": "current"})
    assert not store.succeed(current, {"from": "again"})
    assert not store.cancel(job.id)
    assert store.result(job.id) == {"from": "current"}


def test_a_job_that_keeps_losing_its_worker_fails(store):
    job = store.create("kind", {})
    for status in ("queued", "failed"):
        store.claim(job.id, EXPIRED)
        store.recover_expired(max_attempts=2)
        assert store.get(job.id).status == status
    assert "each of 2 attempts" in store.get(job.id).error.detail


def test_overdue_jobs_are_published_until_the_broker_takes_them(engine, store):
    overdue, offered = store.create("kind", {}), []
    with engine.begin() as connection:
        connection.execute(
            update(jobs).values(created_at=func.now() - LONG, published_at=func.now() - LONG)
        )
    store.create("kind", {})
    for taken in (False, True, True):
        store.republish_overdue(lambda job_id, taken=taken: offered.append(job_id) or taken)
    assert offered == [overdue.id, overdue.id]


def test_the_database_refuses_a_success_without_a_result(engine, store):
    store.create("kind", {})
    with pytest.raises(IntegrityError, match="jobs_result"), engine.begin() as connection:
        connection.execute(update(jobs).values(status="succeeded", finished_at=func.now()))
