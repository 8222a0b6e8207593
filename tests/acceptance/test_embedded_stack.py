import signal

from tests.support.engine import evaluation, run
from tests.support.processes import Service, is_alive, longhedge, wait_for

SHORT_LEASE = {"LONGHEDGE_LEASE_SECONDS": "3"}
SLOW = evaluation(400_000)


def start_slow_job(service):
    job_id = service.submit(SLOW)
    wait_for(lambda: service.job(job_id)["progress"]["stage"] == "simulating")
    return job_id


def test_a_home_survives_kill_9_and_a_clean_stop_leaves_nothing_behind(folder):
    # Too long for a socket's address, and awkward in a URL.
    home = folder / ("a home, with 100% of a very long näme " * 3).strip()
    with Service(home, **SHORT_LEASE) as first:
        stored = first.finished(first.submit(evaluation()))
        interrupted = start_slow_job(first)
        orphans, old_sockets = first.descendants(), (home / "sockets").resolve()
        first.process.kill()
    with Service(home, **SHORT_LEASE) as second:
        assert second.finished(stored["id"]) == stored
        job = second.finished(interrupted)
        assert (job["status"], job["attempts"]) == ("succeeded", 2)
        assert job["result"] == run(SLOW).model_dump(mode="json")
        assert not any(map(is_alive, orphans))
        children, sockets = second.descendants(), (home / "sockets").resolve()
    assert second.process.returncode == 0
    wait_for(lambda: not any(map(is_alive, children)), seconds=10)
    assert not old_sockets.exists()
    assert not sockets.exists()

    (home / "postgres" / "data" / "PG_VERSION").write_text("17\n")
    assert "for Postgres version 17" in longhedge("serve", "--home", home, "--port", 0).stderr


def test_dead_children_are_replaced_and_no_job_is_lost(folder):
    with Service(folder / "home", **SHORT_LEASE) as service:
        job_id = start_slow_job(service)
        service.child("worker").kill()
        assert service.finished(job_id)["attempts"] == 2

        broker = service.child("valkey")
        broker.send_signal(signal.SIGSTOP)
        assert "broker" in service.http.get("/health/ready").json()["detail"]
        unsent = service.submit(evaluation())
        broker.kill()
        assert service.finished(unsent)["status"] == "succeeded"

        database = service.child("postgres")
        database.send_signal(signal.SIGQUIT)
        wait_for(lambda: not is_alive(database))
        wait_for(lambda: service.http.get("/health/ready").is_success)
        assert service.finished(service.submit(evaluation()))["status"] == "succeeded"
