from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
from pytest import approx

import planner
from planner import CheckFailed, Demand, InputError
from planner.service import Conflict, JobFilter, JobRequest, NotFound, every, execution
from tests.service.networks import fail, scale, set_capacity, square
from tests.services.fixtures import only_embedded


def actions(service, job):
    return [entry["action"] for entry in every(service.audit.find, f"job:{job}")][::-1]


def test_the_stored_result_is_the_solver_s_and_the_audit_can_reproduce_it(service, solved):
    job = solved(options={"seed": 7})
    assert (job["state"], job["status"], job["value"]) == ("succeeded", "optimal", approx(0.6))
    assert actions(service, job["id"]) == ["job.submitted", "job.started", "job.succeeded"]
    inputs = service.audit.find(action="job.succeeded")["items"][0]["details"]
    assert (inputs["options"]["seed"], inputs["release"]) == (7, planner.__version__)
    network = service.topologies.network("{topology}@{version}".format_map(inputs))
    again = planner.solve(inputs["problem"], network, **inputs["options"]).to_document()
    assert {**job["result"], "seconds": 0} == {**again, "seconds": 0}
    assert service.jobs.progress(job["id"])[-1]["bound"] == approx(0.6)


def test_a_job_keeps_the_versions_of_its_submission(service, submit, work):
    early = submit()
    service.topologies.edit("bob", "core", [set_capacity("ab", 2)])
    service.traffic.store("bob", "core", "default", [Demand("ac", "a", "c", 24)])
    late, old = submit(), submit(topology="core@1")
    work()
    assert [service.jobs.get(job)["value"] for job in (early, late, old)] == approx([0.6, 2, 0.6])


def test_a_what_if_has_its_own_queue_and_leaves_the_topology_alone(service, solved):
    base, what_if = solved(), solved(changes=[fail("ab"), fail("dz")])
    assert (base["queue"], what_if["queue"]) == ("batch", "what-if")
    assert (what_if["status"], what_if["value"]) == ("partial", approx(1.2))
    assert service.topologies.network("core") == square()
    found = service.results.compare(base["id"], what_if["id"])
    assert found["change"] == approx(0.6)
    assert {(shift["link"], shift["source"]) for shift in found["hotter"]} == {
        ("da", "a"),
        ("cd", "d"),
    }
    assert [(move["demand"], move["share"]) for move in found["moved"]] == [("ac", approx(0.5))]
    assert [entry["demand"] for entry in found["lost"]] == ["dz"]
    assert service.results.compare(what_if["id"], base["id"])["regained"] == ["dz"]


@only_embedded
def test_demands_that_leave_the_subgraph_are_in_the_result(solved):
    result = solved(where=["region=eu"])["result"]
    assert [entry["demand"] for entry in result["details"]["demands_left_out"]] == ["dz"]
    assert "left out 1 demand" in result["warnings"][0]


@only_embedded
def test_the_worst_of_several_matrices_counts(service, core, solved):
    service.traffic.store("ann", "core", "peak", [Demand("bd", "b", "d", 30)])
    job = solved(traffic=["default", "peak"])
    assert (job["value"], job["result"]["details"]["worst_traffic"]) == (approx(1.5), "peak@1")
    assert service.results.network(job["id"]).demands[0].id == "bd"
    least_carried = solved(traffic=["peak", "default"], options={"objective": "throughput"})
    assert least_carried["value"] == approx(17)


def test_routes_and_loads_are_filtered_and_paged(service, solved):
    job = solved()
    paths, results = job["result"]["paths"], service.results
    first = results.routes(job["id"], limit=2)
    assert first["items"] + results.routes(job["id"], cursor=first["next"])["items"] == paths
    for link in ("ab", "cd", "dz"):
        assert results.routes(job["id"], link)["items"] == [p for p in paths if link in p["links"]]
    assert len(results.routes(job["id"], demand="ac")["items"]) == 2
    assert results.routes(job["id"], "dz", "ac") == {"items": [], "next": None}
    assert results.demands_over(job["id"], "bc") == [{"demand": "ac", "flow": approx(6)}]
    hot = results.loads(job["id"], min_utilisation=0.5)["items"]
    assert sorted(load["link"] for load in hot) == ["ab", "bc", "cd", "da"]
    assert [load["flow"] for load in results.loads(job["id"], "dz")["items"]] == [5, 0]
    for names in ({"link": "abb"}, {"demand": "acc"}):
        with pytest.raises(NotFound, match="nearest"):
            results.routes(job["id"], **names)
    with pytest.raises(InputError, match="no cursor"):
        results.routes(job["id"], cursor="9" * 30)


def test_jobs_and_a_link_s_history_are_queried(service, solved):
    first = solved()["id"]
    between = datetime.now(UTC)
    service.topologies.edit("bob", "core", [scale(2)])
    second, what_if = solved("ecmp", threshold=1)["id"], solved(changes=[fail("da")])["id"]

    def found(**chosen):
        return [job["id"] for job in every(service.jobs.find, JobFilter(**chosen))]

    assert found(topology="core") == [what_if, second, first]
    assert found(problem="ecmp") == found(breached=True) == [second]
    assert (found(until=between), found(since=between)) == ([first], [what_if, second])
    history = service.results.link_history("core", "ab")["items"]
    assert [(h["job"], h["utilisation"]) for h in history] == [(second, 1.2), (first, approx(0.6))]
    assert service.jobs.counts()["succeeded"] == 3


def test_one_idempotency_key_makes_one_job(service, core):
    request = JobRequest("ecmp", "core")
    with ThreadPoolExecutor(4) as pool:
        ids = set(pool.map(lambda _: service.jobs.submit("ann", request, "key")["id"], range(4)))
    assert len(ids) == 1
    assert service.jobs.submit("bob", request, "key")["id"] not in ids
    with pytest.raises(Conflict, match="another request"):
        service.jobs.submit("ann", JobRequest("splittable", "core"), "key")


@only_embedded
@pytest.mark.parametrize(
    ("request_", "words"),
    [
        ({"changes": [fail("abb")]}, "nearest: 'ab'"),
        ({"options": {"time_limt": 1}}, "nearest: time_limit"),
        ({"options": {"source": "a", "target": "q"}}, "unknown node 'q'"),
        ({"where": ["srlgs=north", "id=a", "id=b"]}, "no demands to route"),
        ({"traffic": ["peak"]}, "unknown traffic matrix"),
    ],
)
def test_a_job_that_cannot_run_is_not_accepted(service, submit, request_, words):
    with pytest.raises(InputError, match=words):
        submit(**request_)
    assert not service.jobs.find()["items"]


def test_a_cancelled_job_is_not_run_and_a_finished_one_not_cancelled(service, submit, solved):
    job = submit()
    assert [service.jobs.cancel("bob", job)["state"] for _ in range(2)] == ["cancelled"] * 2
    with pytest.raises(Conflict, match="already succeeded"):
        service.jobs.cancel("bob", solved()["id"])
    assert actions(service, job) == ["job.submitted", "job.cancelled"]
    with pytest.raises(NotFound):
        service.jobs.get("99")


@only_embedded
def test_an_answer_that_fails_its_check_is_a_failed_job(service, solved, monkeypatch):
    def rejected(*_):
        raise CheckFailed("a path leaves the network")

    monkeypatch.setattr(execution, "run", rejected)
    job = solved()
    assert (job["state"], job["error_kind"], job["result"]) == ("failed", "check", None)
    with pytest.raises(Conflict, match="no result"):
        service.results.routes(job["id"])
