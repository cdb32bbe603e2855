"""Small networks for tests: written in a line, or drawn from a seed."""

import random
from dataclasses import replace

import planner


def network(links, demands=(), direction="duplex", **link_fields):
    """Build from (source, target, capacity[, fields]) links and (source, target, size[, fields])
    demands. Their ids are l0, l1, ... and d0, d1, ..."""

    def records(prefix, amount, entries, common):
        return [
            {"id": f"{prefix}{index}", "source": source, "target": target, amount: value}
            | common
            | (own[0] if own else {})
            for index, (source, target, value, *own) in enumerate(entries)
        ]

    common = {"direction": direction, **link_fields}
    return planner.from_document(
        {
            "links": records("l", "capacity", links, common),
            "demands": records("d", "size", demands, {}),
        }
    )


def drawn_network(seed, nodes=6, links=11, demands=4, direction=None, one_source=False):
    """Draw a strongly connected network with decimal figures and, often, parallel links.

    Without a `direction`, each link draws its own.
    """
    rng = random.Random(seed)
    names = [f"n{index}" for index in range(nodes)]
    ends = [(names[index], names[(index + 1) % nodes]) for index in range(nodes)]
    ends += [rng.sample(names, 2) for _ in range(links - nodes)]

    def fields():
        return {
            "direction": direction or rng.choice(["duplex", "shared", "directed"]),
            "cost": rng.randint(1, 40) / 10,
            "length": rng.randint(1, 5),
            "metric": rng.randint(1, 3),
        }

    def pair():
        return (names[0], rng.choice(names[1:])) if one_source else rng.sample(names, 2)

    return network(
        [(*end, rng.randint(20, 150) / 10, fields()) for end in ends],
        [(*pair(), rng.randint(5, 80) / 10) for _ in range(demands)],
    )


def as_circuits(drawn, seed):
    """Give a network one-way figures, links out of service, bundles, LANs and no-transit nodes."""
    rng = random.Random(seed)

    def circuit(link):
        reverse = {
            "capacity": rng.choice([0, 2.5, 6, 9.1, 14]),
            "cost": rng.randint(1, 40) / 10,
            "length": rng.randint(1, 5),
        }
        differs = link.direction == "duplex" and rng.random() < 0.6
        state = {"in_service": rng.random() > 0.1, "members": rng.randint(1, 2)}
        return replace(link, reverse=reverse if differs else {}, **state)

    kinds = [{"no_transit": True}, {"no_transit": True}, {"lan": True}, *[{}] * 5]
    nodes = [replace(node, **rng.choice(kinds)) for node in drawn.nodes]
    return replace(drawn, nodes=nodes, links=[circuit(link) for link in drawn.links])


def without_transit(drawn, *names):
    return replace(drawn, nodes=[replace(x, no_transit=x.id in names) for x in drawn.nodes])
