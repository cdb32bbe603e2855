import random
from collections import Counter
from dataclasses import replace

import pytest

import planner
from planner.engine.control import Control
from planner.engine.graph import ArcGraph
from planner.problems.multiroute.papers.octopus.reductions import empty_steps, reduce
from planner.problems.multiroute.papers.octopus.tentacles import grow
from planner.problems.multiroute.papers.octopus.trails import TrailGraph
from tests.support.networks import network

SEEDS = [*range(34), 135, 258]  # in the last two, evening out frees an edge between hub and sink


def starved_sinks(seed, direction="shared", capacity=1):
    """Draw (network, h): sinks with few links from the source, joined through hubs.

    Some links are then subdivided and some added, which leaves work for the reductions.
    """
    rng = random.Random(seed)
    h, hubs = rng.randint(2, 7), [f"v{index}" for index in range(rng.randint(1, 2))]
    sinks, ends = [f"t{index}" for index in range(rng.randint(2, 5))], []
    for sink in sinks:
        fed = rng.choice([rng.randint(h // 2, h + 1), h - 1, h])
        for _ in range(fed):
            hub = rng.choice(hubs)
            ends += [("s", hub), (hub, sink)] if rng.random() < 0.3 else [("s", sink)]
        others = [*hubs * 3, rng.choice([other for other in sinks if other != sink])]
        ends += [(rng.choice(others), sink) for _ in range(h - fed)]
    for index in range(rng.randint(0, 4)):
        start, end = ends.pop(rng.randrange(len(ends)))
        ends += [(start, f"m{index}"), (f"m{index}", end)]
    nodes = sorted({node for pair in ends for node in pair} - {"s"})
    ends += [rng.sample(nodes, 2) for _ in range(rng.choice([0, 0, 2]))]
    links = [(*pair, capacity) for pair in ends]
    return network(links, [("s", sink, None) for sink in sinks], direction), h


def classical_flow(net, result):
    """Return the unprotected maximum flow to the sinks that can be protected."""
    dropped = {entry.demand for entry in result.unrouted}
    kept = [demand for demand in net.demands if demand.id not in dropped]
    return planner.solve("splittable", net, kept, objective="throughput").value


def octopus(net, h, **options):
    return planner.solve("multiroute", net, h=h, method="octopus", **options)


@pytest.mark.parametrize("seed", SEEDS)
def test_theorem_2_1_with_taxes(seed):
    net, h = starved_sinks(seed, capacity=2.5)
    result = octopus(net, h)
    assert result.bound == pytest.approx(classical_flow(net, result))
    assert result.value * (2 - 2 / h) >= result.bound - 1e-9
    assert result.guarantee.ratio == 2 - 2 / h


@pytest.mark.parametrize("seed", SEEDS)
def test_half_integral_flow_and_corollary_2_3(seed):
    net, h = starved_sinks(seed)
    result = octopus(net, h, half_integral=True)
    assert result.value >= result.bound / (1 if h == 2 else 2) - 1e-9
    loads = Counter()
    for path in result.paths:
        for link in path.links:
            loads[path.demand, link] += path.flow
    assert {round(flow, 9) for flow in loads.values()} <= {0.5, 1}


@pytest.mark.parametrize("seed", SEEDS)
def test_theorem_2_2_loses_nothing_on_duplex_links(seed):
    net, h = starved_sinks(seed, "duplex")
    result = octopus(net, h)
    assert result.value == pytest.approx(result.bound)
    both_ways = Counter()
    for load in result.loads:
        both_ways[load.link] += load.flow
    assert max(both_ways.values()) <= 2 - 2 / h + 1e-9


def octopuses_of(seed):
    net, h = starved_sinks(seed)
    graph = ArcGraph.of(net)
    trails = TrailGraph(graph, graph.node_index["s"])
    sinks = [graph.node_index[demand.target] for demand in net.demands]
    sinks = [sink for sink in sinks if trails.min_cut([sink]).size >= h]
    value = trails.min_cut(sinks).size
    reduced = reduce(trails, sinks, h, Control())
    assert len(reduced.paths) == value
    return trails, reduced, grow(trails, reduced, h, split_triples=True), h


@pytest.mark.parametrize("seed", SEEDS)
def test_reductions_reach_a1_to_a3_and_observation_2_9(seed):
    trails, (sinks, paths), octopuses, h = octopuses_of(seed)
    degree = Counter(trails.tail[step] for step in trails.steps)
    for sink in sinks:
        alone = trails.min_cut([sink])
        assert [node for node in degree if not alone.near[node]] == [sink]
        assert alone.size == degree[sink] >= h
        assert trails.min_cut(set(sinks) - {sink}).size < len(paths)
        own = len(octopuses.paths[sink])
        assert sum(t.weight for t in octopuses.tentacles if t.owner == sink) == max(h - own, 0)
        assert sum(t.weight for t in octopuses.tentacles if t.touched == sink) < own
    for step in empty_steps(trails, paths):
        at_sinks = [end for end in (trails.tail[step], trails.head[step]) if end in sinks]
        assert len(at_sinks) == 2 or [degree[sink] for sink in at_sinks] == [h]


def test_the_drawn_networks_reach_every_kind_of_tentacle():
    kinds = set()
    for _, _, (paths, tentacles), h in map(octopuses_of, SEEDS):
        for each in tentacles:
            shape = "path" if each.path else "triple" if each.weight < 1 else len(each.steps)
            kinds.add((shape, "taxed" if len(paths[each.touched]) >= h else "free"))
    untaxed = {(shape, "free") for shape in (1, 2, "triple", "path")}
    assert kinds == untaxed | {(1, "taxed"), ("path", "taxed")}


@pytest.mark.parametrize(("h", "sinks"), [(2, 3), (3, 4), (4, 5)])
def test_theorem_2_4_shows_the_ratio_to_be_tight(h, sinks):
    names = [f"t{index}" for index in range(sinks)]
    links = [(end, name, 1) for name in names for end in ["s"] * (h - 1) + ["v"]]
    net = network(links, [("s", name, None) for name in names], "shared")
    best = planner.solve("multiroute", net, h=h, objective="throughput")
    assert octopus(net, h).value == pytest.approx(best.value) == h * sinks / 2
    assert octopus(net, h).bound == sinks * (h - 1)


RING = network([("s", "a", 1), ("a", "b", 1), ("b", "s", 1)], [("s", "a", None), ("s", "b", None)])


@pytest.mark.parametrize(
    ("part", "change", "complaint"),
    [
        ("links", {"capacity": 2}, "one finite capacity"),
        ("links", {"capacity": None}, "one finite capacity"),
        ("links", {"direction": "directed"}, "directed"),
        ("demands", {"source": "b"}, "same source"),
        ("demands", {"size": 1}, "size of demand 'd0'"),
    ],
)
def test_refuses_what_the_theorems_do_not_cover(part, change, complaint):
    first, *rest = getattr(RING, part)
    with pytest.raises(planner.Refused, match=complaint):
        octopus(replace(RING, **{part: [replace(first, **change), *rest]}), 2)
