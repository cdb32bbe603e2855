"""Priorities and the cheapest maximum flow, against brute force over all paths and networkx."""

import itertools
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

import planner
from planner.verify import ranked, splittable
from tests.support.listing import capacities, list_paths
from tests.support.networks import as_circuits, drawn_network, network

CLASSES = network([("a", "b", 100)], [("a", "b", 60, {"cos": 0}), ("a", "b", 90, {"cos": 7})])
LINE = network(
    [("a", "b", 10), ("b", "c", 10)],
    [("a", "c", 20, {"cos": 1}), ("a", "b", 10, {"cos": 2}), ("b", "c", 10, {"cos": 2})],
)


def crowded(seed, demands=4, open_ended=0):
    """Draw a network whose demands, in three classes, seldom all fit."""
    drawn, rng = drawn_network(seed, 5, 8, demands), random.Random(seed)
    drawn = as_circuits(drawn, seed) if seed % 2 else drawn
    sizes = [None] * open_ended + [d.size * (0.3 if open_ended else 2) for d in drawn.demands]
    ranks = [{"cos": rng.randrange(3)} for _ in drawn.demands]
    rows = zip(drawn.demands, sizes, ranks, strict=False)
    return replace(drawn, demands=[replace(d, size=size, attributes=a) for d, size, a in rows])


def in_turn(net, routes, goals, cap=None, required=()):
    """Maximise each goal in turn over routes (demand, paths); None if `required` do not fit."""
    limits = capacities(net)
    rows = [[sum(use in p.uses for p in ps) / len(ps) for _, ps in routes] for use in limits]
    upper = list(limits.values())
    for demand in net.demands:
        for sign in (1, -1)[: (demand.size is not None) + (demand in required)]:
            rows.append([sign * (d is demand) for d, _ in routes])
            upper.append(sign * demand.size)
    best = []
    for goal in goals:
        loss = [-goal(*route) for route in routes]
        answer = linprog(loss, rows, upper, bounds=(0, cap))
        if not answer.success:
            return None
        best.append(round(-answer.fun, 6))
        rows, upper = [*rows, loss], [*upper, answer.fun + 1e-10]
    return best


def by_class(net):
    numbers = sorted({demand.attributes["cos"] for demand in net.demands})
    return [lambda d, _, n=n: float(d.attributes["cos"] == n) for n in numbers]


def routes_of(net, demand, h=1):
    groups = itertools.combinations(list_paths(net, demand), h)
    links = ((g, [link for path in g for link in path.links]) for g in groups)
    return [(demand, group) for group, used in links if len(set(used)) == len(used)]


def all_routes(net, h=1):
    return [route for demand in net.demands for route in routes_of(net, demand, h)]


def carried(net, result):
    demands = {demand.id: demand for demand in net.demands}
    return [
        sum(p.flow * goal(demands[p.demand], p) for p in result.paths) for goal in by_class(net)
    ]


def ranked_by_cos(problem, net, **options):
    return planner.solve(problem, net, objective="throughput", priority="cos", **options)


def test_the_lowest_number_goes_first_whatever_the_total():
    result = ranked_by_cos("unsplittable", CLASSES)
    assert (result.status, result.value, result.bound) == ("optimal", 60, pytest.approx(60))
    assert [entry["carried"] for entry in result.details["priorities"]] == [60, 0]
    assert ranked_by_cos("splittable", LINE).value == pytest.approx(10)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("problem", "options", "h", "cap"),
    [("splittable", {}, 1, None), ("multiroute", {}, 2, None), ("one-flow", {"path_cap": 3}, 1, 3)],
)
def test_fractional_priorities(problem, options, h, cap, seed):
    net = crowded(seed)
    result = ranked_by_cos(problem, net, **options)
    assert result.status == "optimal"
    if routes := all_routes(net, h):
        assert carried(net, result) == pytest.approx(
            in_turn(net, routes, by_class(net), cap), abs=1e-4
        )


@pytest.mark.parametrize("seed", range(8))
def test_unsplittable_priorities(seed):
    net, best = crowded(seed), []
    limits = capacities(net)
    for choice in itertools.product(*([None, *list_paths(net, d)] for d in net.demands)):
        taken = [(d, path) for d, path in zip(net.demands, choice, strict=True) if path]
        if all(
            sum(d.size for d, p in taken if use in p.uses) <= limits[use] + 1e-9 for use in limits
        ):
            best = max(
                best,
                [round(sum(d.size * goal(d, p) for d, p in taken), 6) for goal in by_class(net)],
            )
    result = ranked_by_cos("unsplittable", net)
    assert (result.status, carried(net, result)) == ("optimal", pytest.approx(best))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("split", ["free", "uniform", "exactly"])
def test_priorities_on_two_paths(split, seed):
    net = crowded(seed, demands=2)

    def choices(demand):
        paths = list_paths(net, demand)
        pairs = itertools.combinations_with_replacement(paths, 2)
        return [
            [(demand, (p,)) for p in two] if split == "free" else [(demand, two)] for two in pairs
        ]

    picks = itertools.product(*map(choices, net.demands))
    best = max(
        in_turn(net, [r for routes in pick for r in routes], by_class(net)) for pick in picks
    )
    result = ranked_by_cos("k-splittable", net, k=2, split=split)
    assert (result.status, carried(net, result)) == (
        "optimal",
        pytest.approx(best, rel=2e-4, abs=1e-4),
    )


def test_a_search_cut_short_is_not_called_optimal():
    result = ranked_by_cos("splittable", LINE, cancelled=lambda: True)
    assert (result.status, result.value, result.bound) == ("feasible", 0, 40)


@pytest.mark.parametrize("seed", range(8))
def test_cheapest_maximum_flow_of_one_pair(seed):
    graph, rng = nx.gnm_random_graph(9, 30, seed, directed=True), random.Random(seed)
    for *_, figures in graph.edges(data=True):
        figures.update(capacity=rng.randint(1, 9), cost=rng.randint(0, 9))
    flow = nx.max_flow_min_cost(graph, 0, 1, weight="cost")
    result = planner.solve("splittable", graph, source=0, target=1, objective="cost")
    assert result.value == pytest.approx(nx.cost_of_flow(graph, flow, "cost"))
    assert result.details["flow"] == pytest.approx(nx.maximum_flow_value(graph, 0, 1))


def _open_flow(demand, _):
    return float(demand.size is None)


def _saving(_, paths):
    return -np.mean([path.cost for path in paths])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("problem", ["splittable", "multiroute", "unsplittable"])
def test_cheapest_maximum_flow_beside_demands_with_a_size(problem, seed):
    net, h = crowded(seed, demands=3, open_ended=2), 1 + (problem == "multiroute")
    menus = [routes for demand in net.demands if (routes := routes_of(net, demand, h))]
    sized = [routes[0][0] for routes in menus if routes[0][0].size]
    picks = itertools.product(*menus) if problem == "unsplittable" else [all_routes(net, h)]
    found = [in_turn(net, p, [_open_flow, _saving], required=sized) if p else [0, 0] for p in picks]
    result = planner.solve(problem, net, objective="cost")
    if best := max(filter(None, found), default=None):
        assert [result.details["flow"], -result.value] == pytest.approx(best, rel=1e-4)
        assert result.gap <= 1e-4 and not result.warnings
    else:
        assert result.status == "infeasible"


@pytest.mark.parametrize(
    ("problem", "options", "message"),
    [
        ("splittable", {"objective": "congestion"}, "ranks throughput"),
        ("failures", {"objective": None}, "failures has congestion"),
        ("unsplittable", {"method": "greedy"}, "greedy cannot honour priority="),
        ("k-splittable", {"containers": "size"}, "does not go with containers="),
        ("splittable", {"priority": "coss"}, "nearest: 'cos'"),
    ],
)
def test_priorities_are_refused_by_name(problem, options, message):
    with pytest.raises(planner.InputError, match=message):
        planner.solve(problem, CLASSES, **{"objective": "throughput", "priority": "cos", **options})


def test_the_checker_rejects_a_routing_that_ignores_the_priorities():
    right = ranked_by_cos("splittable", LINE)
    most = planner.solve("splittable", LINE, objective="throughput")
    claims = [{"priority": n, "carried": x, "bound": x} for n, x in ((1, 0), (2, 20))]
    for proofs in (right.details["certificates"], [None, None]):
        details = {"priorities": claims, "certificates": proofs}
        wrong = replace(most, options=right.options, details=details)
        with pytest.raises(planner.CheckFailed, match=r"prove only|no certificate"):
            ranked.check_priorities(LINE, wrong, splittable.check)


@pytest.mark.parametrize(
    ("size", "avoid", "fault"), [(4, (), "at most 5"), (5, ("l2",), "only 15")]
)
def test_the_checker_rejects_a_flow_that_is_smaller_or_dearer(size, avoid, fault):
    links = [("s", "m", 5), ("m", "t", 9, {"cost": 10}), ("m", "a", 9), ("a", "t", 9)]
    net = network(links, [("s", "t", None)], cost=1)
    right = planner.solve("splittable", net, objective="cost")
    other = planner.Demand("d0", "s", "t", size, avoid=planner.Avoid(avoid))
    wrong = planner.solve("splittable", net, [other], objective="cost")
    wrong = replace(wrong, details={**right.details, "flow": size, "flow_bound": size})
    with pytest.raises(planner.CheckFailed, match=fault):
        ranked.check_cheapest(net, wrong, splittable.check)
