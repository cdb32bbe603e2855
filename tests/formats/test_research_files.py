"""SNDlib, REPETITA, pyNTM, DIMACS and TopoHub."""

import re

import pytest
import topohub

import planner
from tests.formats import texts
from tests.formats.helpers import INPUTS, demands, links, read, refusal, sample

RING = sample("ring.sndlib.txt")
TRAFFIC = """<network><meta><unit>GBITPERSEC</unit></meta>
<networkStructure><nodes><node id="Ash"/><node id="4"/></nodes><links/></networkStructure>
<demands><demand id="D1"><source>Ash</source><target>4</target><demandValue>0.5</demandValue>
</demand></demands></network>"""


def test_both_sndlib_formats_give_the_same_network():
    network = read(RING)
    assert network == read(sample("ring.sndlib.xml"))
    assert links(network)[2:] == [("Cedar", "Ash", 50), ("Cedar", "4", 0)]
    assert network.links[0].modules == (planner.Module(40, 7), planner.Module(160, 21))
    assert (network.links[0].direction, network.links[0].cost) == ("shared", 2.5)
    assert [demand.max_hops for demand in network.demands] == [None, 1, None]
    assert network.demands[2].paths == (("L3",), ("L1", "L2"))
    assert network.warnings == ("a: the setup_cost of 1 link is kept but not modelled",)
    assert planner.solve("splittable", network).value == pytest.approx(11 / 15)


def test_options_fill_what_sndlib_leaves_open():
    network = read(RING, capacity=7, direction="duplex")
    assert [link.capacity for link in network.links] == [100, 100, 50, 7]
    assert {link.direction for link in network.links} == {"duplex"}


def test_an_sndlib_network_without_installed_capacity_says_so():
    empty = re.sub(r"\) \d+\.00 0\.00", ") 0.00 0.00", RING)
    assert "a: no link has installed capacity" in read(empty).warnings[1]


def test_an_sndlib_traffic_file_replaces_the_demands():
    assert demands(read(RING, TRAFFIC)) == [("Ash", "4", 500)]
    assert demands(read(TRAFFIC, topology=read(RING))) == [("Ash", "4", 500)]
    idle = re.sub(r"(?s)<demand .*</demand>", "", TRAFFIC)
    assert demands(read(idle, topology=read(RING))) == []


def test_repetita_pairs_opposite_arcs():
    network = read(texts.REPETITA_DEMANDS, texts.REPETITA_GRAPH)
    assert [(link.id, link.direction, link.metric, link.length) for link in network.links] == [
        ("e0", "duplex", 10, 5),
        ("e2", "duplex", 10, 7),
        ("e4", "duplex", 10, 5),
    ]
    assert [link.reverse for link in network.links] == [{}, {"metric": 20}, {}]
    assert demands(network) == [("Oslo", "Rome", 30)]
    assert len(network.warnings) == 3


def test_pyntm():
    network = read(texts.PYNTM.replace("\n", "\r\n").encode("utf-8-sig"))
    assert [(link.id, link.direction, link.metric) for link in network.links] == [
        ("A:et-0", "duplex", 10),
        ("B-to-C", "duplex", 10),
    ]
    link = network.links[1]
    assert (link.reverse, link.target_interface) == ({"metric": 30}, "C-to-B")
    assert demands(network) == [("A", "C", 20), ("C", "A", 10)]
    assert network.tunnels == (planner.Tunnel("lsp", "A", "C"),) and not network.warnings
    assert read(texts.PYNTM.replace("\t", ",")) == network


def test_dimacs_max_flow():
    result = planner.solve("splittable", read(texts.MAX_FLOW), objective="throughput")
    assert result.value == pytest.approx(5)


def test_dimacs_min_cost_lets_any_source_serve_any_sink():
    network = read(texts.MIN_COST)
    assert ([node.supply for node in network.nodes], network.demands) == ([3, 2, -1, -4], ())
    result = planner.solve("splittable", network, objective="cost")
    assert result.value == pytest.approx(1 * 1 + 2 * 5 + 2 * 2)


@pytest.mark.parametrize(
    ("text", "old", "new", "fault"),
    [
        (RING, "( Birch Cedar )", "( Birch Ceder )", "line 18: unknown node 'Ceder' (nearest"),
        (RING, "160.00 21.00", "160.00", "line 17: expected its cost, not ')'"),
        (RING, "( L1 L2 )", "( L2 L1 )", "line 27: demand 'D3': ['L2', 'L1'] is no simple path"),
        (texts.REPETITA_GRAPH, "e2 1 2", "e2 1 3", "line 11: unknown node '3': expected 0 to 2"),
        (texts.REPETITA_GRAPH, "e6 2 2 1 1 1", "", "line 7: EDGES promises 7 rows, but 6 follow"),
        (texts.REPETITA_DEMANDS, "", "", "need their .graph file"),
        (texts.PYNTM, "C\tA\t10", "Y\tA\t10", "line 16: unknown node 'Y'"),
        (texts.MAX_FLOW, "n 4 t\n", "", "one line n NODE t"),
        (texts.MIN_COST, "a 1 4 0", "a 1 4 x", "line 7: a lower bound on flow must be a number"),
        (texts.MIN_COST, "n 1 3", "n 1 many", "supply must be a number"),
    ],
    ids=lambda value: value[:12],
)
def test_faults(text, old, new, fault):
    assert fault in refusal(text.replace(old, new, 1))


def test_a_topohub_network_has_its_demands_coordinates_and_lengths():
    network = planner.read("topohub:sndlib/germany50", capacity=40)
    assert (len(network.nodes), len(network.links), len(network.demands)) == (50, 88, 662)
    assert network.nodes[0] == planner.Node("Aachen", 6.04, 50.76)
    assert (network.links[0].length, network.links[0].attributes) == (61.63, {})


@pytest.mark.parametrize("key", ["topozoo/Arpanet19719", "gabriel/25/0", "backbone/africa"])
def test_topohubs_other_collections(key):
    network, data = planner.read(f"topohub:{key}", capacity=1), topohub.get(key)
    assert (len(network.nodes), len(network.links)) == (len(data["nodes"]), len(data["edges"]))


def test_an_unknown_topohub_key_gets_the_nearest():
    with pytest.raises(planner.InputError, match="nearest: 'sndlib/germany50'"):
        planner.read("topohub:sndlib/germany")


def test_dimacs_with_a_surplus_carries_what_is_asked_for():
    network = planner.read(INPUTS / "surplus.dimacs")
    assert planner.solve("splittable", network, objective="throughput").value == pytest.approx(3)


def test_a_dimacs_lower_bound_is_named():
    network = read(texts.MIN_COST.replace("a 1 4 0", "a 1 4 2"))
    assert network.links[1].attributes == {"min_capacity": 2}
    assert "a, line 7: the lower bound of 1 arc" in network.warnings[0]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("B\t1 1", "B 1   1"),
        ("A\tB\tA-B", "A B\tA-B"),
        ("\t100\t1\n", "\t100 1\n"),
        ("name\tcost\t", "name    cost \t"),
        ("dest\ttraffic\tname\nA\tD\t150\tbig", "name\ttraffic\tdest\nA\tbig\t150\tD"),
        ("dest\ttraffic\tname\nA\tD\t", "\tdest\ttraffic\tname\nA\tx\tD\t"),
    ],
)
def test_pyntm_with_mixed_blanks_or_other_columns(old, new):
    text = (INPUTS / "mixed-blanks.pyntm.csv").read_text()
    assert old in text and read(text.replace(old, new, 1)) == read(text)
    assert read(text).nodes[1] == planner.Node("B", 1, 1)


def test_an_empty_pyntm_cell_stays_empty():
    text = (INPUTS / "mixed-blanks.pyntm.csv").read_text().replace("\t100\t1\n", "\t\t1\n", 1)
    assert "line 3: link 'A-B' has no capacity" in refusal(text)


def test_a_pyntm_name_may_hold_blanks():
    text = re.sub(r"(?m)(^|\t)A\t", r"\1Site 1\t", texts.PYNTM)
    assert demands(read(text))[0] == ("Site 1", "C", 20)


def test_tntp_zones_carry_no_through_traffic():
    network = read(texts.TNTP_TRIPS, "node X Y ;\n1 5 7.5 ;\n", texts.TNTP_NETWORK)
    assert [node.no_transit for node in network.nodes] == [True, True, True, False]
    assert network.links[0] == planner.Link("1-2", "1", "2", 900, "directed", cost=1, length=6)
    assert (demands(network), network.nodes[0].y, network.warnings) == ([("1", "3", 50)], 7.5, ())
    assert planner.solve("splittable", network, objective="cost").value == pytest.approx(50 * 9)
    assert read(texts.TNTP_NETWORK.replace("\t", " ")).links == network.links
    assert links(planner.read(INPUTS / "net.tntp")) == [("1", "2", 900)]


def test_a_tntp_file_that_was_cut_short_is_noticed():
    assert "is 4, but 3 follow" in refusal(texts.TNTP_NETWORK.rsplit("\t4\t3", 1)[0])
    short = texts.TNTP_TRIPS.replace("50.0;", "20.0;")
    assert "is 50, but the trips sum to 20" in read(texts.TNTP_NETWORK, short).warnings[0]
