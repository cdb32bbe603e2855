from dataclasses import replace

import pytest

from planner import Demand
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
