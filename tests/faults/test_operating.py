"""A service that says when it is ill: alerts, probes, logs, and stopping."""

import json
import socket
import time
from contextlib import closing
from datetime import timedelta

import pytest
import redis
from planner.workers.broker import broker_url, open_service
from planner.workers.runtime import Runtime

from planner import InputError
from planner.service import JobRequest, every, execution
from planner.settings import Settings
from planner.storage import tables
from planner.storage.tables import now
from tests.api.serving import bearer, served
from tests.services.fixtures import only_embedded, only_on_servers
from tests.services.receiver import SECRET, receiver
from tests.services.servers import eventually


def with_settings(settings, **changes):
    return closing(open_service(settings.model_copy(update=changes)))


def test_a_breach_is_heard_of_once_after_a_refusal_and_a_restart(service, jobs, start_worker):
    service.schedules.add("ann", "nightly", "0 2 1 1 *", JobRequest("ecmp", "core", threshold=0.5))

    def run(years):
        service.schedules.fire_due(now() + timedelta(days=366 * years))
        return jobs.ended(service.schedules.get("nightly")["last_job"]["id"])

    def history(action):
        return [entry["details"] for entry in every(service.audit.find, action=action)]

    with receiver(refusals=1) as hook, socket.create_server(("127.0.0.1", 0)) as mute:
        urls = f"json://127.0.0.1:{mute.getsockname()[1]}/?rto=600 {hook.url}"
        variables = {"PLANNER_NOTIFY_URLS": urls, "PLANNER_PUBLIC_URL": "https://planner.example/"}
        first = start_worker(**variables)
        job = run(1)
        eventually(lambda: hook.refused)
        first.terminate()
        log = first.communicate(timeout=25)[1]
        start_worker(**variables)
        assert job["breached"] and run(2)["breached"]
        eventually(lambda: history("alert.sent"))
    (message,) = hook.heard
    assert hook.refused == [message] and message["title"] == "Schedule nightly is breached"
    assert "60.0%, above the threshold of 50.0%" in message["message"]
    assert message["message"].endswith(f"https://planner.example/jobs/{job['id']}")
    assert history("alert.sent") == [{"receiver": "2 (json)", "attempts": 2}]
    assert len(history("alert.queued")) == 1
    assert "refused" in log and SECRET not in log + str(list(every(service.audit.find)))


@only_on_servers
def test_status_fails_while_jobs_wait_for_no_worker(service, jobs, start_worker, planner_commands):
    job = jobs.quick()
    status = planner_commands.json("status", status=1)
    assert "no worker serves the batch queue" in status["workers"]
    assert status["queues"]["batch"]["oldest_seconds"] > 0
    worker = start_worker(PLANNER_LOG_FORMAT="json")
    jobs.ended(job)
    failed = jobs.ended(jobs.submit("quickest", "core"), "failed")
    with served(service) as http:
        ready = http.get("/ready").raise_for_status().json()
    assert ready["queues"]["batch"] == {"workers": 1, "waiting": 0, "oldest_seconds": 0}
    worker.terminate()
    log = [json.loads(line) for line in worker.communicate()[1].splitlines()]
    assert [line["job"] for line in log if "failed" in line["message"]] == [failed["id"]]
    assert service.broker.workers()["batch"] == 0


@only_on_servers
def test_probes_answer_while_the_database_is_frozen(settings, service, postgres_server):
    token = bearer(service.tokens.add("ann", "scraper", "reader")["token"])
    with served(service) as http:
        assert "planner_jobs" in http.get("/metrics", headers=token).text
        assert http.get("/metrics").status_code == 401
    with with_settings(settings, probe_seconds=0.5) as impatient, served(impatient) as http:
        with postgres_server.frozen():
            assert impatient.readiness()["database"] == "no answer in 0.5 s"
            assert http.get("/ready").status_code == 503
            metrics = http.get("/metrics", headers=token).raise_for_status().text
        eventually(lambda: "planner_jobs" in http.get("/metrics", headers=token).text)
    assert 'planner_store_ready{store="database"} 0' in metrics and "planner_jobs" not in metrics


@only_on_servers
def test_sigterm_stops_a_worker_while_neo4j_is_frozen(service, jobs, start_worker, neo4j_server):
    if not hasattr(neo4j_server, "frozen"):
        pytest.skip("this Neo4j is not the tests' own")
    service.schedules.add("ann", "often", "* * * * * *", JobRequest("ecmp", "core"))
    worker = start_worker()
    eventually(lambda: service.schedules.get("often")["last_job"])
    with neo4j_server.frozen():
        late = timedelta(seconds=1.5)  # the scheduler is then stuck in Neo4j
        eventually(lambda: service.schedules.get("often")["next_run"] < (now() - late).isoformat())
        worker.terminate()
        worker.communicate(timeout=25)
    assert worker.returncode == 0


def test_a_crashed_job_waits_longer_each_time(settings, jobs, work, monkeypatch):
    monkeypatch.setattr(execution, "run", lambda *_: 1 / 0)
    job, pauses = int(jobs.quick()), []
    with with_settings(settings, retry_seconds=100) as service:
        for attempt in (1, 2):
            for _ in range(2):  # a call that comes twice does not cut the pause short
                execution.execute(service, "worker", job, 0)
            assert not work() and jobs.summary(str(job))["attempts"] == attempt
            with service.stores.database.writing() as sql:
                pauses.append(sql.execute(tables.tasks.select()).one().not_before - time.time())
                sql.execute(tables.tasks.update().values(not_before=0))
    assert pauses == pytest.approx([100, 400], abs=30)
    assert work() and jobs.ended(str(job), "failed")


@only_embedded
def test_old_results_are_pruned_by_the_clock(settings, service, jobs, work):
    old, new = jobs.quick(), jobs.quick()
    work()
    with service.stores.database.writing() as sql:
        long_ago = now() - timedelta(days=31)
        sql.execute(tables.jobs.update().filter_by(id=int(old)).values(submitted_at=long_ago))
    with with_settings(settings, keep_results_days=30) as keeping, Runtime(keeping, {}):
        eventually(lambda: jobs.summary(old)["pruned_at"])
    assert not jobs.summary(new)["pruned_at"]


@only_on_servers
@pytest.mark.parametrize("written", ["top/se#c?r@e;t", "top%2Fse%23c%3Fr%40e%3Bt"])
def test_a_redis_password_may_hold_any_sign(settings, redis_server, written):
    url = redis_server.url.replace("//", f"//odd:{written}@")
    with redis.Redis.from_url(redis_server.url) as admin:
        admin.execute_command("ACL SETUSER odd on", ">top/se#c?r@e;t", "~*", "&*", "+@all")
        with closing(open_service(Settings(home=settings.home, broker_url=url))) as service:
            service.broker.announce([(1, 0, "batch")])
            assert service.broker.backlog("batch") == 1
        wrong = Settings(home=settings.home, broker_url=url.replace("top", "top/x"))
        with closing(open_service(wrong)) as service:
            assert "top" not in service.readiness()["broker"]
        admin.acl_deluser("odd")


def test_a_broker_url_that_cannot_be_read_is_not_shown():
    for url in ("redis://:top/secret", "rediss://:top@127.0.0.1/0?ssl_cert_reqs=yes"):
        with pytest.raises(InputError, match="PLANNER_BROKER_URL") as refusal:
            broker_url(Settings(broker_url=url))
        assert "top" not in str(refusal.value)
