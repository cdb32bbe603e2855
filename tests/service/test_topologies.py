"""One suite for both topology stores."""

import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest
from planner.workers.broker import open_service

import planner
from planner import Demand, InputError, Link, Network, Node
from planner.model.subgraph import Selection
from planner.service import NotFound, StaleVersion, StoreUnavailable, every, publishing
from planner.storage.topologies import delta
from tests.service.networks import scale, set_capacity, square
from tests.services.fixtures import only_embedded, only_on_servers


def test_every_field_and_any_text_come_back_exactly(service):
    odd = "x'}) DETACH DELETE n //\"; DROP TABLE jobs; \\ é\n"
    extras = {"_since": 9, "": 1, "a b`": [1, "x", None], "deep": {"k": [True]}, "big": 2**62}
    link = {"target": odd, "source": "b", "srlgs": [odd], "modules": [{"capacity": 1, "cost": 2}]}
    demand = {"id": odd, "source": "b", "target": odd, "size": None, "k": 2, "containers": [1.5]}
    document = {
        "name": "it's",
        "unit": "Gbit/s",
        "nodes": [{"id": odd, "x": 0.1, "y": -2, **extras}, {"id": "b"}, {"id": "alone"}],
        "links": [
            {"id": "z", **link, "capacity": 0.1, "direction": "shared", **extras},
            {"id": odd, "source": odd, "target": "b", "capacity": None, "direction": "directed"},
            {"id": "a", **link, "capacity": 0, "key": "k"},
        ],
        "demands": [{**demand, "paths": [["z"]], "avoid": {"links": ["a"]}, **extras}],
    }
    network = planner.from_document(document)
    stored = service.topologies.store("ann", "it's", network)
    assert (stored["topology"], stored["version"]) == ("it's", 1)
    assert service.topologies.network("it's") == network


def test_each_version_of_a_random_history_stays_as_it_was(service):
    draw = random.Random(1)
    history = []
    for _ in range(12):
        names = draw.sample("abcdef", 5) if draw.random() < 0.5 else list("abcde")
        nodes = [Node(name, x=draw.choice([0, 0, 0, 1])) for name in names]
        pairs = [(s, t) for s in sorted(names) for t in sorted(names) if s < t]
        links = [Link(s + t, s, t, draw.choice([1, 1, 2])) for s, t in pairs if draw.random() < 0.8]
        history.append(Network(nodes, links, name="net"))
        service.topologies.store("ann", "net", history[-1])
    assert [service.topologies.network(f"net@{n}") for n in range(1, 13)] == history
    first = service.topologies.versions("net", limit=7)
    second = service.topologies.versions("net", first["next"], limit=7)
    assert [v["version"] for v in first["items"] + second["items"]] == list(range(12, 0, -1))
    assert second["next"] is None
    assert [(t["topology"], t["version"]) for t in service.topologies.newest()] == [("net", 12)]


def test_where_selects_a_subgraph_and_reports_the_demands_that_leave(service, core):
    def selected(*where):
        return [link.id for link in service.topologies.network("core", where=where).links]

    europe = service.topologies.network("core", where=["region=eu"])
    assert [node.id for node in europe.nodes] == list("abcd")
    assert [demand.id for demand in europe.demands] == ["ac"]
    assert europe.warnings == ("left out 1 demand with one end outside the selected subgraph",)
    assert len(selected("region=eu", "region=us")) == 5
    assert selected("layer=sea") == selected("capacity=100") == selected("link.id=dz") == ["dz"]
    assert selected("region=eu", "srlgs=north") == ["ab", "bc"]
    for where, words in (("regoin=eu", "nearest: 'region'"), ("region=x", "no link"), ("x", "KEY")):
        with pytest.raises(InputError, match=words):
            selected(where)


def test_an_edit_makes_a_version_that_diff_and_the_audit_show(service, core):
    edited = service.topologies.edit("bob", "core", [set_capacity("ab", 40), scale(2)])
    assert (edited["version"], edited["traffic"]) == (2, {"name": "default", "version": 2})
    assert service.topologies.network("core@1") == square()
    found = service.topologies.diff("core@1", "core")
    assert [(c["id"], c["after"]["capacity"]) for c in found["links"]["changed"]] == [("ab", 40)]
    assert [c["after"]["size"] for c in found["demands"]["changed"]] == [24, 10]
    (entry,) = every(service.audit.find, action="topology.edited")
    sides = [entry[side]["records"]["links"] for side in ("before", "after")]
    assert (entry["actor"], [link["capacity"] for (link,) in sides]) == ("bob", [10, 40])


def test_an_edit_writes_only_its_change(service, core, monkeypatch):
    store, written = service.stores.topologies, []
    write = store.write
    monkeypatch.setattr(
        store, "write", lambda v, change: [written.append(change), write(v, change)]
    )
    edited = service.topologies.edit("bob", "core", [set_capacity("bc", 1)])
    (change,) = written
    assert (change.ended_nodes, change.begun.nodes, change.ended_links) == ([], [], ["bc"])
    assert (len(change.begun.links), edited["traffic"]["version"]) == (1, 1)


@only_on_servers
def test_people_can_query_the_graph_in_cypher(service, core, cypher):
    service.topologies.edit("bob", "core", [set_capacity("dz", 400)])
    query = """MATCH (:Node {_topology: 'core', region: 'eu'})-[l:LINK]-(:Node {region: 'us'})
               RETURN l.capacity, l._since, l._until ORDER BY l._since"""
    assert cypher(query) == [[100, 1, 2], [400, 2, None]]


def test_concurrent_edits_lose_nothing(service, settings, core):
    def edit(link):
        with closing(open_service(settings)) as own:
            return own.topologies.edit(link, "core", [set_capacity(link, 77), scale(2)])["version"]

    with ThreadPoolExecutor(5) as pool:
        assert sorted(pool.map(edit, ["ab", "bc", "cd", "da", "dz"])) == [2, 3, 4, 5, 6]
    network = service.topologies.network("core")
    assert {link.capacity for link in network.links} == {77}
    assert network.demands[0].size == 12 * 2**5
    assert len(list(every(service.audit.find, action="topology.edited"))) == 5
    assert service.audit.verify()["intact"]


def test_a_refused_edit_stores_nothing(service, core):
    service.topologies.edit("bob", "core", [scale(2)], expected_version=1)
    with pytest.raises(StaleVersion, match="at version 2, not 1"):
        service.topologies.edit("eve", "core", [scale(2)], expected_version=1)
    with pytest.raises(InputError, match="unknown link"):
        service.topologies.edit("eve", "core", [scale(2), set_capacity("nope", 1)])
    for reference, words in (("cor", "nearest: 'core'"), ("core@3", "newest is 2")):
        with pytest.raises(NotFound, match=words):
            service.topologies.get(reference)
    assert not service.audit.find(actor="eve")["items"]


def test_writing_a_version_again_is_harmless_and_taking_its_number_is_not_possible(service, core):
    store, version = service.stores.topologies, service.snapshots.version("core")
    before = store.elements(version, Selection())
    change = delta(before, [{"id": "intruder"}], [])
    store.write(version, change)
    with pytest.raises(StaleVersion):
        store.write(replace(version, key="another"), change)
    assert store.elements(version, Selection()) == before


def test_a_crash_between_the_two_stores_is_made_good(service, core, monkeypatch):
    def crash(*_):
        raise StoreUnavailable("gone")

    with monkeypatch.context() as patch, pytest.raises(StoreUnavailable):
        patch.setattr(publishing, "_confirm", crash)
        service.topologies.edit("bob", "core", [scale(2)])
    assert not service.audit.find(actor="bob")["items"]
    assert service.topologies.network("core").demands[0].size == 24
    actions = [entry["action"] for entry in every(service.audit.find, actor="bob")]
    assert actions == ["traffic.stored", "topology.edited"]


def test_traffic_has_names_and_versions_of_its_own(service, core):
    for size in (1, 2):
        service.traffic.store("ann", "core", "peak", [Demand("d", "a", "z", size)])
    sizes = [
        service.topologies.network("core", t).demands[0].size for t in ("peak@1", "peak", None)
    ]
    assert (sizes, service.topologies.get("core")["version"]) == ([1, 2, 12], 1)
    listed = [(matrix["name"], matrix["version"]) for matrix in service.traffic.newest("core")]
    assert listed == [("default", 1), ("peak", 2)]
    assert [m["total"] for m in every(service.traffic.versions, "core", "peak")] == [2, 1]
    with pytest.raises(NotFound, match="nearest: 'peak'"):
        service.topologies.network("core", "peek")
    with pytest.raises(InputError, match="must join two nodes"):
        service.traffic.store("ann", "core", "peak", [Demand("d", "a", "mars", 1)])


@only_embedded
def test_changes_to_links_alone_load_no_traffic(service, core, submit, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr("planner.storage.traffic.read")
        service.topologies.edit("bob", "core", [set_capacity("ab", 2)])
        submit(changes=[set_capacity("ab", 3)])
    assert service.topologies.network("core").demands == square().demands
