"""Slow, plain answers to compare the studies with."""

import itertools
import math
import random
from dataclasses import replace

import networkx as nx
import numpy as np
from scipy import optimize

from planner.model.changes import apply_changes
from planner.model.network import Module
from tests.support.networks import drawn_network
from tests.support.routers import drawn_circuits, plain_ecmp


def drawn_market(seed, nodes=5, links=8, demands=4, sizes=(3, 7.5), **shape):
    """Draw a tight network with SRLGs and modules; some links are unbuilt, some cannot grow."""
    network, rng = drawn_network(seed, nodes, links, demands, **shape), random.Random(seed)

    def offered(link):
        modules = tuple(Module(size, rng.randint(2, 9) + size) for size in sizes)
        capacity, modules = rng.choices(
            [(link.capacity / 4, modules), (0, modules), (2 * link.capacity, ()), (None, ())],
            [8, 4, 2, 0.5],
        )[0]
        return replace(link, capacity=capacity, modules=modules, srlgs=(rng.choice("uvwxy"),))

    return replace(network, links=[offered(link) for link in network.links])


def circuit_market(seed):
    """Draw `drawn_circuits` with modules, in which some links or directions are unbuilt."""
    network, rng = drawn_circuits(seed, nodes=4, links=5, demands=4, ports=2), random.Random(seed)

    def offered(link):
        modules = (Module(3, rng.randint(2, 9)),) * (rng.random() < 0.9)
        capacity = link.capacity * rng.choices([0.25, 0, 1], [8, 1, 1])[0] if modules else 20
        return replace(link, capacity=capacity, modules=modules)

    return replace(network, links=[offered(link) for link in network.links])


def failures_of(network, kinds):
    links = [link for link in network.links if link.in_service]
    changes = {
        None: [],
        "link": [{"link": link.id} for link in links],
        "member": [{"link": link.id} for link in links if link.members > 1],
        "node": [{"node": node.id} for node in network.nodes],
        "srlg": [{"srlg": name} for name in dict.fromkeys(n for e in links for n in e.srlgs)],
    }
    kinds = kinds if isinstance(kinds, list) else [kinds]
    return [[], *([{"op": f"fail_{kind}"} | part] for kind in kinds for part in changes[kind])]


def _capacity(link, way):
    capacity = link.backward("capacity") if way else link.capacity
    return math.inf if capacity is None else capacity


def _kept(link, changes):
    return 1 - ({"op": "fail_member", "link": link.id} in changes) / link.members


def bought(network, upgrades):
    keys = ("link", "module", "count")
    return apply_changes(
        network, [{"op": "buy_modules"} | {k: u[k] for k in keys} for u in upgrades]
    )


def _paths(network, demand, max_hops):
    """List each path as the capacities that it uses, over all links that are or can be built."""
    graph, transit = nx.MultiDiGraph(), {node.id for node in network.nodes if not node.no_transit}
    graph.add_nodes_from(node.id for node in network.nodes)
    for link in network.links:
        ways = [
            (link.source, link.target, 0),
            (link.target, link.source, link.direction == "duplex"),
        ]
        for start, end, way in ways[: link.in_service * (1 + (link.direction != "directed"))]:
            if (_capacity(link, way) or link.modules) and (
                start == demand.source or start in transit
            ):
                graph.add_edge(start, end, (link.id, way))
    found = nx.all_simple_edge_paths(graph, demand.source, demand.target, max_hops)
    return [[key for _, _, key in path] for path in found]


def cheapest_by_milp(network, survive=None, max_utilisation=1, max_hops=None, routing="splittable"):
    """Return the least cost by one MILP over every path of every scenario; inf without a plan."""
    modules = [(link, module) for link in network.links for module in link.modules]
    columns = [{} for _ in modules]
    limits = {}
    for case, changes in enumerate(failures_of(network, survive)):
        for link, way in itertools.product(network.links, (0, 1)):
            share = max_utilisation * _kept(link, changes)
            limits[case, (link.id, way)] = (-math.inf, _capacity(link, way) * share)
            for column, (owner, module) in zip(columns, modules, strict=False):
                if owner is link:
                    column[case, (link.id, way)] = -module.capacity * share
        for demand in network.demands:
            for path in _paths(apply_changes(network, changes), demand, max_hops):
                limits[case, demand.id] = (1, 1)
                columns.append({(case, demand.id): 1} | {(case, key): demand.size for key in path})
    matrix = np.array([[column.get(row, 0) for column in columns] for row in limits])
    routes = len(columns) - len(modules)
    found = optimize.milp(
        [module.cost for _, module in modules] + [0] * routes,
        integrality=[1] * len(modules) + [routing == "unsplittable"] * routes,
        constraints=(matrix, *zip(*limits.values(), strict=True)),
        options={"mip_rel_gap": 0},
    )
    return found.fun if found.success else math.inf


def cheapest_under_ecmp(network, survive=None, max_utilisation=1):
    """Try every set of links to build, with one kind of module a link."""
    sold = [link for link in network.links if link.modules and link.in_service]
    candidates = [link for link in sold if 0 in (_capacity(link, 0), _capacity(link, 1))]
    ways = [(e, way) for e in network.links for way in range(1 + (e.direction == "duplex"))]
    costs, reachable = [math.inf], None
    for count in range(len(candidates) + 1):
        for unbuilt in itertools.combinations(candidates, count):
            built = [link for link in sold if link not in unbuilt]
            chosen = bought(network, [{"link": e.id, "module": 0, "count": 1} for e in built])
            short, lost = dict.fromkeys((link.id for link in network.links), 0), []
            for changes in failures_of(network, survive):
                loads, cut_off = plain_ecmp(apply_changes(chosen, changes))
                lost.append(len(cut_off))
                for (link, way), load in zip(ways, loads, strict=True):
                    needed = load / max_utilisation / _kept(link, changes) - 1e-9
                    short[link.id] = max(short[link.id], needed - _capacity(link, way))
            reachable = reachable or lost
            if lost == reachable and not any(short[e.id] for e in network.links if e not in built):
                modules = [(link.modules[0], short[link.id]) for link in built]
                costs.append(sum(m.cost * math.ceil(lack / m.capacity) for m, lack in modules))
    return min(costs)
