import io

import networkx as nx
import pytest

from tests.formats import texts
from tests.formats.helpers import links, read, refusal


def test_a_zoo_file_with_repeated_labels_parallel_links_and_speeds_in_words():
    network = read(texts.ZOO_GML, capacity="40M")
    assert links(network) == [
        ("None#0", "None#1", 2.5),
        ("None#0", "None#1", 9.95328),
        ("None#1", "Zürich", 0.04),
    ]
    assert (network.name, network.nodes[2].x, network.nodes[2].y) == ("Tiny", 8.5, 47.4)
    assert network.warnings == (
        "a: renamed 2 nodes with a repeated label to LABEL#ID",
        "dropped 1 self-loop",
    )


def test_a_range_of_speeds_is_no_capacity():
    assert refusal(texts.ZOO_GML).startswith("a, line 9: link from 'None#1' to 'Zürich' has no")


def test_a_bare_default_capacity_beside_stated_speeds_is_announced():
    assert "capacity=5 was taken as Gbit/s" in read(texts.ZOO_GML, capacity=5).warnings


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml])
@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_what_networkx_writes(write, kind):
    graph = kind()
    graph.add_edge("São & Co", "007", capacity=0.1, length=3)
    graph.add_edge("São & Co", "007", capacity=2)
    graph.add_edge("007", "NA", capacity=1e12)
    content = io.BytesIO()
    write(graph, content)
    network = read(content.getvalue())
    assert links(network) == [("São & Co", "007", 0.1), ("São & Co", "007", 2), ("007", "NA", 1e12)]
    assert {link.direction for link in network.links} == {
        "directed" if graph.is_directed() else "duplex"
    }


def test_gml_lists():
    graph = nx.Graph([("a", "b", {"srlgs": ["one"]}), ("b", "c", {"srlgs": ["one", "two"]})])
    network = read("\n".join(nx.generate_gml(graph)), capacity=1)
    assert [link.srlgs for link in network.links] == [("one",), ("one", "two")]


def test_graphml_defaults_drawn_labels_and_one_way_edges():
    network = read(texts.GRAPHML)
    assert links(network) == [("007", "n1", 10), ("n1", "007", 2.5)]
    assert [(link.id, link.direction) for link in network.links] == [
        ("007-n1", "duplex"),
        ("back", "directed"),
    ]


@pytest.mark.parametrize(
    ("text", "old", "new", "fault"),
    [
        (texts.ZOO_GML, "source 1 target 2", "source 1 target 9", "line 9: unknown node '9'"),
        (texts.ZOO_GML, "id 1", "id 0", "line 5: node id '0' is repeated"),
        (texts.ZOO_GML, "]\n]", "]", "line 1: this [ is never closed"),
        (texts.GRAPHML, "2.5", "-2.5", "line 10: link 'back': capacity must be a number >= 0"),
        (texts.GRAPHML, '<node id="n1"/>', '<node id="n1"><graph/></node>', "nested graphs"),
        (texts.GRAPHML, "</graph>", "", "line 12: not valid XML"),
    ],
    ids=lambda value: value[:12],
)
def test_faults(text, old, new, fault):
    assert fault in refusal(text.replace(old, new, 1), capacity=1)
