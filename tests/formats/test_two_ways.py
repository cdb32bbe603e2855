"""Links that are listed once each way, and pairs that repeat across files."""

import json

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from tests.formats.helpers import INPUTS, read

THERE, BACK = "from,to,capacity\na,b,10\n", "from,to,capacity\nb,a,10\n"
ARCS = nx.DiGraph([("a", "b", {"capacity": 10}), ("b", "a", {"capacity": 10})])
EDGES = "".join(f'<edge source="{a}" target="{b}"/>' for a, b in ("ab", "ba"))


def paired(*rows, headings="from,to,capacity"):
    return read("\n".join((headings, *rows)), direction="paired")


@pytest.mark.parametrize(
    "files",
    [
        (THERE, BACK),
        (THERE, "links: [{source: b, target: a, capacity: 10}]"),
        ('{"links": [{"from": "a", "to": "b"}, {"from": "b", "to": "a"}]}',),
        (f'<graphml><graph><node id="a"/><node id="b"/>{EDGES}</graph></graphml>',),
        ("\n".join(nx.generate_gml(ARCS)),),
        (json.dumps(nx.node_link_data(ARCS, edges="edges")),),
    ],
    ids=["tables", "mixed", "json", "graphml", "gml", "node-link"],
)
def test_two_ways_are_pointed_out_until_the_direction_is_given(files):
    (warning,) = read(*files, capacity=10).warnings
    assert "direction='paired'" in warning
    joined = read(*files, capacity=10, direction="paired")
    assert (joined.links, joined.warnings) == ((planner.Link("a-b", "a", "b", 10),), ())
    assert read(*files, capacity=10, direction="directed").warnings == ()


def test_a_paired_link_has_the_capacity_of_one():
    files = INPUTS / "both-ways.yaml", INPUTS / "demands.csv"
    assert planner.solve("splittable", planner.read(*files, direction="paired")).value == 1.5


def test_a_paired_link_fails_as_one():
    files = INPUTS / "row-per-way.csv", INPUTS / "two-way-demands.csv"
    result = planner.solve("failures", planner.read(*files, direction="paired"))
    assert [scenario["lost"] for scenario in result.scenarios] == [80]


def test_a_circuit_with_unequal_metrics_fails_as_one():
    network = planner.read(INPUTS / "unequal-metrics.pyntm.csv")
    result = planner.solve("failures", network, routing="ecmp")
    assert (result.value, len(result.scenarios), network.warnings) == (pytest.approx(1.2), 6, ())


def test_what_differs_is_kept():
    network = paired("a,b,10,5,out", "b,a,4,7,back", headings="from,to,capacity,metric,note")
    (link,) = network.links
    assert (link.reverse, network.warnings) == ({"capacity": 4, "metric": 7}, ())
    assert link.attributes == {"note": "out", "note (reverse)": "back"}


def test_what_cannot_be_kept_for_one_way_is_named():
    network = paired("a,b,10,up,x", "b,a,10,down,y", headings="from,to,capacity,status,srlgs")
    assert (network.links[0].in_service, network.links[0].srlgs) == (False, ("x", "y"))
    down, risks = network.warnings
    assert "line 3" in down and "down one way only" in down and "other SRLGs" in risks


@pytest.mark.parametrize(
    ("headings", "there", "back"),
    [
        ("local port,remote port", "p{0},q{0}", "q{0},p{0}"),
        ("circuit id", "c{0}", "c{0}"),
        ("id,circuit", "x{0},c{0}", "y{0},c{0}"),
    ],
)
@settings(max_examples=10, deadline=None, derandomize=True, database=None)
@given(order=st.permutations(range(6)))
def test_parallel_links_are_paired_by_ports_or_circuit(headings, there, back, order):
    rows = [f"a,b,{n},{there.format(n)}" for n in (1, 2, 3)]
    rows += [f"b,a,{10 * n},{back.format(n)}" for n in (1, 2, 3)]
    network = paired(*(rows[row] for row in order), headings=f"from,to,capacity,{headings}")
    ways = sorted(sorted((link.capacity, link.reverse["capacity"])) for link in network.links)
    assert (ways, network.warnings) == ([[1, 10], [2, 20], [3, 30]], ())


def test_parallel_links_without_marks_are_paired_by_likeness_or_with_a_warning():
    alike = paired("a,b,1", "a,b,2", "b,a,2", "b,a,1")
    assert ([link.reverse for link in alike.links], alike.warnings) == ([{}, {}], ())
    assert "paired in their order" in paired("a,b,1", "a,b,2", "b,a,3", "b,a,4").warnings[0]


def test_ways_of_other_circuits_stay_apart():
    network = paired("a,b,1,c1", "a,b,1,c2", "b,a,1,c3", headings="from,to,capacity,ckt")
    assert {link.direction for link in network.links} == {"directed"}
    assert "3 links with no opposite" in network.warnings[0]


def test_a_listed_path_follows_the_link_that_took_in_its_way():
    document = """
links: [{id: x, source: a, target: b, capacity: 1}, {id: y, source: b, target: a, capacity: 1}]
demands: [{source: b, target: a, size: 1, paths: [[y]]}]
"""
    assert read(document, direction="paired").demands[0].paths == (("x",),)


def test_pairs_that_repeat_across_files_are_named():
    listed, document = "from,to,size\na,b,1\na,b,2", "demands: [{source: a, target: b, size: 3}]"
    assert read(THERE, listed, "from,to,size\nb,a,1").warnings == ()
    (warning,) = read(THERE, document, listed).warnings
    assert warning.startswith("c, line 2: the demand from 'a' to 'b' is also in b, line 1")
    assert "is also in a, line 2; they count as parallel" in read(THERE, THERE).warnings[0]
