from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import planner

CLASSES = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]


@pytest.mark.parametrize("kind", CLASSES)
def test_each_graph_class(kind):
    graph = kind([(1, 2, {"capacity": 0.1, "region": "eu"}), (2, 3, {"capacity": 0.3, "cost": 4})])
    graph.add_node(4, x=1.5)
    way = "directed" if graph.is_directed() else "duplex"
    network = planner.from_networkx(graph, [(1, 3, 0.2)])
    assert network.links == (
        planner.Link("1-2", "1", "2", 0.1, way, attributes={"region": "eu"}),
        planner.Link("2-3", "2", "3", 0.3, way, cost=4),
    )
    assert network.nodes[3] == planner.Node("4", 1.5)
    assert network.demands == (planner.Demand("d1", "1", "3", 0.2),)


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_parallel_links_stay_distinct_whatever_their_type_of_number(kind):
    capacities = [Decimal("0.1"), Fraction(1, 4), np.float32(0.5), np.int64(2)]
    graph = kind([("a", "b", {"capacity": capacity}) for capacity in capacities])
    network = planner.from_networkx(graph)
    assert [(link.id, link.capacity) for link in network.links] == [
        ("a-b", 0.1),
        ("a-b-2", 0.25),
        ("a-b-3", 0.5),
        ("a-b-4", 2),
    ]
    assert {type(link.capacity) for link in network.links} == {int, float}


@pytest.mark.parametrize("kind", CLASSES)
def test_a_missing_capacity_is_never_infinity(kind):
    with pytest.raises(planner.InputError, match=r"edge \(a, b\).* has no capacity"):
        planner.from_networkx(kind([("a", "b")]))
    assert planner.from_networkx(kind([("a", "b")]), capacity=3).links[0].capacity == 3


def test_nodes_with_the_same_text_are_refused():
    with pytest.raises(planner.InputError, match="node id '1' is repeated"):
        planner.from_networkx(nx.Graph([(1, "1")]), capacity=1)


def test_a_graph_has_an_edge_for_each_way_and_takes_changes_back():
    links = [
        {"id": "both", "source": "b", "target": "a", "capacity": 1.5},
        {"id": "one", "source": "a", "target": "b", "capacity": 2, "direction": "directed"},
    ]
    graph = planner.to_networkx(planner.from_document({"links": links}))
    assert sorted(graph.edges) == [("a", "b", "both"), ("a", "b", "one"), ("b", "a", "both")]
    graph.edges["a", "b", "both"]["capacity"] = 9
    assert planner.from_networkx(graph).links[0].reverse == {"capacity": 9}
    graph.edges["b", "a", "both"]["capacity"] = 9
    assert planner.from_networkx(graph).links[0] == planner.Link("both", "b", "a", 9)
    graph.edges["a", "b", "both"]["srlgs"] = ["duct"]
    with pytest.raises(planner.InputError, match="opposite edges differ"):
        planner.from_networkx(graph)
    graph.remove_edge("b", "a", "both")
    link = planner.from_networkx(graph).links[0]
    assert (link.source, link.direction) == ("a", "directed")
