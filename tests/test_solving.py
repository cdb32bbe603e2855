"""`planner.solve` and `planner solve`, whatever the problem."""

import itertools
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest

import planner
from planner.cli.app import app
from tests.support.networks import network

SAMPLES = [f"tests/data/samples/{name}.csv" for name in ("links", "demands")]
PAIR = network([("fra", "ams", 10)], [("fra", "ams", 4)])


def command(*arguments):
    program = Path(sys.executable).with_name("planner")
    return subprocess.run([program, *arguments], capture_output=True, text=True, check=False)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_any_networkx_class(kind):
    graph = kind()
    graph.add_edge(1, 2, capacity=0.5)
    graph.add_edge(1, 2, capacity=1.5)
    result = planner.solve("splittable", graph, demands=[(1, 2, 3)])
    assert result.value == pytest.approx(1.5 if graph.is_multigraph() else 2)


def test_a_result_survives_json_and_its_options_reproduce_it():
    result = planner.solve("splittable", PAIR, demands=[("ams", "fra", 5)], budget=9)
    document = json.loads(json.dumps(result.to_document(), allow_nan=False))
    assert planner.Result.from_document(document).to_document() == document
    again = planner.solve("splittable", PAIR, demands=[("ams", "fra", 5)], **document["options"])
    assert (again.paths, again.options) == (result.paths, result.options)


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        ("splitable", {}, "nearest: 'splittable'"),
        ("splittable", {"objective": "rounds"}, "unknown objective"),
        ("splittable", {"method": "dgg"}, "unknown method"),
        ("splittable", {"budgit": 3}, "nearest: budget="),
        ("splittable", {"budget": float("nan")}, "budget='nan'"),
        ("splittable", {"max_hops": True}, "max_hops="),
        ("splittable", {"source": "fra"}, "go together"),
        ("splittable", {"source": "FRA", "target": "ams"}, "nearest: 'fra'"),
        ("splittable", {"source": "fra", "target": "ams"}, "has no size"),
        ("splittable", {"demands": []}, "no demands"),
    ],
)
def test_bad_requests_name_their_cause(problem, options, message):
    with pytest.raises(planner.InputError, match=message):
        planner.solve(problem, PAIR, **options)


def test_json_output_is_one_document():
    done = command("solve", "splittable", *SAMPLES, "--json")
    assert json.loads(done.stdout)["value"] == pytest.approx(0.7614583)


def test_tables_show_names_as_text(tmp_path):
    odd = "[bold]\x1b[2J"
    file = tmp_path / "network.json"
    file.write_text(json.dumps(planner.to_document(network([(odd, "b", 2)], [(odd, "b", 1)]))))
    shown = command("solve", "splittable", file).stdout
    assert "[bold]\\x1b[2J > b" in shown and "50.0%" in shown


def test_bad_input_exits_with_2_and_no_traceback():
    done = command("solve", "splittable", *SAMPLES, "--gap", "-1")
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("error: --gap")


def test_help_and_solving_load_only_what_they_need():
    program = (
        "import sys, planner.cli.app\n"
        "assert not {'numpy', 'numba', 'networkx', 'sqlalchemy'} & set(sys.modules)\n"
        f"planner.solve('splittable', planner.read(*{SAMPLES}))\n"
        "assert not {'sqlalchemy', 'celery', 'neo4j', 'redis'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=False)
    assert done.returncode == 0, done.stderr


def test_a_subgraph_is_selected_and_then_changed():
    links = [("a", "b", 10, {"owner": "us"}), ("a", "b", 30, {"owner": "them"})]
    net, growth = network(links, [("a", "b", 4)]), [{"op": "scale_demands", "factor": "150%"}]
    result = planner.solve("splittable", net, where="owner=us", changes=growth)
    assert result.value == pytest.approx(0.6)
    with pytest.raises(planner.Refused, match="replace all demands"):
        planner.solve("splittable", net, changes=growth, source="a", target="b", size=1)
    done = command("solve", "splittable", *SAMPLES, "--fail-link", "zrh-fra", "--json")
    assert json.loads(done.stdout)["value"] == pytest.approx(1.305357)


def test_a_limit_on_length_is_converted_to_the_links_unit():
    net = network(
        [("a", "b", 10, {"length": 900}), ("a", "b", 10, {"length": 1100})], [("a", "b", 4)]
    )
    timed, measured = (replace(net, attributes={"length_unit": unit}) for unit in ("us", "km"))
    for problem, value in (("splittable", 0.4), ("upgrade", 0)):
        result = planner.solve(problem, timed, max_length="1ms")
        assert (result.value, result.options["max_length"]) == (pytest.approx(value), 1000)
    for other, fault in ((measured, "km"), (net, "have no unit")):
        with pytest.raises(planner.InputError, match=fault):
            planner.solve("splittable", other, max_length="1ms")


@pytest.mark.parametrize("problem", ["splittable", "ecmp"])
def test_no_object_is_made_for_each_demand_or_path(problem, tmp_path, monkeypatch, capfd):
    links, demands = tmp_path / "links.csv", tmp_path / "demands.csv"
    rows = (f"n{at},n{(at + step) % 60},100,1\n" for at in range(60) for step in (1, 7))
    links.write_text("source,target,capacity,metric\n" + "".join(rows) + "x,y,1,1\n")
    pairs = itertools.permutations(["x", *(f"n{at}" for at in range(60))], 2)
    demands.write_text("source,target,size\n" + "".join(f"{s},{t},1\n" for s, t in pairs))
    made = []
    for kind in (planner.Demand, planner.Path):

        def counting(self, *fields, own=kind.__init__, **named):
            made.append(self)
            own(self, *fields, **named)

        monkeypatch.setattr(kind, "__init__", counting)
    app(["solve", problem, str(links), str(demands), "--json"], standalone_mode=False)
    result = json.loads(capfd.readouterr().out)
    assert len(result["unrouted"]) == 120 and len(result["paths"]) >= 3540 * (problem != "ecmp")
    app(["solve", problem, str(links), str(demands)], standalone_mode=False)
    given = [("n0", f"n{at}", 1) for at in range(1, 60)]
    planner.solve(problem, planner.read(links), demands=given)
    assert not made
    assert planner.read(links, demands).demands and len(made) == 3660
