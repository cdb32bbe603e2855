"""Limits, probes and metrics."""

from contextlib import closing

import pytest
from planner.workers.broker import open_service
from planner.workers.runtime import Runtime
from prometheus_client.parser import text_string_to_metric_families

from planner.settings import Settings
from tests.api.serving import served
from tests.service.networks import fail, square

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


def test_readiness_and_metrics_follow_the_stores(http, service):
    down = http.get("/ready")
    assert down.status_code == 503
    assert down.json()["stores"] == {"database": True, "topologies": True, "broker": False}
    with Runtime(service, {}):
        assert http.get("/ready").status_code == 200
    http.post("/api/v1/jobs", json=ROUTE)
    http.get("/api/v1/jobs/1")
    families = text_string_to_metric_families(http.get("/metrics").text)
    found = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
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
        refused = http.get("/api/v1/problems")
        assert (refused.status_code, refused.headers["retry-after"]) == (503, "5")
        assert "A store cannot be reached" in http.get("/", headers={"Accept": "text/html"}).text
