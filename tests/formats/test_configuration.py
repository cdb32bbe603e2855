"""Changes as router configuration."""

from dataclasses import replace

import pytest

from planner import InputError, Link, Network, Node, Refused
from planner.formats.configuration.site import Site
from planner.formats.configuration.writing import as_text, configuration
from tests.services.frr import dry_run, require_frr
from tests.support.lab import add_tunnel, routers, set_metric

METRIC, TUNNEL = set_metric("34", 7, "r4"), add_tunnel("r1", "r3", "r4")


def lines(changes, network=None, **site):
    found = configuration(network or routers(), changes, Site(**{"vendor": "frr", **site}))
    return {
        entry["router"]: tuple("; ".join(map(str.strip, entry[k])) for k in ("config", "undo"))
        for entry in found["routers"]
    }


def altered(kind, name, **fields):
    network = routers()
    parts = [replace(e, **fields) if e.id == name else e for e in getattr(network, kind)]
    return replace(network, **{kind: parts})


@pytest.mark.parametrize(
    ("vendor", "igp", "form"),
    [
        ("frr", "ospf", "interface to3; ip ospf cost {}; exit"),
        ("frr", "isis", "interface to3; isis metric level-1 {}; exit"),
        ("ios-xr", "ospf", "router ospf core; area 5; interface to3; cost {}; root"),
        (
            "ios-xr",
            "isis",
            "router isis core; interface to3; address-family ipv4 unicast; metric {} level 1; root",
        ),
        ("junos", "ospf", "set protocols ospf area 5 interface to3 metric {}"),
        ("junos", "isis", "set protocols isis interface to3 level 1 metric {}"),
    ],
)
def test_a_metric_is_set_on_the_router_that_it_leaves(vendor, igp, form):
    found = lines([METRIC], vendor=vendor, igp=igp, process="core", area="5", level=1)
    assert found == {"r4": (form.format(7), form.format(40))}


def test_both_ways_go_back_to_their_own_metric_and_a_lan_has_no_configuration():
    undone = {router: undo for router, (_, undo) in lines([set_metric("34", 7)]).items()}
    assert "cost 25" in undone["r3"] and "cost 40" in undone["r4"]
    port = Link("port", "r", "lan", 1, source_interface="eth0")
    found = lines([set_metric("port", 7)], Network([Node("r"), Node("lan", lan=True)], [port]))
    assert list(found) == ["r"] and "no ip ospf cost" in found["r"][1]


@pytest.mark.parametrize(
    ("vendor", "stack", "head", "undone"),
    [
        ("frr", "20003; index 20 mpls label 20004", "color 9 endpoint 192.0.2.4", "no policy"),
        ("ios-xr", "20003; index 20 mpls label 20004", "end-point ipv4 192.0.2.4", "no policy"),
        ("junos", "hop1 label 20003; set", "planner-20004 to 192.0.2.4", "delete protocols"),
    ],
)
def test_a_tunnel_is_a_policy_at_its_source(vendor, stack, head, undone):
    ((router, (config, undo)),) = lines([TUNNEL], vendor=vendor, srgb=20000, color=9).items()
    assert router == "r1" and stack in config and head in config and undone in undo


def test_targets_without_an_address_are_told_apart_by_color():
    network = altered("nodes", "r4", attributes={})
    found = configuration(network, [TUNNEL], Site(vendor="frr"))
    assert "policy color 104 endpoint 0.0.0.0" in as_text(found)
    assert "'r4'" in found["warnings"][-1]


@pytest.mark.parametrize(
    ("network", "change", "words"),
    [
        (altered("links", "34", target_interface=None), METRIC, "'34' has no target_interface"),
        (altered("links", "24", target_interface="to3"), METRIC, "'24' and '34' share 'to3'"),
        (altered("nodes", "r3", sid=None), TUNNEL, "'r3' has no sid"),
        (altered("nodes", "r2", sid=4), TUNNEL, "'r2' and 'r4' share the sid 4"),
        (altered("nodes", "r3", sid=2**20), TUNNEL, "no MPLS label"),
        (routers(), set_metric("12", 65536), "'12': the new metric 65536 is out of range"),
        (routers(), set_metric("12", 0), "out of range"),
        (altered("links", "12", metric=2.5), set_metric("12", 3), "today's metric 2.5"),
        *(
            (altered("links", "34", target_interface=name), METRIC, "no name of one interface")
            for name in ("e0\nshutdown", "e0\n", "e0; exit", "e0 x", "e?", "all", "<*>", "é")
        ),
    ],
)
def test_what_cannot_be_written_is_refused_by_name(network, change, words):
    with pytest.raises(Refused, match=words):
        lines([change], network)


def test_is_is_has_wider_metrics():
    assert "65536" in lines([set_metric("12", 65536)], igp="isis")["r1"][0]


@pytest.mark.parametrize(
    "site",
    [
        {"process": "1\nend"},
        {"area": "0\n"},
        {"area": "999.0.0.1"},
        {"level": 3},
        {"vendor": "ios"},
        {"igp": "rip"},
    ],
)
def test_a_wrong_setting_is_refused(site):
    with pytest.raises(InputError, match=next(iter(site))):
        lines([METRIC], **site)


@pytest.mark.parametrize("vendor", ["frr", "ios-xr", "junos"])
def test_names_stay_inside_their_comment_and_the_undoing_is_not_live(vendor):
    odd = "a\r\nshutdown?\u2028"
    link = Link("x\nshutdown", odd, "b", 1, metric=5, source_interface="e0")
    nodes = [Node(odd, sid=1), Node("b", attributes={"loopback": "1.1.1.1\nshutdown"}, sid=2)]
    changes = [set_metric(link.id, 7, odd), add_tunnel(odd, "b")]
    found = configuration(Network(nodes, [link]), changes, Site(vendor=vendor))
    text = as_text(found)
    live = [line for line in text.splitlines() if line and line[0] not in "!#"]
    assert live == found["routers"][0]["config"] and "?" not in text
    assert not any("shutdown" in line for line in live)


@pytest.mark.parametrize("igp", ["ospf", "isis"])
def test_frr_reads_what_is_written(igp, tmp_path):
    require_frr()
    changes = [METRIC, TUNNEL, add_tunnel("r1", "r3", "r4", "r2")]
    found = configuration(
        altered("nodes", "r2", attributes={}), changes, Site(vendor="frr", igp=igp)
    )
    assert [dry_run(as_text(found, undo), tmp_path) for undo in (False, True)] == [0, 0]
    assert dry_run(as_text(found).replace("mpls label", "mpls lable"), tmp_path)
