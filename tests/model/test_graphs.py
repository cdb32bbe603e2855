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


def test_any_node_may_be_an_end_or_a_waypoint():
    grid = nx.grid_2d_graph(2, 2)
    ends = {"source": (0, 0), "target": (1, 1), "size": 4}
    assert planner.solve("splittable", grid, capacity=2, **ends).value == pytest.approx(1)
    for via in ([(0, 1)], (0, 1)):
        result = planner.solve("splittable", grid, [{**ends, "via": via}], capacity=2)
        assert [path.nodes for path in result.paths] == [["(0, 0)", "(0, 1)", "(1, 1)"]]
    network = planner.from_networkx(nx.cycle_graph(4), capacity=2)
    detour = planner.Demand("d", 0, 1, 4, via=(3, 2))
    assert planner.solve("splittable", network, [detour]).value == pytest.approx(2)
    assert planner.solve("splittable", network, source=0, target=1, size=2).value == 0.5


def test_infinity_is_unlimited_and_nan_is_no_value():
    graph = nx.Graph([(1, 2, {"capacity": np.inf, "age": np.nan}), (2, 3, {"capacity": np.nan})])
    with pytest.raises(planner.InputError, match=r"edge \(2, 3\).* has no capacity"):
        planner.from_networkx(graph)
    network = planner.from_networkx(graph, [(1, 3, np.inf)], capacity=np.inf)
    assert [(link.capacity, link.attributes) for link in network.links] == [(None, {})] * 2
    assert (network.demands[0].size, network.warnings) == (None, ())
    with pytest.raises(planner.InputError, match=r"demands\[0\].*size must be a finite number"):
        planner.from_networkx(graph, [(1, 3, np.nan)], capacity=1)


def test_weight_and_demand_mean_what_they_do_in_networkx():
    graph = nx.DiGraph()
    graph.add_nodes_from([("a", {"demand": -5}), ("d", {"demand": 5})])
    for ends, weight, capacity in (("ab", 3, 4), ("ac", 6, 10), ("bd", 1, 9), ("cd", 2, 5)):
        graph.add_edge(*ends, weight=weight, capacity=capacity)
    result = planner.solve("splittable", graph, objective="cost")
    assert result.value == pytest.approx(nx.min_cost_flow_cost(graph))
    assert planner.solve("ecmp", graph, [("a", "d", 4)]).value == pytest.approx(1)
    graph.edges["a", "b"]["weight"] = -3
    assert "'weight' must be a number >= 0" in planner.from_networkx(graph).warnings[0]


def test_attributes_are_read_by_the_table_of_names():
    graph = nx.Graph([("a", "b", {"bandwidth": "400G", "status": "down", "delay_ms": np.int8(3)})])
    network = planner.from_networkx(graph, [("a", "b", "500M"), ("b", "a", 2)])
    link = network.links[0]
    assert (link.capacity, link.in_service, link.length) == (400, False, 3)
    assert [demand.size for demand in network.demands] == [0.5, 2]


def test_each_edge_has_the_figures_of_its_own_way():
    link = planner.Link("l", "a", "b", 9, metric=2, reverse={"metric": 5}, source_interface="e0")
    graph = planner.to_networkx(planner.Network([planner.Node("a"), planner.Node("b")], [link]))
    assert [nx.shortest_path_length(graph, *ends, "metric") for ends in ("ab", "ba")] == [2, 5]
    assert graph.edges["b", "a", "l"]["target_interface"] == "e0"


def test_capacity_may_name_an_attribute_as_in_networkx():
    graph = nx.Graph([("a", "b", {"capacity": 9, "spare": 2, "weight": 3})])
    (link,) = planner.from_networkx(graph, capacity="spare").links
    assert (link.capacity, link.cost) == (2, 3)
