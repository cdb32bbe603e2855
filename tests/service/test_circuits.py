"""One-way figures, states, bundles and kinds of node, in changes and in both topology stores."""

import pytest

import planner
from planner import InputError
from planner.model.changes import apply_changes, parse_changes
from planner.model.subgraph import Selection, select
from planner.service import every
from planner.storage.digests import sealed
from planner.storage.topologies import Elements, Version, delta
from tests.services.fixtures import only_on_servers

BUNDLE = {
    "id": "ab",
    "source": "a",
    "target": "b",
    "capacity": 400,
    "metric": 10,
    "members": 4,
    "reverse": {"capacity": 100, "metric": 20},
    "modules": [{"capacity": 10, "cost": 1}],
    "source_interface": "ae0",
    "target_interface": "ae1",
}
DOCUMENT = {
    "name": "net",
    "nodes": [{"id": "a", "no_transit": True}, {"id": "b", "supply": -2}, {"id": "c", "lan": True}],
    "links": [
        BUNDLE,
        {"id": "bc", "source": "b", "target": "c", "capacity": 5, "in_service": False, "metric": 1},
        {"id": "ac", "source": "a", "target": "c", "capacity": 5, "direction": "shared"},
    ],
    "demands": [{"source": "a", "target": "b", "size": 1}],
}
NETWORK = planner.from_document(DOCUMENT)


def changed(op, link="ab", **fields):
    changes = parse_changes([{"op": op, "link": link, **fields}])
    return apply_changes(NETWORK, changes)


@pytest.mark.parametrize(
    ("op", "fields", "capacities", "metrics", "members"),
    [
        ("fail_link", {}, (0, 0), (10, 20), 4),
        ("fail_member", {}, (300, 75), (10, 20), 3),
        ("set_capacity", {"capacity": 7}, (7, 7), (10, 20), 4),
        ("set_capacity", {"capacity": None, "from": "b"}, (400, None), (10, 20), 4),
        ("set_metric", {"metric": 7}, (400, 100), (7, 7), 4),
        ("set_metric", {"metric": 7, "from": "a"}, (400, 100), (7, 20), 4),
        ("set_metric", {"metric": 7, "from": "b"}, (400, 100), (10, 7), 4),
        ("buy_modules", {"module": 0, "count": 2}, (420, 120), (10, 20), 4),
    ],
)
def test_a_change_minds_both_ways(op, fields, capacities, metrics, members):
    link = changed(op, **fields).links[0]
    assert (link.capacity, link.backward("capacity")) == capacities
    assert (link.metric, link.backward("metric"), link.members) == (*metrics, members)


def test_states_and_last_members():
    assert changed("restore_link", "bc").links[1].in_service
    assert changed("fail_member", "ac").links[2].capacity == 0
    assert changed("set_metric", "ac", metric=1).links[2].gives("metric")
    assert "in service already" in changed("restore_link").warnings[0]
    assert "out of service" in changed("set_capacity", "bc", capacity=9).warnings[0]


@pytest.mark.parametrize(
    ("link", "start", "words"),
    [("ab", "c", "no way of it is from 'c'"), ("ac", "a", "is shared"), ("bc", "c", "is a LAN")],
)
def test_a_way_that_has_no_metric_of_its_own_is_refused(link, start, words):
    with pytest.raises(InputError, match=words):
        changed("set_metric", link, metric=2, **{"from": start})


def test_the_stores_keep_and_select_the_fields_as_memory_does(service):
    service.topologies.store("ann", "net", NETWORK)
    assert planner.to_document(service.topologies.network("net")) == planner.to_document(NETWORK)
    for where, links in {
        "in_service=false": ["bc"],
        "in_service=true": ["ab", "ac"],
        "members=1": ["bc", "ac"],
        "members=1 members=4 metric=1": ["bc", "ac"],
        "link.length=1 source_interface=ae0": ["ab"],
        "no_transit=false": ["bc"],
        "lan=false": ["ab"],
        "supply=0": ["ac"],
    }.items():
        stored = service.topologies.network("net", where=where.split())
        assert [link.id for link in stored.links] == links, where
        assert stored == select(NETWORK, where.split())
    service.topologies.edit("bob", "net", [{"op": "restore_link", "link": "bc"}])
    (change,) = service.topologies.diff("net@1", "net")["links"]["changed"]
    assert (change["before"]["in_service"], "in_service" in change["after"]) == (False, False)


@only_on_servers
def test_cypher_sees_the_fields_also_at_their_defaults(service, cypher):
    service.topologies.store("ann", "net", NETWORK)
    query = """MATCH (a:Node {_topology: 'net'})-[l:LINK]->(b) WHERE l.in_service AND a.no_transit
               RETURN l.id, l.members, l.reverse_metric, b.lan ORDER BY l.id"""
    assert cypher(query) == [["ab", 4, 20, False], ["ac", 1, None, True]]


def test_extra_fields_of_format_1_become_real_where_they_fit(service):
    ends = {"source": "a", "target": "b", "capacity": 5, "direction": "duplex"}
    nodes = [{"id": "a", "lan": "office"}, {"id": "b", "supply": 0, "no_transit": True}]
    links = [
        {"id": "x", **ends, "metric": 4, "owner": "us", "members": 2.0, "in_service": False},
        {"id": "y", **ends, "in_service": "maybe", "members": 1},
    ]
    fields = [sorted({key for record in records for key in record}) for records in (nodes, links)]
    version = Version("old", 1, "key", "2025-01-01T00:00:00+00:00", "ann", 2, 2, {}, *fields)
    store = service.stores.topologies
    change = delta(Elements(), nodes, links)
    version = sealed(version, None, Elements(), change)
    store.write(version, change)

    network = service.topologies.network("old")
    (a, b), (x, y) = network.nodes, network.links
    assert (a.lan, a.attributes, b.no_transit) == (False, {"lan": "office"}, True)
    assert (x.in_service, x.members, x.attributes) == (False, 2, {"owner": "us"})
    assert (y.in_service, y.attributes, y.gives("metric")) == (True, {"in_service": "maybe"}, True)
    assert ["extra field" in warning for warning in network.warnings] == [True, True]
    assert service.topologies.network("old", where=["in_service=maybe"]).links == (y,)
    with pytest.raises(planner.InputError, match="selects no link"):  # as it did in format 1
        service.topologies.network("old", where=["in_service=true"])

    links[1] |= {"metric": 1}  # as the file says, though format 1 did not store it
    service.topologies.store("ann", "old", planner.from_document({"nodes": nodes, "links": links}))
    second = service.snapshots.version("old@2")
    assert store.elements(second, Selection()) == store.elements(version, Selection())
    assert not any(service.topologies.diff("old@1", "old@2")["links"].values())
    service.topologies.edit("bob", "old", [{"op": "restore_link", "link": "x"}])
    (entry,) = every(service.audit.find, action="topology.edited")
    assert [link["id"] for link in entry["after"]["records"]["links"]] == ["x"]
