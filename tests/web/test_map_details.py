"""What the maps and tables show, held against results that were solved and checked apart."""

import base64

import numpy as np
import pytest

import planner
from planner.service import JobRequest
from planner.web.map_details import packed_timeline, worst_failures
from planner.web.report import as_one_file
from tests.services.fixtures import only_embedded
from tests.web.europe import europe_over_time

pytestmark = only_embedded


@pytest.fixture
def solved(service, work):
    service.topologies.store("ann", "eu", europe_over_time())

    def solve(problem, options=None, changes=()):
        job = service.jobs.submit("ann", JobRequest(problem, "eu", options or {}, changes=changes))
        work()
        return service.jobs.get(job["id"], paths=False)

    return solve


def utilisations(network, problem, **options):
    return [load.utilisation for load in planner.solve(problem, network, **options).loads]


def test_a_timeline_has_the_loads_of_each_time(service, solved):
    network = europe_over_time()
    each = [utilisations(network, "ecmp", at=time) for time in network.times]
    assert service.results.timeline(solved("ecmp")["id"]) == pytest.approx(np.transpose(each))

    sweep = solved("failures", {"routing": "ecmp"})
    shares = service.results.timeline(sweep["id"])
    assert np.nanmax(shares, axis=0) == pytest.approx(
        [x["value"] for x in sweep["result"]["series"]]
    )
    assert (np.isnan(shares).sum(axis=0) == 2).all()

    ideal = solved("splittable")["result"]
    shares = service.results.timeline("3")
    worst = shares[:, network.times.index(ideal["time"])]
    assert worst == pytest.approx([load["utilisation"] for load in ideal["loads"]])
    assert (shares.max(axis=0) >= [x["value"] - 1e-6 for x in ideal["series"]]).all()
    assert service.results.timeline(solved("splittable", {"objective": "throughput"})["id"]) is None


def test_a_timeline_that_is_too_large_keeps_its_peaks(service, solved):
    shares = service.results.timeline(solved("ecmp")["id"])
    packed = packed_timeline(service, "1", shares.size // 2)
    cells = np.frombuffer(base64.b64decode(packed["cells"]), "<u2").reshape(len(shares), -1)
    expected = shares.reshape(len(shares), -1, 2).max(axis=2)
    assert cells * np.array(packed["steps"])[:, None] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("problem", ["ecmp", "splittable"])
def test_the_demands_of_a_direction_add_up_to_its_load(solved, api, problem):
    for load in solved(problem)["result"]["loads"]:
        asked = {"link": load["link"], "from": load["source"]}
        flows = [each["flow"] for each in api.get("/jobs/1/demands", params=asked).json()["items"]]
        assert sum(flows) == pytest.approx(load["flow"])
    assert "is no end of" in api.get("/jobs/1/demands?link=par-mad&from=Berlin").text
    at_noon = api.get("/jobs/1/demands?link=par-mad&at=noon")
    assert ("noon" if problem == "ecmp" else "only one time") in at_noon.text
    assert at_noon.is_client_error


def test_a_worst_failure_comes_only_from_a_sweep_of_the_same_question(service, solved):
    job = solved("ecmp")
    solved("failures")
    solved("failures", {"routing": "ecmp", "at": "peak"})
    solved("failures", {"routing": "ecmp"}, [{"op": "fail_link", "link": "par-mad"}])
    assert worst_failures(service, job) is None
    sweep = solved("failures", {"routing": "ecmp"})
    assert worst_failures(service, job)["job"] == sweep["id"]


def test_long_routes_are_measured_against_the_links_that_are_up(service, solved):
    (detour,) = service.results.detours(solved("ecmp")["id"], 1.5)
    assert (detour["demand"], detour["length"], detour["shortest"]) == ("south", 16, 5)
    failed = solved("ecmp", changes=[{"op": "fail_link", "link": "par-zur"}])
    assert service.results.detours(failed["id"], 1.5) == []
    ideal = solved("splittable", {"source": "Paris", "target": "Zürich", "size": 10})
    (detour,) = service.results.detours(ideal["id"], 1.5)
    assert detour["length"] == pytest.approx((5 + 16) / 2)


def test_long_routes_are_found_beside_a_demand_that_is_idle(service, work):
    links = [planner.Link(f"l{km}", "a", "b", 10, length=km) for km in (1, 9)]
    demands = [planner.Demand(x, "a", "b", size) for x, size in zip("xyz", (0, 0, 4), strict=True)]
    demands.append(planner.Demand("back", "b", "a", 4))
    network = planner.Network([planner.Node("a"), planner.Node("b")], links, demands)
    service.topologies.store("ann", "pair", network)
    job = service.jobs.submit("ann", JobRequest("splittable", "pair"))["id"]
    work()
    found = {each["demand"]: each["length"] for each in service.results.detours(job, 1.5)}
    assert found == pytest.approx({"z": 5, "back": 5})


@pytest.mark.parametrize(
    "problem, options",
    [
        ("unsplittable", {}),
        ("splittable", {"objective": "cost"}),
        ("splittable", {"objective": "concurrent"}),
        ("mix", {"source": "Paris", "target": "Zürich", "size": 10}),
        ("quickest", {"source": "Paris", "target": "Zürich", "size": 10, "k": 2}),
        ("multiroute", {"h": 2}),
        ("multiroute-cut", {"h": 2}),
        ("failures", {}),
        ("upgrade", {"module": "100:5", "routing": "ecmp", "survive": "link"}),
    ],
)
def test_any_result_over_a_series_with_lengths_makes_a_report(service, solved, problem, options):
    assert b'"has_lengths":true' in as_one_file(service, solved(problem, options)["id"])
