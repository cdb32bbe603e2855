"""Supplies in place of demands, against networkx and an LP over all paths."""

import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import planner
from planner.verify import splittable, supplies
from tests.support.listing import capacities, list_paths
from tests.support.networks import as_circuits, drawn_network, network


def supplied(net, **amounts):
    return replace(net, nodes=[replace(n, supply=amounts.get(n.id, 0)) for n in net.nodes])


SQUARE = [("p", "x", 9), ("p", "y", 9, {"cost": 5}), ("q", "x", 9, {"cost": 5}), ("q", "y", 9)]
TWO_BY_TWO = supplied(network(SQUARE, direction="directed", cost=1), p=2, q=2, x=-2, y=-2)


def optimum(net, objective, budget, cap=None, **rules):
    supply, limits = {node.id: node.supply for node in net.nodes if node.supply}, capacities(net)
    pairs = [(s, t) for s in supply for t in supply if supply[s] > 0 > supply[t]]
    paths = [
        path for pair in pairs for path in list_paths(net, planner.Demand("d", *pair, 1), **rules)
    ]
    room, costs = np.array(list(limits.values())), [path.cost for path in paths]
    slack = {"congestion": -room[:, None], "overload": -np.eye(len(room))}
    slack = slack.get(objective, np.zeros((len(room), 1)))
    spare = [0] * slack.shape[1]
    loads = np.hstack([[[use in path.uses for path in paths] for use in limits], slack])
    ends = [[node in (p.nodes[0], p.nodes[-1]) for p in paths] + spare for node in supply]
    rows, upper = [*loads, costs + spare], [*room * (objective != "congestion"), budget or 1e9]
    amounts = list(map(abs, supply.values()))
    if objective == "throughput":
        return -linprog(
            [-1] * len(paths) + spare, rows + ends, upper + amounts, bounds=(0, cap)
        ).fun
    loss = (costs if objective == "cost" else [0] * len(paths)) + [1] * len(spare)
    return linprog(loss, rows, upper, ends, amounts).fun


def drawn(seed, objective):
    rng = random.Random(seed)
    amounts = [rng.randint(10, 120) / 10 for _ in range(3)] + [-rng.randint(1, 30) / 10]
    amounts.append(-sum(amounts) * (0.7 if objective == "throughput" else 1))
    net = supplied(
        as_circuits(drawn_network(seed, links=14, demands=0), seed),
        **{f"n{i}": x for i, x in enumerate(amounts)},
    )
    return replace(net, nodes=[replace(n, no_transit=n.id == f"n{seed % 7}") for n in net.nodes])


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("objective", ["congestion", "throughput", "cost", "overload"])
def test_any_sender_may_serve_any_receiver(objective, seed):
    net, budget = drawn(seed, objective), None if seed % 3 else 60
    result = planner.solve("splittable", net, objective=objective, budget=budget)
    best = optimum(net, objective, budget)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.value == (best and pytest.approx(best, abs=1e-7))


@pytest.mark.parametrize("seed", range(56, 63))
def test_rules_on_paths_hold_whoever_serves(seed):
    for objective, rules in (("cost", {"max_hops": 2}), ("throughput", {"max_length": 4})):
        net = drawn(seed, objective)
        best = optimum(net, objective, None, **rules)
        result = planner.solve("splittable", net, objective=objective, **rules)
        assert result.value == (best and pytest.approx(best))
    result = planner.solve("one-flow", net, objective="throughput", path_cap=0.5)
    assert result.value == pytest.approx(optimum(net, "throughput", None, cap=0.5))


def test_unsplittable_serves_each_receiver_from_one_sender():
    net = supplied(TWO_BY_TWO, p=3, q=1, x=-1, y=-3)
    result = planner.solve("unsplittable", net, objective="cost")
    assert (result.value, [path.demand for path in result.paths]) == (20, ["p-y", "q-x"])
    assert planner.solve("splittable", net, objective="cost").value == pytest.approx(12)
    uneven = supplied(net, p=3, q=1, x=-2, y=-2)
    assert planner.solve("unsplittable", uneven, objective="cost").status == "infeasible"
    assert planner.solve(
        "k-splittable", uneven, objective="throughput", k=2
    ).value == pytest.approx(4)


@pytest.mark.parametrize("seed", range(5))
def test_least_cost_is_that_of_networkx(seed):
    graph, rng = nx.gnm_random_graph(30, 240, seed, directed=True), random.Random(seed)
    for *_, figures in graph.edges(data=True):
        figures.update(capacity=rng.randint(3, 9), cost=rng.randint(0, 9))
    for node in range(10):
        graph.nodes[node]["need"] = (-1) ** node * (5 + node // 2)
        graph.nodes[node]["supply"] = -graph.nodes[node]["need"]
    result = planner.solve("splittable", graph, objective="cost")
    assert result.value == pytest.approx(nx.min_cost_flow_cost(graph, "need", weight="cost"))


@pytest.mark.parametrize(
    ("problem", "value"), [("ecmp", 0.5), ("unsplittable", 0.5), ("failures", 0.7), ("mix", 0.35)]
)
def test_one_sender_gives_every_problem_its_demands(problem, value):
    ring = network([("a", "b", 10), ("b", "c", 10), ("a", "c", 10)], metric=1)
    result = planner.solve(problem, supplied(ring, a=7, b=-5, c=-2))
    assert result.value == pytest.approx(value) and not result.warnings


@pytest.mark.parametrize(
    ("problem", "net", "options", "message"),
    [
        ("ecmp", TWO_BY_TWO, {}, "ecmp needs demands"),
        ("failures", TWO_BY_TWO, {"routing": "ecmp"}, "failures with routing='ecmp' needs"),
        ("upgrade", TWO_BY_TWO, {"growth": 0.1, "periods": 2}, "growth= needs demands"),
        ("splittable", TWO_BY_TWO, {"max_hops": 2}, "with max_hops= can choose only under"),
        ("splittable", supplied(TWO_BY_TWO, p=5, x=-3), {}, "send 5 and receive 3"),
        ("splittable", supplied(TWO_BY_TWO, p=5), {"objective": "throughput"}, "receive 0"),
    ],
)
def test_supplies_are_refused_by_name(problem, net, options, message):
    with pytest.raises(planner.InputError, match=message):
        planner.solve(problem, net, **options)


@pytest.mark.parametrize(
    ("pairs", "fault"),
    [(["py", "qx"], "prove only"), (["px"], "not served"), (["px", "py"], "more than its supply")],
)
def test_the_checker_rejects_other_pairs(pairs, fault):
    net = replace(TWO_BY_TWO, demands=[planner.Demand(ends, *ends, 2) for ends in pairs])
    with pytest.raises(planner.CheckFailed, match=fault):
        supplies.check(net, planner.solve("splittable", net, objective="cost"), splittable.check)
