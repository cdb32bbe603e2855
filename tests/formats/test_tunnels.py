"""Tunnels through every format, subgraphs and changes."""

import json
from dataclasses import replace

import pytest

import planner
from planner.formats.changes import changed
from planner.formats.writing.files import write_network
from planner.model.subgraph import select
from tests.formats import texts
from tests.formats.helpers import read
from tests.support.tunnels import drawn_tunnels

LINKS = [
    {"id": "ab", "source": "a", "target": "b", "capacity": "100G", "layer": "core"},
    {"id": "bc", "source": "b", "target": "c", "capacity": "100G", "layer": "core"},
    {"id": "ac", "source": "a", "target": "c", "capacity": "100G", "layer": "edge"},
]


def triangle(*tunnels):
    listed = [{"source": "a", "target": "c", **fields} for fields in tunnels]
    return {"links": LINKS, "tunnels": listed}


@pytest.mark.parametrize("extension", ["json", "yaml", "graphml", "csv"])
def test_every_writer_keeps_them(tmp_path, extension):
    drawn = drawn_tunnels(3)
    noted = replace(drawn.tunnels[0], id="=1", attributes={"owner": "ann", "colour": [7]})
    nodes = [replace(node, sid=at) for at, node in enumerate(drawn.nodes)]
    drawn = replace(drawn, name="n", nodes=nodes, tunnels=[noted, *drawn.tunnels[1:]])
    write_network(drawn, tmp_path / f"n.{extension}")
    assert planner.read(tmp_path / f"n.{extension}") == drawn
    assert planner.from_networkx(planner.to_networkx(drawn)) == drawn


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"waypoints": ["x"]}, "unknown node 'x'"),
        ({"links": ["ab", "bd"]}, "unknown link 'bd'"),
        ({"links": ["bc", "ab"]}, "is no simple path"),
        ({"links": ["ac"], "waypoints": []}, "both waypoints and links"),
        ({"target": "a"}, "two different nodes"),
        ({"bandwidth": "wide"}, "bandwidth must be"),
        ({"id": "t"}, "'t' is repeated"),
    ],
)
def test_a_bad_one_is_named_with_its_line(fields, cause):
    text = json.dumps(triangle({"id": "t"}, fields)).replace('{"source": "a"', '\n{"source": "a"')
    with pytest.raises(planner.InputError, match=f"line 3.*{cause}"):
        read(text)


def test_they_may_stand_in_a_file_of_their_own_and_name_either_way_of_a_link(tmp_path):
    (tmp_path / "links.csv").write_text("id,source,target,capacity\nab,a,b,1G\nba,b,a,1G\n")
    back = {"source": "b", "target": "a"}
    listed = [back | {"links": ["ba"]}, back | {"bandwidth": "500M"}]
    (tmp_path / "tunnels.json").write_text(json.dumps({"tunnels": listed}))
    network = planner.read(*sorted(tmp_path.iterdir(), reverse=True), direction="paired")
    assert network.tunnels[0].links == ("ab",)
    assert network.tunnels[1].bandwidth == network.links[0].capacity / 2


def test_what_does_not_fit_stays_an_extra_field():
    nodes = [{"id": "a", "sid": "west", "shortcuts": "some"}, "b", "c"]
    network = planner.from_document({"format": 1, "nodes": nodes, "links": LINKS, "tunnels": 3})
    assert network.attributes["tunnels"] == 3 and not network.tunnels
    assert network.nodes[0].attributes == {"sid": "west", "shortcuts": "some"}


@pytest.mark.parametrize("extension", ["json", "csv", "graphml"])
def test_tunnels_of_another_kind_stay_an_extra_field(tmp_path, extension):
    gre = [{"source": "10.0.0.1", "target": "10.0.0.2"}]
    network = read(json.dumps({"links": LINKS, "tunnels": gre}))
    assert "'tunnels' is kept but not used" in network.warnings[0]
    write_network(network, tmp_path / f"n.{extension}")
    again = planner.read(tmp_path / f"n.{extension}")
    assert again.attributes["tunnels"] == gre and not again.tunnels


@pytest.mark.parametrize("title", ["rsvp_lsp_table", "RSVP_LSP_TABLE,"])
def test_a_pyntm_title_may_be_retyped(title):
    assert read(texts.PYNTM.replace("RSVP_LSP_TABLE", title)).tunnels[0].id == "lsp"


def test_they_go_with_the_links_and_nodes_that_they_name():
    network = planner.from_document(triangle({"links": ["ac"]}, {"waypoints": ["b"]}, {}))
    for smaller, kinds in [
        (select(network, ["layer=core"]), ["waypoints", "rsvp"]),
        (changed(network, [{"op": "remove_link", "link": "ac"}]), ["waypoints", "rsvp"]),
        (changed(network, [{"op": "remove_node", "node": "b"}]), ["strict", "rsvp"]),
    ]:
        assert [tunnel.kind for tunnel in smaller.tunnels] == kinds
        assert "1 tunnel" in smaller.warnings[-1]


def test_changes_add_and_remove_them():
    network = planner.from_document(triangle({}))
    add = {"op": "add_tunnel", "tunnel": {"source": "a", "target": "c", "bandwidth": "50G"}}
    (added,) = changed(network, [add, {"op": "remove_tunnel", "tunnel": "a-c"}]).tunnels
    assert (added.id, added.bandwidth) == ("a-c-2", network.links[0].capacity / 2)
    with pytest.raises(planner.InputError, match=r"change 1.*unknown node 'z'"):
        changed(network, [{"op": "add_tunnel", "tunnel": {"source": "a", "target": "z"}}])


def test_pyntm_rsvp_columns():
    text = texts.PYNTM.replace("rsvp_enabled", "rsvp_enabled\tpercent_reservable_bandwidth")
    text = text.replace("\tTrue", "\tTrue\t40").replace("30\t50", "30\t50\tFalse")
    text = text.replace(
        "lat\nA\t5\t50", "lat\tigp_shortcuts_enabled(default=False)\nA\t5\t50\tTrue"
    )
    text = text.replace(
        "name\nA\tC\tlsp", "name  configured_setup_bw manual_metric\nA\tC\tlsp\t\t7"
    )
    network = read(text + "A\tC\tother\t2.5\n")
    assert [link.reservable for link in network.links] == [0.4, 0]
    assert "keeps the lower" in network.warnings[0] and network.nodes[0].shortcuts
    assert [(t.bandwidth, t.metric) for t in network.tunnels] == [(None, 7), (2.5, None)]
    assert read(text.replace("A\tC\tlsp\t\t7", '"A\tC\tlsp\t\t7"')).tunnels[0].metric == 7
    with pytest.raises(planner.InputError, match="line 3: rsvp_enabled must be True or False"):
        read(text.replace("True\t40", "maybe\t40"))


@pytest.mark.parametrize("ends", ["source: a, target: c", "from: a, to: c", "tail: c, head: a"])
def test_a_yaml_file_of_their_own_under_any_names_of_ends(ends):
    network = read(json.dumps({"links": LINKS}), f"tunnels:\n- {{{ends}, waypoints: [b]}}\n")
    assert [(x.source, *x.waypoints, x.target) for x in network.tunnels] == [("a", "b", "c")]


def test_tunnels_that_are_not_taken_as_such_are_named():
    own = {"format": 1, "links": LINKS, "tunnels": [{"from": "a", "to": "c"}]}
    assert "'tunnels' is kept but not used" in read(json.dumps(own)).warnings[0]
    table = read(json.dumps({"links": LINKS}), ("lsps.csv", "from,to,bandwidth\na,c,5G"))
    assert any("its name speaks of tunnels" in warning for warning in table.warnings)
