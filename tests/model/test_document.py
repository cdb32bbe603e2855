import copy
import json
import math
from decimal import Decimal

import pytest
from hypothesis import given, settings

import planner
from tests.model.strategies import networks

LINK = {"id": "l", "source": "a", "target": "b", "capacity": 10}
DEMAND = {"id": "d", "source": "a", "target": "b", "size": 1}


def document(link=(), demand=(), **more):
    records = {"links": [LINK | dict(link)], "demands": [DEMAND | dict(demand)]}
    return {"nodes": [{"id": "a"}, {"id": "b"}], **records, **more}


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(networks())
def test_a_network_survives_json_and_networkx(network):
    assert planner.from_document(json.loads(json.dumps(planner.to_document(network)))) == network
    assert planner.from_networkx(planner.to_networkx(network)) == network


def test_defaults_and_other_fields():
    network = planner.from_document(document({"owner": {"name": "x"}}, year=2026))
    assert network.links[0] == planner.Link(
        "l", "a", "b", 10, "duplex", 1, 1, 1, attributes={"owner": {"name": "x"}}
    )
    assert network.attributes == {"year": 2026}


def test_generated_ids_avoid_given_ones_and_leave_the_document_alone():
    plain = {"source": "a", "target": "b"}
    given = {
        "links": [{**plain, "capacity": 1}, {**LINK, "id": "a-b"}, {**plain, "capacity": 1}],
        "demands": [{**plain, "size": 1}, {**DEMAND, "id": "d1"}],
    }
    before = copy.deepcopy(given)
    network = planner.from_document(given)
    assert [link.id for link in network.links] == ["a-b-2", "a-b", "a-b-3"]
    assert [demand.id for demand in network.demands] == ["d1-2", "d1"]
    assert given == before


def test_null_is_unlimited_and_missing_is_an_error_until_filled():
    bare = {"links": [{"source": "a", "target": "b"}] * 8 + [{**LINK, "capacity": None}]}
    with pytest.raises(planner.InputError, match=r"(?s)capacity=.*3 more links"):
        planner.from_document(bare)
    assert [link.capacity for link in planner.from_document(bare, 4).links] == [4] * 8 + [None]


@pytest.mark.parametrize(
    "bad", [-1, math.inf, math.nan, True, "five", [1], Decimal("sNaN"), 10**400]
)
def test_amounts_are_finite_numbers_from_zero(bad):
    with pytest.raises(planner.InputError) as caught:
        planner.from_document(document({"capacity": bad}, {"size": bad}))
    assert [fault.split(" must be")[0] for fault in caught.value.faults] == [
        "links[0]: link 'l': capacity",
        "demands[0]: demand 'd': size",
    ]


@pytest.mark.parametrize(
    ("faulty", "fault"),
    [
        (document({"direction": "up"}), "one of duplex, shared, directed"),
        (document({"srlgs": [1.5]}), "srlgs must be a name"),
        (document({"modules": [{"capacity": 0, "cost": 1}]}), "a number > 0"),
        (document({"id": "a\0"}), "without NUL"),
        (document(demand={"id": ""}), "id must be a name"),
        (document(demand={"k": 1.5}), "a whole number"),
        (document(demand={"target": "B"}), r"unknown node 'B' \(nearest: 'b'\)"),
        (document(demand={"via": ["c"]}), "unknown node 'c'"),
        (document(demand={"avoid": {"srlgs": ["duct"]}}), "unknown SRLG 'duct'"),
        (document(demand={"avoid": {"link": ["l"]}}), "lists named links, nodes or srlgs"),
        (document(demand={"paths": [["l", "l"]]}), "no simple path"),
        (document(demands=[DEMAND, DEMAND]), r"demands\[1\]: demand id 'd' is repeated"),
        (document(nodes=[{"id": "a"}, {"id": "b"}, {"id": "a"}]), "node id 'a' is repeated"),
        (document(links={}), "links must be a list"),
        (document(format=2), "format 2 is unknown"),
        ([], "expected an object"),
    ],
)
def test_faults(faulty, fault):
    with pytest.raises(planner.InputError, match=fault):
        planner.from_document(faulty)


def test_a_field_given_in_attributes_means_what_it_does_in_the_document():
    nodes = [planner.Node("a", attributes={"no_transit": True, "lan": "vlan7"}), planner.Node("b")]
    link = planner.Link("l", "a", "b", 1, attributes={"in_service": False, "members": 4}, members=2)
    network = planner.Network(nodes, [link])
    for same in (network, planner.from_document(planner.to_document(network))):
        assert same.nodes[0] == planner.Node("a", attributes={"lan": "vlan7"}, no_transit=True)
        assert (same.links[0].in_service, same.links[0].members) == (False, 2)
