"""From a job's changes to the store, and to real routers."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import permutations

import pytest
from pytest import approx

from planner import Module, Refused
from planner.formats.configuration.site import Site
from planner.formats.configuration.writing import as_text, configuration
from planner.service import StaleVersion, every
from tests.api.serving import served
from tests.service.networks import fail
from tests.services.fixtures import only_embedded
from tests.services.frr import Lab
from tests.services.servers import eventually
from tests.support.lab import add_tunnel, routers, set_metric

pytestmark = only_embedded

IGPS = ("ospf", "isis")


@pytest.fixture
def core(service):
    service.topologies.store("ann", "core", routers())


@pytest.mark.parametrize("problem", ["metrics", "segment-routing"])
def test_applied_changes_give_what_was_promised(service, solved, problem):
    if problem == "segment-routing":
        narrowed = {"op": "set_capacity", "link": "12", "from": "r1", "capacity": 5}
        service.topologies.edit("ann", "core", [narrowed])
    plan, today = solved(problem), solved("ecmp")
    with served(service) as http:
        asked = f"/api/v1/jobs/{plan['id']}/config?vendor=junos"
        entry = http.get(asked).json()["routers"][0]
        assert entry["config"][0] in http.get(f"{asked}&format=text").text.splitlines()
        assert entry["undo"][0] in http.get(f"{asked}&format=undo").text.splitlines()
        assert http.get(f"{asked}&router=r9").status_code == 422
        assert http.post(f"/api/v1/jobs/{plan['id']}/apply").status_code == 201
        assert "the newest version is" in http.get(asked).json()["warnings"][-1]
    assert solved("ecmp")["value"] == approx(plan["value"]) and plan["value"] < today["value"]
    with pytest.raises(StaleVersion):
        service.planning.apply("bob", plan["id"])
    with pytest.raises(Refused, match="nothing to buy or change"):
        service.planning.apply("bob", today["id"])


def test_changes_that_rest_on_a_what_if_are_not_printed(solved, planner_commands):
    plan = solved("metrics", changes=[set_metric("12", 3)])
    refused = planner_commands.run("config", plan["id"], "--vendor", "frr", status=2)
    assert "its what-if's set_metric" in refused.stderr


@pytest.mark.parametrize("part", [{"changes": [fail("12")]}, {"where": ["in_service=true"]}])
def test_a_plan_for_a_part_of_the_network_says_so(service, solved, part):
    spare = {"id": "spare", "source": "r1", "target": "r4", "capacity": 1, "metric": 1}
    spare |= {"source_interface": "s", "target_interface": "s"}
    service.topologies.edit("ann", "core", [{"op": "add_link", "link": spare}])
    plan = solved("metrics", **part)
    printed = service.planning.configuration(plan["id"], Site(vendor="frr"))
    for told in (printed, service.planning.apply("bob", plan["id"])):
        assert "only a part of the network" in told["warnings"][-1]


def test_real_routers_take_the_next_hops_that_were_predicted(service, solved, planner_commands):
    network = routers()
    ports = {(link.id, link.source): link.source_interface for link in network.links}
    ports |= {(link.id, link.target): link.target_interface for link in network.links}

    def predicted(job):
        hops = defaultdict(set)
        for source, target in permutations((node.id for node in network.nodes), 2):
            for path in every(
                partial(service.results.routes, job["id"], source=source, target=target)
            ):
                hops[source, target].add(ports[path["links"][0], source])
        return dict(hops)

    def load(lab, key):
        for entry in (entry for document in printed for entry in document["routers"]):
            lab.configure(entry["router"], "\n".join(entry[key]) + "\n")

    def converges(lab, hops):
        return eventually(lambda: all(lab.next_hops(igp) == hops for igp in IGPS))

    with Lab(network) as lab:
        plan = solved("metrics")
        command = ("config", plan["id"], "--vendor", "frr", "--igp")
        printed = [planner_commands.json(*command, igp) for igp in IGPS]
        today, planned = predicted(solved("ecmp")), predicted(plan)
        broken = predicted(solved("ecmp", changes=[*plan["result"]["changes"], fail("12")]))
        assert today != planned != broken and planned["r1", "r4"] == {"to2", "to3"}

        converges(lab, today)
        running = [lab.running(node.id) for node in network.nodes]
        load(lab, "config")
        converges(lab, planned)
        lab.set_link(network.links[0], "down")
        converges(lab, broken)
        lab.set_link(network.links[0], "up")
        load(lab, "undo")
        converges(lab, today)

        policy = configuration(network, [add_tunnel("r1", "r3", "r4")], Site(vendor="frr"))
        lab.configure("r1", as_text(policy))
        assert "index 20 mpls label 16004" in lab.running("r1")
        lab.configure("r1", as_text(policy, undo=True))
        assert [lab.running(node.id) for node in network.nodes] == running


def test_an_upgrade_s_modules_and_metrics_are_stored_together(service, solved):
    # Only the way through r3 can grow, and today it carries nothing.
    links = [replace(x, modules=(Module(10, 1),) * ("3" in x.id)) for x in routers().links]
    service.topologies.store("ann", "core", replace(routers(), links=links))
    plan = solved(
        "upgrade", options={"routing": "metrics", "max_utilisation": 0.6, "time_limit": 5}
    )
    assert plan["result"]["upgrades"] and plan["result"]["changes"]
    printed = service.planning.configuration(plan["id"], Site(vendor="frr"))
    assert "modules" in printed["warnings"][0]
    service.planning.apply("bob", plan["id"])
    assert solved("ecmp")["value"] <= 0.6
