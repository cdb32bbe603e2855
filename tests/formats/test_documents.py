import json

import networkx as nx
import pytest

import planner
from tests.formats import texts
from tests.formats.helpers import SAMPLES, demands, links, read, refusal


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('"capacity": 1,', '"capacity": -1,', "a, line 4 (links[0]): link from 'a' to 'b'"),
        ('"capacity": 2,', "", "a, line 5 (links[1]): link from 'b' to 'a' has no capacity"),
        ('"b", "size"', '"c", "size"', "a, line 9 (demands[0]): unknown node 'c'"),
        ('"capacity": 2,', '"capacity": 2,,', "a, line 6, column 18: not valid JSON"),
        ('"demands"', '"links"', "a, line 8: the key 'links' is repeated"),
        (' "demands"', ' "format": 2, "demands"', "a, line 8: format 2 is unknown"),
    ],
)
def test_a_fault_in_json_names_its_line(old, new, fault):
    assert fault in refusal(texts.JSON.replace(old, new, 1))


def test_yaml_keeps_names_as_written_and_merges_defaults():
    network = read(texts.YAML)
    assert links(network) == [("NO", "007", 10), ("007", "1.10", None)]
    assert (network.links[0].cost, network.links[1].srlgs) == (2, ("1e3",))
    assert (demands(network), network.demands[0].via) == ([("NO", "1.10", 2.5)], ("007",))


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("null", "-3", "a, line 5 (links[1])"),
        ("null", ".inf", "a, line 5 (links[1])"),
        ("    srlgs", "    capacity: 1\n    srlgs", "a, line 8: the key 'capacity' is repeated"),
        ("    target", "\ttarget", "a, line 6: not valid YAML"),
        ("*metro", "*metre", "a, line 4: *metre refers to no finished anchor"),
    ],
)
def test_a_fault_in_yaml_names_its_line(old, new, fault):
    assert fault in refusal(texts.YAML.replace(old, new, 1))


def test_documents_in_different_units_meet_in_the_first():
    link = {"source": "a", "target": "b", "capacity": 2, "modules": [{"capacity": 1, "cost": 9}]}
    demand = {"source": "a", "target": "b", "size": 500, "containers": [200, 300]}
    network = read(
        json.dumps({"unit": "Mbit/s", "demands": [demand]}),
        json.dumps({"unit": "Gbit/s", "links": [link]}),
    )
    assert (network.attributes["unit"], network.demands[0].containers) == ("Mbit/s", (200, 300))
    assert (network.links[0].capacity, network.links[0].modules[0].capacity) == (2000, 1000)
    assert network.links[0].modules[0].cost == 9


def test_rates_may_be_typed_in_a_document():
    text = "links:\n- {source: a, target: b, capacity: 4x10G}\n"
    assert links(read(text)) == [("a", "b", 40)]
    assert "unit=" in refusal(text + "- {source: b, target: c, capacity: 10}\n")


@pytest.mark.parametrize("edges", ["edges", "links"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.MultiDiGraph])
def test_node_link_data_of_networkx(kind, edges):
    graph = kind([(1, 2, {"capacity": 2.5, "weight": 7}), (2, 3, {"capacity": 4})])
    network = read(json.dumps(nx.node_link_data(graph, edges=edges)))
    assert links(network) == [("1", "2", 2.5), ("2", "3", 4)]
    assert network.links[0].metric == 7
    assert network.links[0].direction == ("directed" if graph.is_directed() else "duplex")


def test_node_link_data_may_hold_infinity_and_nan():
    graph = nx.Graph([(1, 2, {"capacity": float("inf"), "age": float("nan")})])
    (link,) = read(json.dumps(nx.node_link_data(graph, edges="edges"))).links
    assert link == planner.Link("1-2", "1", "2", None)
    assert "capacity must be a finite" in refusal(texts.JSON.replace(": 1,", ": NaN,", 1))


def test_a_property_can_name_the_nodes():
    assert links(read(texts.NODE_LINK, columns="node=name")) == [("One", "Two", 5)]


def test_the_example_in_the_manual_is_a_document():
    manual = (SAMPLES.parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    network = read(manual.split("```json")[1].split("```")[0])
    assert (network.demands[0].via, network.demands[0].avoid.srlgs) == (("par",), ("rhine",))


def test_a_key_repeated_inside_a_json_record_is_refused(tmp_path):
    file = tmp_path / "twice.json"
    link = '{"id": "a:b", "source": "a", "target": "b", "capacity": 1,\n "capacity": 2}'
    file.write_text(f'{{"links": [\n{link}]}}')
    with pytest.raises(planner.InputError, match="line 3: the key 'capacity' is repeated"):
        planner.read(file)
