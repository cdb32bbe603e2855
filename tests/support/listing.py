"""Optima found by listing every path, with nothing of the planner's solvers."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog


class Listed(NamedTuple):
    """A simple path. `uses` names its capacities as (link id, the source in a result's loads)."""

    nodes: tuple
    links: tuple
    uses: tuple
    cost: float
    length: float


def capacities(network):
    """Map each capacity's name to its size."""
    return {
        (link.id, end): _figure(link, "capacity", end) if link.in_service else 0
        for link in network.links
        for end in ((link.source, link.target) if link.direction == "duplex" else (link.source,))
    }


def _figure(link, name, start):
    value = (
        link.reverse.get(name, getattr(link, name)) if start == link.target else getattr(link, name)
    )
    return math.inf if value is None else value


def list_paths(network, demand, max_length=math.inf, max_hops=math.inf):
    """Return every simple path that the demand's own rules and these limits allow."""
    max_length = max_length if demand.max_length is None else demand.max_length
    max_hops = max_hops if demand.max_hops is None else demand.max_hops
    sizes, stubs = capacities(network), {node.id for node in network.nodes if node.no_transit}
    found, stack = [], [Listed((demand.source,), (), (), 0, 0)]
    while stack:
        path = stack.pop()
        here = path.nodes[-1]
        if here == demand.target:
            found.append(path)
            continue
        for link in () if path.links and here in stubs else network.links:
            backward = link.target == here and link.direction != "directed"
            after = link.target if link.source == here else link.source if backward else here
            use = (link.id, here if link.direction == "duplex" else link.source)
            if after not in path.nodes and sizes[use]:
                cost, length = (_figure(link, name, here) for name in ("cost", "length"))
                parts = (*path.nodes, after), (*path.links, link.id), (*path.uses, use)
                stack.append(Listed(*parts, path.cost + cost, path.length + length))
    return [
        path
        for path in found
        if path.length <= max_length + 1e-9
        and len(path.links) <= max_hops
        and _keeps_policy(network, demand, path)
    ]


def _keeps_policy(network, demand, path):
    avoid = demand.avoid
    srlgs = {srlg for link in network.links if link.id in path.links for srlg in link.srlgs}
    if avoid and (
        {*avoid.links} & {*path.links} or {*avoid.nodes} & {*path.nodes} or {*avoid.srlgs} & srlgs
    ):
        return False
    passed = tuple(node for node in path.nodes if node in demand.via)
    return passed == demand.via and (not demand.paths or path.links in demand.paths)


def splittable_optimum(network, objective="congestion", budget=None, **limits):
    """Solve the path LP over all paths; None if infeasible. Demands without a path are left out."""
    sizes = capacities(network)
    rows = {name: row for row, name in enumerate(n for n, c in sizes.items() if c < math.inf)}
    room = np.array([sizes[name] for name in rows])
    routed = [(d, paths) for d in network.demands if (paths := list_paths(network, d, **limits))]
    columns = [(index, path) for index, (_, paths) in enumerate(routed) for path in paths]
    if not columns:
        return 0.0
    load, carry = np.zeros((len(rows), len(columns))), np.zeros((len(routed), len(columns)))
    for column, (index, path) in enumerate(columns):
        load[[rows[use] for use in path.uses if use in rows], column] = 1
        carry[index, column] = 1
    costs = np.array([path.cost for _, path in columns])
    extra = {"congestion": -room[:, None], "overload": -np.eye(len(rows))}.get(objective)
    extra = np.zeros((len(rows), 0)) if extra is None else extra

    def padded(matrix):
        return np.hstack([matrix, np.zeros((len(matrix), extra.shape[1]))])

    upper, limit = [np.hstack([load, extra])], [room * (objective != "congestion")]
    if budget is not None:
        upper, limit = [*upper, padded(costs[None])], [*limit, [budget]]
    wanted = np.array([1e15 if d.size is None else d.size for d, _ in routed])
    equal = {"A_eq": padded(carry), "b_eq": wanted}
    if objective == "throughput":
        upper, limit, equal = [*upper, carry], [*limit, wanted], {}
    weights = {"cost": costs, "throughput": -np.ones(len(columns))}.get(objective, 0 * costs)
    answer = linprog(
        [*weights, *np.ones(extra.shape[1])], np.vstack(upper), np.concatenate(limit), **equal
    )
    return abs(answer.fun) if answer.success else None
