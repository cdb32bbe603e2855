"""Limits, probes and metrics."""

import json
from contextlib import closing
from datetime import datetime, timedelta

import pytest
from planner.workers.broker import open_service
from planner.workers.runtime import Runtime
from prometheus_client.parser import text_string_to_metric_families

from planner import logs
from planner.service import JobRequest
from planner.settings import Settings
from planner.storage import tokens
from planner.storage.tables import now
from tests.api.serving import bearer, served
from tests.service.networks import fail, square
from tests.services.servers import eventually

ROUTE = {"problem": "splittable", "topology": "core"}


@pytest.fixture
def settings(tmp_path):
    return Settings(home=tmp_path, max_body_mb=0.01, max_queued_jobs=2, max_time_limit=30)


@pytest.fixture(autouse=True)
def core(service):
    service.topologies.store("ann", "core", square())


def test_a_large_body_is_refused_even_if_it_does_not_state_its_size(api):
    assert api.get("/me").json()["limits"]["max_body_mb"] == 0.01
    large = b" " * 10_001
    for path in ("/jobs", "/topologies"):
        for content in (large, iter([large[:5000], large[5000:]])):
            answer = api.post(path, content=content)
            assert (answer.status_code, "0.01 MB" in answer.json()["detail"]) == (413, True)
    assert api.post("/convert", files={"files": large}).status_code == 413


def test_a_full_queue_refuses_new_jobs_but_not_retries_or_what_ifs(api, work):
    def submit(key, **more):
        return api.post("/jobs", json=ROUTE | more, headers={"Idempotency-Key": key})

    assert [submit(key).status_code for key in "abca"] == [202, 202, 429, 202]
    assert submit("c").headers["retry-after"]
    assert submit("d", changes=[fail("ab")]).status_code == 202
    work()
    assert submit("c").status_code == 202


def test_time_limits_are_capped_for_jobs_and_schedules(api):
    long = ROUTE | {"options": {"time_limit": 31}}
    assert "limit of 30 seconds" in api.post("/jobs", json=long).json()["detail"]
    assert api.put("/schedules/s", json={"cron": "0 2 * * *", "request": long}).status_code == 422
    assert api.post("/jobs", json=ROUTE).json()["options"] == {"time_limit": 30}


def scraped(http):
    families = text_string_to_metric_families(http.get("/metrics").text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_metrics_follow_each_schedule(http, service, work):
    name = 'the "core"'
    service.schedules.add("ann", name, "0 2 * * *", JobRequest("ecmp", "core", threshold=0.5))
    service.schedules.fire_due(now() + timedelta(days=1))
    work()
    found = scraped(http)
    assert found["planner_schedule_value", name] == pytest.approx(0.6)
    assert found["planner_schedule_breached", name] == 1
    ended = datetime.fromisoformat(service.jobs.summary("1")["finished_at"]).timestamp()
    assert found["planner_schedule_last_success_timestamp_seconds", name] == pytest.approx(
        ended, abs=1
    )
    assert "Breached: congestion is 60.0%" in http.get("/jobs/1").text
    service.schedules.remove("ann", name)
    assert ("planner_schedule_breached", name) not in scraped(http)


@pytest.mark.parametrize("form", ["text", "json"])
def test_a_refusal_is_logged_with_its_id_and_no_secret(api, service, caplog, form):
    caplog.handler.setFormatter(logs.Formatter(Settings(log_format=form)))
    secret = service.tokens.add("ann", "bob", "reader")["token"]
    api.headers.update(bearer(secret))
    assert api.get("/jobs").headers["x-request-id"]
    named = api.post("/jobs?password=hunter2", headers={"X-Request-ID": "abc-1"})
    unnamed = api.get(f"/jobs/{secret}%0Aforged", headers={"X-Request-ID": "a b"})
    eventually(lambda: len(caplog.records) == 2)
    first, second = caplog.text.splitlines()
    assert named.headers["x-request-id"] == "abc-1" and "abc-1" in first
    assert "POST /api/v1/jobs by bob: 403 this needs the role planner" in first
    assert unnamed.headers["x-request-id"] in second and "a b" not in second
    assert secret not in caplog.text and "hunter2" not in caplog.text
    assert form == "text" or json.loads(second)["status"] == 404


def test_a_token_expires_and_only_an_admin_hears_of_it(api, service, monkeypatch):
    admin = bearer(service.tokens.add("ann", "root", "admin")["token"])

    def issue(name="bob", **more):
        return api.post("/tokens", json={"name": name, "role": "reader", **more}, headers=admin)

    for bad in ({"name": "Planner"}, {"expires": "soon"}, {"expires": "2001-01-01"}):
        assert issue(**bad).status_code == 422
    reader = bearer(issue(expires="2d").json()["token"])
    for page in ("/audit", api.base_url.join("/audit")):
        assert "token:root" in api.get(page, headers=admin).text
        assert "token:root" not in api.get(page, headers=reader).raise_for_status().text
    monkeypatch.setattr(tokens, "now", lambda: now() + timedelta(days=2))
    assert [api.get("/me", headers=each).status_code for each in (reader, admin)] == [401, 200]


def test_an_archived_topology_can_only_be_read(api, service):
    service.schedules.add("ann", "nightly", "0 2 * * *", JobRequest("ecmp", "core@1"))
    assert "'nightly'" in api.post("/topologies/core/archive").json()["detail"]
    service.schedules.set_paused("ann", "nightly", True)
    assert api.post("/topologies/core/archive").json()["archived"]
    assert not api.get("/topologies").json()["items"]
    assert api.get("/topologies?archived=true").json()["items"]
    assert api.get("/topologies/core/network").json()["links"]
    assert api.post("/jobs", json=ROUTE).status_code == 409
    assert api.post("/topologies/core/changes", json=[fail("ab")]).status_code == 409
    api.post("/topologies/core/unarchive")
    assert api.post("/jobs", json=ROUTE).status_code == 202
    assert service.audit.verify()["intact"]


def test_readiness_and_metrics_follow_the_stores(http, service):
    down = http.get("/ready")
    assert down.status_code == 503
    assert down.json()["stores"] == {"database": True, "topologies": True, "broker": False}
    with Runtime(service, {}):
        assert http.get("/ready").status_code == 200
        http.post("/api/v1/jobs", json=ROUTE)
        assert http.get("/ready").status_code == 503  # it waits for no worker
    http.get("/api/v1/jobs/1")
    found = scraped(http)
    assert found["planner_queue_age_seconds", "what-if"] == 0
    assert found["planner_queue_waiting_jobs", "batch"] == 1
    assert found["planner_jobs", "queued"] == 1
    assert found["planner_store_ready", "broker"] == 0
    assert (
        found["planner_http_request_duration_seconds_count", "GET", "/api/v1/jobs/{id}", "200"] == 1
    )


def test_a_database_that_is_down_lets_nobody_in(tmp_path):
    missing = Settings(home=tmp_path, database_url=f"sqlite:///{tmp_path}/no/such.db")
    with closing(open_service(missing)) as service, served(service) as http:
        assert http.get("/health").status_code == 200
        assert http.get("/ready").json()["stores"]["database"] is False
        assert scraped(http)["planner_store_ready", "database"] == 0
        refused = http.get("/api/v1/problems")
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "5")
        assert "A store cannot be reached" in http.get("/", headers={"Accept": "text/html"}).text
