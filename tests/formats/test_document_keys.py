"""Documents as people write them, and released ones whose extra fields now look like fields."""

import functools
import json

import pytest

import planner
from tests.formats.helpers import INPUTS, demands, links, read, refusal

LINK = {"source": "a", "target": "b", "capacity": 10}
TYPED = """
Nodes: [{name: NO}, {name: 1.10, overload: yes}, {name: c, status: planned}]
Links:
- {from: NO, to: 1.10, bandwidth: 400G, ospf_metric: 5, latency: 2 ms, in_service: no, colour: red}
- {from: NO, to: c, bandwidth: 2x10G, ospf_metric: 7, latency: 500us, reverse: {capacity: 1G}}
Demands:
- {from: NO, to: 1.10, traffic: 500M, max_latency: 0.01s}
- {from: NO, to: c, traffic: 1G, status: cancelled}
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_keys_are_read_by_the_table_of_names(encoding):
    network = read(TYPED.encode(encoding))
    assert links(network) == [("NO", "1.10", 400), ("NO", "c", 20)]
    assert [(k.metric, k.length, k.in_service, k.members, k.reverse) for k in network.links] == [
        (5, 2, False, 1, {}),
        (7, 0.5, False, 2, {"capacity": 1}),
    ]
    assert [node.no_transit for node in network.nodes] == [False, True, False]
    assert (demands(network), network.demands[0].max_length) == ([("NO", "1.10", 0.5)], 10)
    assert network.attributes == {"unit": "Gbit/s", "length_unit": "ms"}
    account = network.account[1]
    assert (account.taken_for, account.used["ospf_metric"]) == ("2 links", "metric")
    assert account.unused == ("colour",)


def test_the_inputs_as_planners_keep_them():
    assert [node.id for node in planner.read(INPUTS / "named-nodes.json").nodes] == ["A", "B"]
    assert planner.read(INPUTS / "directed.json").links[0].direction == "directed"
    in_units = planner.read(INPUTS / "record-units.yaml")
    assert planner.solve("splittable", in_units).value == pytest.approx(0.005)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("blank-capacity.yaml", "line 2.*has no capacity"),
        ("deep-format.json", "levels of nesting"),
        ("small.n2p", "Net2Plan"),
        ("small.dot", "Graphviz DOT"),
    ],
)
def test_inputs_that_are_refused_by_their_cause(name, cause):
    with pytest.raises(planner.InputError, match=cause):
        planner.read(INPUTS / name)


def test_a_netgraph_scenario_is_named():
    assert "NetGraph" in refusal("seed: 1\nnetwork:\n  nodes:\n    A: {}\n    B: {}\n")


def test_a_distance_is_never_held_against_a_delay():
    demand = {"source": "a", "target": "b", "size": 1, "max_length": "5 ms"}
    document = {"length_unit": "km", "links": [{**LINK, "length": 9}], "demands": [demand]}
    assert "a distance and a delay do not convert" in refusal(json.dumps(document))


def test_each_list_may_have_its_own_unit():
    document = {
        "capacity_unit": "Gbps",
        "demand_unit": "Mbps",
        "links": [{**LINK, "modules": [{"capacity": "1T", "cost": 1}]}],
        "demands": [{"source": "a", "target": "b", "size": 500}],
    }
    network = read(json.dumps(document))
    assert (demands(network), network.links[0].modules[0].capacity) == ([("a", "b", 0.5)], 1000)
    assert (network.attributes, network.warnings) == ({"unit": "Gbit/s"}, ())
    ours = {"format": 1, "units": {"demands": "Mbps"}, "links": [LINK]}
    assert "'units' is kept but not used" in read(json.dumps(ours)).warnings[0]


@pytest.mark.parametrize("key", ["id", "unit", "status", "srlgs"])
def test_deep_nesting_in_python_values_is_bad_input(key):
    value = functools.reduce(lambda inner, _: [inner], range(5000), [])
    with pytest.raises(planner.InputError, match=r"nesting|nested at most|must be a name"):
        planner.from_document({"links": [{**LINK, key: value}]})


def test_node_link_data_may_name_its_nodes_otherwise():
    data = {"directed": True, "graph": {"unit": "Mbps"}, "links": [LINK]}
    network = read(json.dumps({**data, "nodes": [{"name": "a"}, {"name": "b"}]}))
    assert (network.links[0].direction, network.attributes["unit"]) == ("directed", "Mbit/s")


def test_a_unit_in_some_records_is_no_cause_for_refusal():
    demand = {"source": "a", "target": "b", "size": 5}
    network = read(json.dumps({"links": [{**LINK, "unit": "Mbps"}], "demands": [demand]}))
    assert (links(network), demands(network)) == ([("a", "b", 10)], [("a", "b", 5)])
    assert "bare numbers are taken as Mbit/s" in network.warnings[0]


@pytest.mark.parametrize(
    "extra", [{"weight": "heavy"}, {"distance": -3}, {"delay": [1, 2]}, {"status": "gold"}]
)
def test_a_misfit_under_another_name_stays_an_extra_field_and_is_named(extra):
    network = planner.from_document({"links": [{**LINK, **extra}]})
    assert network.links == (planner.Link("a-b", "a", "b", 10, attributes=extra),)
    assert [repr(*extra) in warning for warning in network.warnings] == [True]


def test_other_names_never_change_ids():
    network = planner.from_document({"links": [{**LINK, "circuit": "c"}] * 2})
    assert [link.id for link in network.links] == ["a-b", "a-b-2"]


def test_our_own_format_keeps_its_meaning_and_points_out_the_rest():
    extra = {"latency": 4, "status": "down", "members": "3"}
    text = json.dumps({"format": 1, "links": [{**LINK, **extra}]})
    network = read(text)
    assert network.links == (planner.Link("a-b", "a", "b", 10, attributes=extra),)
    assert all(map(str.__contains__, network.warnings, extra)) and len(network.warnings) == 3
    link = read(text, columns="length=latency,in_service=status").links[0]
    assert (link.length, link.in_service) == (4, False)


def test_a_list_that_is_not_read_is_named():
    text = json.dumps({"links": [LINK], "traffic": [{"from": "a", "to": "b", "size": 1}]})
    assert "'traffic' is kept but not used" in read(text).warnings[0]


def test_demands_in_columns_read_as_one_by_one():
    rows = [
        {"from": "a", "to": "b", "traffic": n, "unit": "Mbps", "status": state, "hop_limit": 2}
        for n, state in enumerate(["up", "down", "up"], 1)
    ]
    document = {"unit": "Gbit/s", "links": [LINK], "demands": rows}
    in_columns = planner.from_document(document).demands
    rows[1]["unit"] = "Gbps"
    assert in_columns == planner.from_document(document).demands
    assert [(demand.size, demand.max_hops) for demand in in_columns] == [(0.001, 2), (0.003, 2)]
