"""Edits of named links read only those, and give what an edit of the whole would."""

import random

import pytest

import planner
from planner import InputError
from planner.model.changes import apply_changes, parse_changes
from tests.service.networks import set_capacity


def meshed():
    pairs = ["ab", "bc", "cd", "de", "ea", "ac"]
    modules = [{"capacity": 5, "cost": 1}]
    links = [
        {"id": f"{a}-{b}", "source": a, "target": b, "capacity": 8, "modules": modules}
        for a, b in pairs
    ]
    tunnels = [
        {"id": "strict", "source": "a", "target": "c", "links": ["a-b", "b-c"]},
        {"id": "loose", "source": "b", "target": "a", "waypoints": ["d"]},
    ]
    return planner.from_document({"name": "net", "links": links, "tunnels": tunnels})


def a_change(draw, network):
    link = draw.choice(network.links).id
    source, target = draw.sample("abcde", 2)
    return draw.choice(
        [
            set_capacity(link, draw.randint(1, 9)),
            {"op": "set_metric", "link": link, "metric": draw.randint(1, 2)},
            {"op": draw.choice(["fail_link", "remove_link"]), "link": link},
            {"op": "add_srlg", "srlg": "duct", "links": [link]},
            {"op": "add_link", "link": {"source": source, "target": target, "capacity": 1}},
        ]
    )


def test_random_edits_give_what_changing_the_whole_gives(service):
    draw, network = random.Random(3), meshed()
    service.topologies.store("ann", "net", network)
    for _ in range(25):
        changes = [a_change(draw, network) for _ in range(draw.randint(1, 2))]
        try:
            network = apply_changes(network, parse_changes(changes))
        except InputError:
            continue
        edited = service.topologies.edit("bob", "net", changes)
        assert (edited["nodes"], edited["links"]) == (5, len(network.links))
        assert service.topologies.network("net") == network
    assert service.audit.verify()["intact"]


def test_an_edit_of_links_reads_no_whole_version(service, monkeypatch):
    service.topologies.store("ann", "net", meshed())
    with pytest.raises(InputError, match="nearest: 'd-e'"):
        service.topologies.edit("bob", "net", [set_capacity("d-ee", 1)])
    monkeypatch.setattr(service.stores.topologies, "elements", None)
    added = {"op": "add_link", "link": {"source": "b", "target": "e", "capacity": 1}}
    service.topologies.edit("bob", "net", [set_capacity("d-e", 1), added])
    edited = service.topologies.edit("bob", "net", [{"op": "remove_link", "link": "a-b"}])
    assert edited["warnings"] == ["removing link 'a-b' also removed 1 tunnel: 'strict'"]
