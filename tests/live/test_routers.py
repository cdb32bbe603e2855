"""A topology that follows real routers."""

from contextlib import suppress

from pytest import approx

from planner import InputError
from planner.formats.configuration.site import Site
from planner.model.changes import apply_changes
from planner.service import JobRequest
from tests.formats.helpers import read
from tests.services.fixtures import only_embedded
from tests.services.frr import Lab
from tests.services.servers import eventually
from tests.support.lab import routers


def metrics_of(network):
    return sorted(
        sorted([(link.source, link.metric), (link.target, link.backward("metric"))])
        for link in network.links
    )


@only_embedded
def test_once_the_routers_are_configured_the_stored_topology_is_the_planned_one(
    live, service, work
):
    network = routers()
    router_with = {node.attributes["loopback"]: node.id for node in network.nodes}
    ports = "".join(
        f"198.51.100.{4 * number + host},{port},10G\n"
        for number, link in enumerate(network.links)
        for host, port in enumerate((link.source_interface, link.target_interface), 1)
    )
    live.follow(
        dump="",
        ports="address,interface,capacity\n" + ports,
        traffic="source,target,size\n192.0.2.1,192.0.2.4,16G\n192.0.2.4,192.0.2.1,16G\n",
    )

    def solved(problem):
        job = service.jobs.submit("ann", JobRequest(problem, "net"), fresh=True)
        work()
        return service.jobs.get(job["id"])

    def dump():
        live.write("dump.csv", lab.show("r1", "ip ospf database router"))
        with suppress(InputError):  # until the routers have all met
            return live.sync()

    def is_is():
        shown = (lab.show("r1", f"isis {what}") for what in ("database detail", "hostname"))
        with suppress(InputError):
            found = metrics_of(read(*shown, capacity=1))
            return len(found) == len(network.links) and found

    with Lab(network) as lab:
        eventually(lambda: (dump() or {}).get("links") == 5)
        assert not live.sync()["unmatched"]
        today, plan = solved("ecmp"), solved("metrics")
        assert (today["value"], plan["value"]) == (approx(1.6), approx(0.8))
        planned = apply_changes(live.network(), plan["result"]["changes"])
        for entry in service.planning.configuration(plan["id"], Site(vendor="frr"))["routers"]:
            lab.configure(router_with[entry["router"]], "\n".join(entry["config"]) + "\n")
        eventually(lambda: dump() and live.network() == planned)
        assert eventually(is_is) == metrics_of(network)
    after = solved("ecmp")
    assert after["value"] == approx(plan["value"]) and after["version"] > plan["version"]
    assert not after["breached"] and not service.audit.find(action="topology.edited")["items"]
