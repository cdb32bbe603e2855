"""Networks with all that routers have, and ECMP by plain recursion."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import networkx as nx

from planner.model.network import Link, Node
from tests.support.networks import drawn_network


def drawn_circuits(seed, nodes=7, links=12, demands=12, ports=3):
    """Draw one-way figures, bundles, links out of service, a no-transit node and two LANs."""
    network, rng = drawn_network(seed, nodes, links, demands), random.Random(seed)
    names = [node.id for node in network.nodes]
    to_lans = [
        Link(f"{lan}-{name}", *rng.sample([name, lan], 2), 9.0, metric=rng.randint(1, 2))
        for lan in ("east", "west")
        for name in rng.sample(names, ports)
    ]

    def varied(link):
        reverse = {"metric": rng.randint(1, 3), "capacity": rng.choice([0, 4, 11, None])}
        return replace(
            link,
            reverse=reverse if link.direction == "duplex" and rng.random() < 0.6 else {},
            in_service=rng.random() < 0.9,
            members=rng.choice([1, 1, 2, 3]),
            srlgs=(rng.choice("uvwxy"),),
        )

    stub = rng.choice(names)
    routers = [Node(name, no_transit=name == stub) for name in names]
    to_lan = replace(network.demands[0], target="east")
    from_lan = replace(network.demands[1], source="west")
    return replace(
        network,
        nodes=[*routers, Node("east", lan=True), Node("west", lan=True)],
        links=[varied(link) for link in (*network.links, *to_lans)],
        demands=[to_lan, from_lan, *network.demands[2:]],
    )


def plain_ecmp(network):
    """Return the load of each capacity, in the result's order, and the demands without a path."""
    nodes, ways, loads = {node.id: node for node in network.nodes}, [], Counter()
    for link in network.links:
        forward = (link.source, link.target, link.metric, link.capacity, 0)
        back = (link.target, link.source, link.backward("metric"), link.backward("capacity"))
        both = [forward, (*back, int(link.direction == "duplex"))]
        for start, end, metric, capacity, side in both[: 1 + (link.direction != "directed")]:
            loads[link.id, side] = 0
            if link.in_service and capacity != 0:
                metric = 0 if nodes[start].lan else Fraction(str(metric))
                ways.append((start, end, metric, (link.id, side)))

    def routes(node, target, allowed, distance):
        """List each next hop, with the capacities on the way to it."""
        for start, end, metric, key in allowed:
            if start == node and end in distance and distance[end] + metric == distance[node]:
                if nodes[end].lan and end != target:
                    yield from (
                        (to, [key, *on]) for to, on in routes(end, target, allowed, distance)
                    )
                else:
                    yield end, [key]

    def send(node, size, target, *paths):
        hops = list(routes(node, target, *paths)) if node != target else []
        for after, keys in hops:
            loads.update(dict.fromkeys(keys, size / len(hops)))
            send(after, size / len(hops), target, *paths)

    lost = []
    for demand in network.demands:
        allowed = [way for way in ways if way[1] == demand.target or not nodes[way[1]].no_transit]
        graph = nx.MultiDiGraph()
        graph.add_node(demand.target)
        graph.add_weighted_edges_from((end, start, metric) for start, end, metric, _ in allowed)
        distance = nx.single_source_dijkstra_path_length(graph, demand.target)
        if demand.source in distance:
            send(demand.source, demand.size, demand.target, allowed, distance)
        else:
            lost.append(demand.id)
    return list(loads.values()), lost
