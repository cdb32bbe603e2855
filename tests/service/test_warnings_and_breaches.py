from dataclasses import replace

import pytest

import planner
from planner import Demand, InputError
from planner.model.messages import option
from tests.service.networks import fail, set_capacity, square
from tests.services.fixtures import only_embedded

DOUBT = f"links.csv: in doubt; see {option('unit', 'Gbit/s')}"


def test_warnings_of_reading_reach_later_jobs_once_each(service, solved):
    service.topologies.store("ann", "read", replace(square(), warnings=[DOUBT]))
    service.traffic.store("ann", "read", "peak", [Demand("d", "a", "c", 1)], ["peak.csv: odd"])
    assert not service.topologies.edit("bob", "read", [set_capacity("ab", 9)])["warnings"]
    doubt = "links.csv: in doubt; see unit='Gbit/s'"
    assert solved(topology="read")["result"]["warnings"] == [doubt]
    link = {"source": "a", "target": "c", "capacity": 1, "reserved": 1}
    job = solved(
        topology="read", traffic=["default", "peak"], changes=[{"op": "add_link", "link": link}]
    )
    first, unused, last = job["result"]["warnings"]
    assert (first, "'reserved'" in unused, last) == (doubt, True, "peak.csv: odd")
    worded = service.jobs.outline(job["id"], "command")["result"]["warnings"]
    assert worded[0].endswith("--unit Gbit/s")
    service.topologies.store("ann", "read", square())
    assert not solved(topology="read")["result"]["warnings"]


@only_embedded
def test_a_warning_goes_when_its_file_is_replaced(service, solved, tmp_path):
    links, demands = tmp_path / "links.csv", tmp_path / "demands.csv"
    links.write_text("from,to,capacity,reserved\na,b,10,5\n")
    demands.write_text("from,to,traffic,growth\na,b,1,2\n")
    service.topologies.store("ann", "read", planner.read(links, demands))
    service.traffic.store("ann", "read", "peak", [Demand("d", "a", "b", 1)])
    (warning,) = solved(topology="read", traffic=["peak"])["result"]["warnings"]
    assert "'reserved'" in warning
    links.write_text("from,to,capacity\na,b,5\n")
    service.topologies.store("ann", "read", planner.read(links))
    (warning,) = solved(topology="read")["result"]["warnings"]
    assert "'growth'" in warning


@only_embedded
def test_a_job_warns_of_an_added_link_that_lacks_a_metric(service, solved):
    metrics = [{"op": "set_metric", "link": link.id, "metric": 1} for link in square().links]
    service.topologies.edit("bob", "core", metrics)
    assert not solved("ecmp")["result"]["warnings"]
    link = {"id": "new", "source": "a", "target": "c", "capacity": 1}
    service.topologies.edit("bob", "core", [{"op": "add_link", "link": link}])
    (warning,) = solved("ecmp")["result"]["warnings"]
    assert "metric" in warning and "new" in warning
    with pytest.raises(InputError, match="lengths have no unit"):
        solved(options={"max_length": "10ms"})


@only_embedded
def test_a_job_routes_supplies_and_names_those_left_out(service, solved):
    supplies = {"a": 6, "b": 0, "c": -4, "d": 0, "z": -2}
    nodes = [replace(node, supply=supplies[node.id]) for node in square().nodes]
    service.topologies.store("ann", "fed", replace(square(), nodes=nodes, demands=()))
    job = solved(topology="fed", changes=[{"op": "fail_node", "node": "z"}], threshold=1)
    assert (job["value"], job["status"], job["breached"]) == (pytest.approx(0.2), "partial", False)
    job = solved(topology="fed", where=["region=eu"], options={"objective": "throughput"})
    assert job["result"]["warnings"] == ["left out the supply of 1 node outside the subgraph"]
    assert service.results.compare(job["id"], job["id"])["moved"] == []


@only_embedded
@pytest.mark.parametrize(
    ("problem", "request_", "breached"),
    [
        ("splittable", {"changes": [{"op": "fail_node", "node": "z"}]}, False),
        ("splittable", {"changes": [fail("dz")]}, True),
        ("splittable", {"changes": [{"op": "fail_node", "node": "z"}], "threshold": 0.5}, True),
        ("failures", {"options": {"fail": "node", "routing": "ecmp"}}, False),
        ("failures", {"options": {"fail": "node", "depth": 2, "routing": "ecmp"}}, True),
        ("failures", {"options": {"routing": "ecmp"}}, True),
    ],
)
def test_only_a_failed_nodes_own_traffic_may_be_lost(solved, problem, request_, breached):
    job = solved(problem, **{"threshold": 5, **request_})
    assert (job["status"], job["breached"]) == ("partial", breached)
