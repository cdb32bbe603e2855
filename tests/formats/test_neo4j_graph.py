import pytest

import planner
from tests.formats.helpers import demands, links
from tests.services.fixtures import ON_SERVERS

OWN_GRAPH = """
CREATE (a:`Core` {host: 'Zürich', location: point({longitude: 8.5, latitude: 47.4}), tier: 1}),
       (b:`Core` {host: '007'}), (c:`Core` {host: 'NA'}), (other:Office {host: 'x'}),
       (a)-[:WAVE {sold: '4x10G', srlgs: ['lake'], since: date('2020-01-05')}]->(b),
       (a)-[:WAVE {sold: '100G'}]->(b), (b)-[:WAVE {sold: '500M'}]->(c),
       (a)-[:WAVE {sold: '1G'}]->(other), (a)-[:SENDS {traffic: '2G'}]->(c)
"""
COLUMNS = "node=host,capacity=sold"


@pytest.fixture
def own_graph(neo4j_server, cypher, monkeypatch):
    monkeypatch.setenv("PLANNER_IMPORT_NEO4J_URI", neo4j_server.uri)
    monkeypatch.setenv("PLANNER_IMPORT_NEO4J_PASSWORD", neo4j_server.password or "")
    cypher(OWN_GRAPH)
    yield
    cypher("MATCH (n:Core|Office) DETACH DELETE n")


@ON_SERVERS
def test_a_graph_by_label_type_and_property_names(own_graph):
    network = planner.read("neo4j:Core/WAVE/SENDS", columns=COLUMNS)
    assert links(network) == [("007", "NA", 0.5), ("Zürich", "007", 40), ("Zürich", "007", 100)]
    assert demands(network) == [("Zürich", "NA", 2)]
    assert network.nodes[2] == planner.Node("Zürich", 8.5, 47.4, {"tier": 1})
    assert network.links[1].srlgs == ("lake",)
    assert network.links[1].attributes == {"since": "2020-01-05"}


@ON_SERVERS
def test_wrong_names_are_refused_and_never_run(own_graph, cypher):
    for address, columns, fault in (
        ("Kore/WAVE", COLUMNS, "unknown label 'Kore' .nearest: 'Core'"),
        ("Core/WAVE`]-() DETACH DELETE source", COLUMNS, "unknown type"),
        ("Core/WAVE", None, "columns='node=PROPERTY'"),
        ("Core/WAVE", "node=host", "relationship .* has no capacity"),
    ):
        with pytest.raises(planner.InputError, match=fault):
            planner.read(f"neo4j:{address}", columns=columns)
    assert cypher("MATCH (n:Core) RETURN count(n)") == [[3]]


def test_without_settings_the_message_names_them():
    with pytest.raises(planner.InputError, match="set PLANNER_IMPORT_NEO4J_URI"):
        planner.read("neo4j:Core/WAVE")


def test_a_password_stays_out_of_messages(monkeypatch):
    monkeypatch.setenv("PLANNER_IMPORT_NEO4J_URI", "no-such-scheme://ann:hunter2@")
    monkeypatch.setenv("PLANNER_IMPORT_NEO4J_PASSWORD", "hunter2")
    with pytest.raises(planner.InputError, match="PLANNER_IMPORT_NEO4J_URI") as caught:
        planner.read("neo4j:Core/WAVE")
    assert "hunter2" not in str(caught.value)
