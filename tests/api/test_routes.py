"""What each route does, on the square."""

import io
from pathlib import Path

import openpyxl
import pytest

import planner
from planner.catalogue import PROBLEMS
from tests.service.networks import fail, set_capacity, square
from tests.services.fixtures import only_embedded

pytestmark = only_embedded

SAMPLES = Path(__file__).parents[1] / "data" / "samples"
ROUTE = {"problem": "splittable", "topology": "core"}


def files(*names):
    return [("files", (name, (SAMPLES / name).read_bytes())) for name in names]


def items(answer):
    assert answer.status_code == 200, answer.text
    return answer.json()["items"]


def test_a_document_is_stored_edited_and_exported(api):
    document = planner.to_document(square())
    stored = api.post("/topologies", json=document)
    assert (stored.status_code, stored.headers["location"]) == (201, "/api/v1/topologies/core@1")
    assert api.get("/topologies/core/network").json() == document
    assert (
        api.post("/topologies/core/changes", json=[set_capacity("ab", 20)]).json()["version"] == 2
    )
    assert [each["version"] for each in items(api.get("/topologies/core/versions"))] == [2, 1]
    changed = api.get("/diff?from=core@1&to=core").json()["links"]["changed"]
    assert [(each["id"], each["after"]["capacity"]) for each in changed] == [("ab", 20)]
    part = api.get("/topologies/core@1/network?where=region=eu&where=region=uk").json()
    assert [node["id"] for node in part["nodes"]] == list("abcd")
    assert "<graphml" in api.get("/topologies/core/network?format=graphml").text

    odd = api.post("/topologies", params={"name": 'a "b"?%é'}, json=document)
    export = api.get(odd.headers["location"].removeprefix("/api/v1") + "/network")
    assert export.headers["content-disposition"].endswith("a%20%22b%22%3F%25%C3%A9%401.json")
    assert len(items(api.get("/topologies"))) == 2


def test_if_match_guards_each_write_of_a_topology(api, furnished):
    def edit(tag, name="core"):
        return api.post(f"/topologies/{name}/changes", json=[fail("dz")], headers={"If-Match": tag})

    tag = api.get("/topologies/core").headers["etag"]
    assert edit(tag).headers["etag"] == '"2"'
    assert [edit(other).status_code for other in (tag, "soon", "*")] == [412, 422, 201]
    assert edit("*", "none").status_code == 412
    upload = {"files": files("links.csv"), "headers": {"If-Match": '"0"'}}
    statuses = [api.post("/topologies/new/files", **upload).status_code for _ in range(2)]
    assert statuses == [201, 412]
    assert api.post("/jobs/4/apply").status_code == 409
    assert api.post("/jobs/4/apply", headers={"If-Match": '"3"'}).json()["version"] == 4


def test_files_are_uploaded_with_their_options_and_faults(api):
    both = files("links.csv", "demands.csv")
    understood = api.post("/convert", files=both, data={"direction": "shared"}).json()["understood"]
    assert (understood["directions"], items(api.get("/topologies"))) == ({"shared": 5}, [])
    assert api.post("/topologies/eu/files", files=both).json()["links"] == 5
    peak = api.post("/topologies/eu/traffic/peak/files", files=files("demands.csv"))
    assert peak.json()["demands"] == 3
    demand = {"source": "Paris", "target": "Zurich", "size": 7}
    assert api.post("/topologies/eu/traffic/peak", json={"demands": [demand]}).status_code == 201
    assert [m["total"] for m in items(api.get("/topologies/eu/traffic/peak"))] == [7, 212.75]
    assert [m["name"] for m in items(api.get("/topologies/eu/traffic"))] == ["default", "peak"]

    bad = api.post(
        "/topologies/eu/files", files={"files": ("l.csv", "source,target,capacity\na,b,x")}
    )
    assert bad.json()["faults"][0].startswith("l.csv, line 2")
    assert api.post("/convert", files=both, data={"capacty": "1"}).status_code == 422
    assert api.get("/topologies/eu").json()["version"] == 1


def test_a_job_is_submitted_once_for_a_key_and_can_be_cancelled(api, furnished, work):
    def submit(key, **more):
        return api.post("/jobs", json=ROUTE | more, headers={"Idempotency-Key": key})

    first = submit("one")
    assert (first.status_code, first.headers["location"]) == (202, "/api/v1/jobs/5")
    assert (submit("one").json()["id"], submit("two").json()["id"]) == ("5", "6")
    assert submit("one", options={"seed": 1}).status_code == 409
    assert api.post("/jobs/6/cancel").json()["state"] == "cancelled"
    assert api.get("/jobs/5/routes").status_code == 409
    work()
    assert api.get("/jobs/5").json()["result"]["value"] == pytest.approx(0.6)
    assert api.get("/jobs/5?paths=false").json()["result"]["paths"] == []
    assert api.post("/jobs/5/cancel").status_code == 409
    assert [job["id"] for job in items(api.get("/jobs?state=cancelled"))] == ["6"]
    assert items(api.get("/jobs?until=2001-01-01")) == []
    assert api.post("/jobs/3/replay", json={"failed": ["cd"]}).json()["changes"] == [fail("cd")]


def test_results_are_filtered_paged_compared_and_downloaded(api, furnished):
    first = api.get("/jobs/1/routes?limit=2").json()
    rest = api.get("/jobs/1/routes", params={"cursor": first["next"]}).json()
    assert first["items"] + rest["items"] == api.get("/jobs/1/result").json()["paths"]
    assert (len(first["items"]), rest["next"]) == (2, None)
    assert [p["links"] for p in items(api.get("/jobs/1/routes?link=ab&demand=ac"))] == [
        ["ab", "bc"]
    ]
    assert items(api.get("/jobs/1/demands?link=dz")) == [{"demand": "dz", "flow": 5}]
    assert {x["link"] for x in items(api.get("/jobs/2/loads?min_utilisation=1"))} == {"cd", "da"}
    assert api.get("/compare?before=1&after=2").json()["change"] == pytest.approx(0.6)
    assert api.get("/jobs/2/network").json()["links"][0]["capacity"] == 0
    history = items(api.get("/topologies/core/history?link=ab&problem=splittable"))
    assert [each["job"] for each in history] == ["1"]
    workbook = openpyxl.load_workbook(io.BytesIO(api.get("/jobs/1/result?format=xlsx").content))
    assert "paths" in [name.lower() for name in workbook.sheetnames]


def test_schedules_the_audit_history_and_the_catalogue(api, furnished):
    terms = {"cron": "0 3 * * *", "request": ROUTE}
    assert api.post("/schedules", json={"name": "nightly", **terms}).status_code == 409
    assert api.put("/schedules/nightly", json=terms).json()["cron"] == "0 3 * * *"
    assert api.post("/schedules/nightly/pause").json()["next_run"] is None
    assert api.post("/schedules/nightly/resume").json()["next_run"]
    assert api.post("/schedules", json={"name": "weekly", **terms}).status_code == 201
    api.delete("/schedules/nightly")
    assert [each["name"] for each in items(api.get("/schedules"))] == ["weekly"]
    actions = [entry["action"] for entry in items(api.get("/audit?subject=schedule:nightly"))]
    assert actions == [
        f"schedule.{x}" for x in ("removed", "resumed", "paused", "changed", "added")
    ]
    assert api.get("/audit/verify").json()["intact"]
    assert not api.get("/audit/verify?known_hash=0").json()["intact"]
    assert [problem["name"] for problem in items(api.get("/problems"))] == list(PROBLEMS)


def test_bad_requests_get_problem_details(api, furnished):
    def raw(content, kind="application/json"):
        return api.post("/jobs", content=content, headers={"Content-Type": kind})

    cases = [
        (api.get("/topologies/cor"), 404, "nearest: 'core'"),
        (api.get("/nothing"), 404, "Not Found"),
        (api.put("/jobs"), 405, "Not Allowed"),
        (api.get("/jobs?stat=failed"), 422, "nearest: 'state'"),
        (api.get("/jobs?state=failed&state=queued"), 422, "more than once"),
        (api.get("/jobs?since=0001-01-01T00:00:00%2B09:00"), 422, "expected a time"),
        (api.post("/jobs", json=ROUTE | {"option": {}}), 422, "option: Extra"),
        (api.post("/jobs", json=ROUTE | {"options": {"k": 2}}), 422, "unknown option"),
        (api.post("/jobs", json=ROUTE | {"options": {"sed": 2}}), 422, "seed"),
        (api.post("/jobs", json=ROUTE | {"changes": [fail("ba")]}), 422, "unknown link"),
        (api.post("/topologies", json={"nodes": [{"id": "a"}]}), 422, "name"),
        (raw('{"threshold": NaN}'), 400, "not JSON"),
        (raw('{"problem": "\\ud800"}'), 400, "not JSON"),
        (raw("problem=ecmp", "application/x-www-form-urlencoded"), 415, "application/json"),
    ]
    assert api.put("/jobs").headers["allow"] == "GET, POST"
    for answer, status, words in cases:
        assert answer.headers["content-type"] == "application/problem+json"
        assert answer.status_code == answer.json()["status"] == status, answer.text
        assert words in answer.json()["detail"]


def test_shares_units_and_the_account_of_a_read(api, work):
    files = [("files", ("l.csv", "a,z,speed\nx,y,100G")), ("files", ("d.csv", "a,z,size\nx,y,30G"))]
    stored = api.post("/topologies/net/files", files=files).json()
    assert [(part["place"], part["taken_for"]) for part in stored["account"]] == [
        ("l.csv", "links"),
        ("d.csv", "demands"),
    ]
    changes = [{"op": "set_capacity", "link": "x-y", "capacity": "40G"}]
    request = {"problem": "splittable", "topology": "net", "changes": changes, "threshold": "70%"}
    job = api.post("/jobs", json=request).json()["id"]
    work()
    found = api.get(f"/jobs/{job}").json()
    assert (found["value"], found["breached"], found["changes"][0]["capacity"]) == (0.75, True, 40)
    for share, count in (("70%", 1), ("80%", 0), ("0", 2)):
        loads = api.get(f"/jobs/{job}/loads", params={"min_utilisation": share})
        assert len(loads.json()["items"]) == count


def test_ecmp_routes_are_worked_out_on_request(api, service, work):
    service.topologies.store("ann", "core", square())
    job = api.post("/jobs", json={**ROUTE, "problem": "ecmp"}).json()["id"]
    work()
    paths = items(api.get(f"/jobs/{job}/routes?from=a&to=c&link=ab"))
    assert [(path["nodes"], path["share"]) for path in paths] == [(["a", "b", "c"], 0.5)]
    spread = api.get(f"/jobs/{job}/spread?demand=ac").json()
    assert (spread["path_count"], spread["metric"]["mean"], len(spread["links"])) == (2, 2, 4)
    assert api.get(f"/jobs/{job}/routes?from=a&to=q").status_code == 404


def test_counters_are_stored_as_an_estimate(api):
    pair = {"name": "pair", "links": [{"source": "a", "target": "b", "capacity": 9}]}
    api.post("/topologies", json=pair)
    upload = {"files": [("files", ("c.csv", b"source,target,rate\na,b,4\nb,a,2\n"))]}
    stored = api.post("/topologies/pair/traffic/guess/counters", **upload).json()
    assert round(stored["total"], 2) == 6 and stored["estimate"]["unexplained"] == []
    again = api.post("/topologies/pair/traffic/guess/counters?prior=guess", **upload).json()
    assert (again["version"], again["estimate"]["prior"]) == (2, "given")
    assert api.post("/topologies/pair/traffic/x/counters?noise=5", **upload).status_code == 422


def test_files_are_appended_to_a_series(api):
    api.post(
        "/topologies", json={"name": "ab", "links": [{"source": "a", "target": "b", "capacity": 9}]}
    )
    for day in (1, 2):
        files = {"files": (f"tm-2026-03-0{day}.csv", f"source,target,size\na,b,{day}")}
        stored = api.post("/topologies/ab/traffic/days/files?append=true", files=files).json()
        assert (stored["version"], stored["times"]) == (day, day)
    assert api.get("/topologies/ab/network?traffic=days").json()["demands"][0]["sizes"] == [1, 2]
