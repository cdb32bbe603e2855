"""Frames in and out, the HTML forms and the plot."""

import math
import subprocess
import sys

import networkx as nx
import pandas as pd
import pytest
from matplotlib.figure import Figure

import planner

LINKS = pd.DataFrame(
    {
        "From": ["a", "b", "a"],
        "To": ["b", "c", "c"],
        "Capacity": [10, 10, 1.234],
        "metric": [1, 1, 5],
        "srlgs": [["duct 1", "x;y"], None, []],
    }
)
DEMANDS = pd.DataFrame({"source": ["a", "b"], "target": ["c", "c"], "size": [4, 2.5]})


def sizes(network):
    return {(demand.source, demand.target): demand.size for demand in network.demands}


def test_frames_are_read_as_tables():
    network = planner.read(LINKS, DEMANDS)
    assert [link.capacity for link in network.links] == [10, 10, 1.234]
    assert [link.srlgs for link in network.links] == [("duct 1", "x;y"), (), ()]
    assert planner.solve("ecmp", network).value == pytest.approx(0.65)


@pytest.mark.parametrize(
    "frame",
    [
        DEMANDS,
        DEMANDS.set_axis([7, 3]),
        DEMANDS.set_index(["source", "target"]),
        DEMANDS.groupby(["source", "target"])["size"].sum(),
        DEMANDS.pivot(index="source", columns="target", values="size"),
        DEMANDS.pivot(index="target", columns="source", values="size"),
        DEMANDS.convert_dtypes(),
        DEMANDS.astype({"source": "category"}),
        DEMANDS.pivot(index="source", columns="target", values="size").reindex(
            index=list("abc"), columns=list("abc")
        ),
        pd.DataFrame([[0, 0, 4], [0, 0, 2.5], [0, 0, 0]], index=list("abc"), columns=list("abc")),
    ],
)
def test_demands_in_any_usual_shape(frame):
    assert sizes(planner.read(LINKS, frame)) == {("a", "c"): 4, ("b", "c"): 2.5}
    assert planner.solve("ecmp", planner.read(LINKS), frame).value == pytest.approx(0.65)


def test_a_graph_with_numbered_nodes_takes_a_bare_matrix():
    graph = nx.path_graph(3)
    matrix = pd.DataFrame([[0, 0, 4], [0, 0, 1], [2, 0, 0]])
    assert planner.solve("ecmp", graph, matrix, capacity=10).value == pytest.approx(0.5)


def test_an_index_of_times_makes_a_series():
    times = pd.DatetimeIndex(["2026-03-02 01:00", "2026-03-02 02:00"], tz="Europe/Berlin")
    frame = pd.DataFrame({"source": "a", "target": "c", "size": [4, 6]}, index=times)
    result = planner.solve("ecmp", planner.read(LINKS, DEMANDS), frame)
    series = result.to_pandas("series")
    assert list(series["time"]) == list(times)
    assert list(series["value"]) == pytest.approx([0.4, 0.6])
    network = planner.read(LINKS, frame)
    assert planner.read(LINKS, network.to_pandas("demands")) == network


def test_a_fault_names_the_frame_and_line():
    with pytest.raises(planner.InputError, match=r"<frame 2>, line 3.*size"):
        planner.read(LINKS, DEMANDS.assign(size=[4, math.nan]))
    with pytest.raises(planner.InputError, match="<frame 1>: expected a header"):
        planner.read(pd.DataFrame({"colour": [1.5], "shape": [2.5]}))
    with pytest.raises(planner.InputError, match="not Series"):
        planner.read(LINKS, DEMANDS["size"])


def test_a_network_comes_back_from_its_frames():
    links = [
        {"id": "1", "source": "007", "target": "b", "capacity": None, "srlgs": ["s"]},
        {"id": "2", "source": "b", "target": "c", "capacity": 5, "reverse": {"capacity": 2}},
        {"id": "3", "source": "c", "target": "007", "capacity": 0.5, "in_service": False},
    ]
    links[1]["modules"] = [{"capacity": 10, "cost": 3}]
    nodes = [{"id": "007", "x": 1.5, "y": 2}, {"id": "b", "no_transit": True}, {"id": "c"}]
    demands = [{"id": "d", "source": "b", "target": "c", "size": 1, "k": 2}]
    network = planner.from_document({"nodes": nodes, "links": links, "demands": demands})
    assert planner.read(*map(network.to_pandas, ("nodes", "links", "demands"))) == network


def test_each_table_of_a_result_is_a_frame():
    network = planner.read(LINKS, DEMANDS)
    result = planner.solve("splittable", network)
    assert result.to_pandas()["utilisation"].max() == pytest.approx(result.value)
    assert result.to_pandas("paths")["flow"].sum() == pytest.approx(6.5)
    assert list(result.to_pandas("unrouted").columns) == ["demand", "reason"]
    sweep = planner.solve("failures", network, routing="ecmp")
    assert sweep.to_pandas("worst_by_link")["utilisation"].max() == pytest.approx(sweep.value)
    with pytest.raises(planner.InputError, match=r"no table 'load'.*loads.*worst_by_link"):
        sweep.to_pandas("load")


def test_html_keeps_names_as_text():
    network = planner.read(LINKS.replace("a", "<b>"), DEMANDS.replace("a", "<b>"), unit="Gbit/s")
    result = planner.solve("ecmp", network)
    stored = planner.Result.from_document(result.to_document())
    assert "3 nodes, 3 links, 2 demands, in Gbit/s" in network._repr_html_()
    assert "65.0%" in result._repr_html_() and "65.0%" in stored._repr_html_()
    for html in (network._repr_html_(), result._repr_html_()):
        assert "&lt;b&gt;" in html and "<b>" not in html


def test_the_plot_colours_links_by_load():
    result = planner.solve("ecmp", planner.read(LINKS.replace("a", "$^$")), [("$^$", "b", 12)])
    for each in (result, planner.Result.from_document(result.to_document())):
        axes = each.plot(Figure().subplots())
        axes.figure.draw_without_rendering()
        drawn = {lines.get_label(): len(lines.get_paths()) for lines in axes.collections[:-1]}
        assert drawn == {"unused": 2, "over capacity": 1}
        assert "120.0%" in axes.get_title()


def test_pandas_is_optional():
    program = """
import sys; sys.modules.update(pandas=None, matplotlib=None)
import planner
network = planner.read("tests/data/samples/links.csv")
assert "5 links" in network._repr_html_()
network.to_pandas()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "this needs pandas: pip install 'flow-planner[notebook]'" in done.stderr


def test_where_may_be_a_dict():
    nodes = [{"id": name, "region": "us" if name == "c" else "eu"} for name in "abc"]
    links = [{"source": "a", "target": end, "capacity": 10} for end in "bc"]
    network = planner.from_document({"nodes": nodes, "links": links})
    asked = {"source": "a", "target": "b", "size": 1}
    assert len(planner.solve("ecmp", network, where={"region": "eu"}, **asked).loads) == 2
    assert len(planner.solve("ecmp", network, where={"region": ["eu", "us"]}, **asked).loads) == 4
    with pytest.raises(planner.InputError, match="KEY=VALUE"):
        planner.solve("ecmp", network, where={"region": []}, **asked)


def test_a_frame_of_changes_is_refused():
    changes = pd.DataFrame([{"op": "fail_link", "link": "a-b"}])
    with pytest.raises(planner.InputError, match="changes= takes a list, not a DataFrame"):
        planner.solve("ecmp", planner.read(LINKS, DEMANDS), changes=changes)
