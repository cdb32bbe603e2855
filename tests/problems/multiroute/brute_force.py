"""Protected routing by listing every group, with nothing of the planner's solvers."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from planner import Avoid
from tests.support.listing import capacities, list_paths
from tests.support.networks import drawn_network


def risky_network(seed, rules=False, **shape):
    """Draw a network with shared-risk groups, and perhaps with rules on its demands."""
    rng, network = random.Random(seed), drawn_network(seed, **shape)
    links = [
        replace(link, srlgs=tuple(srlg for srlg in "abc" if rng.random() < 0.15))
        for link in network.links
    ]
    network = replace(network, links=links)

    def ruled(demand):
        others = [n.id for n in network.nodes if n.id not in (demand.source, demand.target)]
        paths = [path.links for path in list_paths(network, demand)]
        choices = [
            {"max_hops": rng.randint(2, 4)},
            {"max_length": rng.randint(6, 12)},
            {"avoid": Avoid(links=(rng.choice(links).id,))},
            {"avoid": Avoid(nodes=(rng.choice(others),))},
            {"via": (rng.choice(others),)},
            {"paths": tuple(rng.sample(paths, min(len(paths), 6)))},
        ]
        return replace(demand, **rng.choice(choices))

    return replace(network, demands=[ruled(d) for d in network.demands]) if rules else network


def _risks(network, path, disjoint):
    srlgs = [srlg for link in network.links if link.id in path.links for srlg in link.srlgs]
    beside = {"node": path.nodes[1:-1], "srlg": srlgs}
    return {*path.links, *(risk for kind in beside if kind in disjoint for risk in beside[kind])}


def _overlap(risks):
    return sum(len(one & other) for one, other in itertools.combinations(risks, 2))


def overlap_of(network, group, disjoint):
    return _overlap([_risks(network, path, disjoint) for path in group])


def list_groups(network, demand, h, disjoint, maximally_disjoint):
    paths = [(path, _risks(network, path, disjoint)) for path in list_paths(network, demand)]
    groups = [
        (_overlap([risks for _, risks in group]), group)
        for group in itertools.combinations_with_replacement(paths, h)
    ]
    allowed = min((overlap for overlap, _ in groups), default=0) if maximally_disjoint else 0
    return [[path for path, _ in group] for overlap, group in groups if overlap == allowed]


def optimum(
    network,
    objective="congestion",
    h=2,
    disjoint="link",
    one_group=False,
    maximally_disjoint=False,
    budget=math.inf,
):
    """Return (the optimum or None if infeasible, the ids of the demands without a group)."""
    listed = {
        d: list_groups(network, demand, h, disjoint, maximally_disjoint)
        for d, demand in enumerate(network.demands)
    }
    unrouted = [network.demands[d].id for d, groups in listed.items() if not groups]
    columns = [(d, group) for d, groups in listed.items() for group in groups]
    if not columns:
        return 0.0, unrouted
    limits = {name: size for name, size in capacities(network).items() if 0 < size < math.inf}
    count, rows = len(columns), list(limits)
    # The variables: each group's share of its demand, whether it is taken, and the peak.
    load, cost, carried = np.zeros((len(rows), 2 * count + 1)), *np.zeros((2, 2 * count + 1))
    for column, (d, group) in enumerate(columns):
        size = carried[column] = network.demands[d].size
        for path in group:
            cost[column] += size / h * path.cost
            for use in set(path.uses) & limits.keys():
                load[rows.index(use), column] += size / h / limits[use]
    load[:, -1] = -1
    owns = np.array([[d == owner for owner, _ in columns] for d in listed if listed[d]], float)
    same, none = np.eye(count), np.zeros((len(owns), count + 1))
    constraints = [
        LinearConstraint(load, ub=0),
        LinearConstraint(cost, ub=budget),
        LinearConstraint(np.hstack([owns, none]), objective != "throughput", 1),
        LinearConstraint(np.hstack([none[:, 1:], owns, none[:, :1]]), ub=1),
        LinearConstraint(np.hstack([same, -same, np.zeros((count, 1))]), ub=0),
    ]
    peak = np.append(np.zeros(2 * count), 1)
    answer = milp(
        {"congestion": peak, "cost": cost, "throughput": -carried}[objective],
        constraints=constraints,
        integrality=[0] * count + [one_group] * count + [0],
        bounds=Bounds(0, [1] * 2 * count + [math.inf if objective == "congestion" else 1]),
        options={"mip_rel_gap": 0},
    )
    return (abs(answer.fun) if answer.success else None), unrouted
