"""From a flow on any number of paths to one that keeps to a task's rule."""

from collections.abc import Iterator

import numpy as np

from planner.engine.arrays import Floats, Ints, starts_of
from planner.engine.graph import utilisation
from planner.engine.paths import PathSet
from planner.problems.k_splittable.shared.pieces import Pieces
from planner.problems.k_splittable.shared.task import SLACK, Task


def rounded(task: Task, flow: PathSet) -> PathSet:
    """Return a routing on the paths of `flow` that is as like it as the rule allows."""
    flow = flow.carrying().merged()
    if task.containers:
        return _into_containers(task, flow)
    return _into_equal_paths(task, flow) if task.equal else fullest(task, flow)


def fullest(task: Task, flow: PathSet) -> PathSet:
    """Keep each demand's k fullest paths and, where a budget must pay for it all, its cheapest."""
    priority = flow.flow.copy()
    if task.budget is not None and not task.optional:
        priority[ranks(flow.demand, flow.sums(task.graph.cost)) == 0] = np.inf
    return flow.take(np.flatnonzero(ranks(flow.demand, -priority) < task.k[flow.demand]))


def trimmed(task: Task, paths: PathSet) -> PathSet:
    """Scale the flows to the demands' sizes or, under throughput, down into every limit."""
    paths = paths.carrying()
    if not task.equal and not task.containers:
        paths = paths.merged()
    excess = (paths.carried(len(task.k)) / task.demands.size)[paths.demand]
    if not task.optional:
        return paths.with_flow(paths.flow / excess)
    paths = paths.with_flow(paths.flow / np.maximum(excess, 1.0))
    paths = _that_fit(task, paths) if task.containers == "size" else _thinned(task, paths)
    if task.budget is not None and (cost := task.cost(paths)) > task.budget:
        paths = paths.with_flow(paths.flow * (task.budget / cost))
    return paths.carrying()


def with_fewest_copies(paths: PathSet) -> PathSet:
    """Say an equal split with as few paths as possible: 2 and 4 copies become 1 and 2."""
    distinct = paths.with_flow(np.ones(len(paths))).merged()
    copies, demand = distinct.flow.astype(np.int64), distinct.demand
    common = np.zeros(paths.demand.max(initial=0) + 1, np.int64)
    np.gcd.at(common, demand, copies)
    width = np.zeros(len(common))
    width[paths.demand] = paths.flow
    order = np.argsort(demand, kind="stable")
    kept = np.repeat(order, (copies // common[demand])[order])
    return distinct.with_flow((width * common)[demand]).take(kept)


def ranks(demand: Ints, key: Floats) -> Ints:
    """Return each path's place among those of its demand, least key first."""
    order = np.lexsort((key, demand))
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.arange(len(order)) - starts_of(np.bincount(demand))[demand[order]]
    return ranks


def _by_demand(demand: Ints, count: int) -> Iterator[Ints]:
    order = np.argsort(demand, kind="stable")
    return iter(np.split(order, starts_of(np.bincount(demand, minlength=count))[1:-1]))


def _into_equal_paths(task: Task, flow: PathSet) -> PathSet:
    """Cut the widest equal copies out of each demand's paths, as in Baier's Theorem 12."""
    copies = task.k[flow.demand] if task.split == "exactly" else np.ones(len(flow), np.int64)
    widths = flow.flow / copies
    for demand, own in enumerate(_by_demand(flow.demand, len(task.k))):
        if len(own) > 1:
            counts = task.path_counts(demand)
            cuts = (flow.flow[own, None] / np.arange(1, counts[-1] + 1)).ravel()
            widest = np.argsort(-cuts, kind="stable")
            count = max(counts, key=lambda n: n * cuts[widest[n - 1]])
            copies[own] = np.bincount(widest[:count] // counts[-1], minlength=len(own))
            widths[own] = cuts[widest[count - 1]]
    return flow.with_flow(widths).take(np.repeat(np.arange(len(flow)), copies))


def _into_containers(task: Task, flow: PathSet) -> PathSet:
    """Send each container, largest first, along its demand's path with the most flow left."""
    count = len(task.k)
    pieces = Pieces.thrifty(task, flow.carried(count) if task.optional else task.demands.size)
    left, route = flow.flow.copy(), np.zeros(len(pieces.flow), np.int64)
    for own, load in zip(
        _by_demand(flow.demand, count), _by_demand(pieces.demand, count), strict=True
    ):
        for piece in load[np.argsort(-pieces.burden[load])]:
            route[piece] = own[left[own].argmax()]
            left[route[piece]] -= pieces.flow[piece]
    assert pieces.container is not None
    return flow.take(route).with_flow(pieces.flow).with_tags(container=pieces.container)


def _thinned(task: Task, paths: PathSet) -> PathSet:
    """Divide each flow by the worst overrun on its path or, in an equal split, on any of them."""
    graph = task.graph
    overrun = np.maximum(utilisation(task.loads(paths), graph.capacity), 1.0)
    worst = np.maximum.reduceat(overrun[graph.resource[paths.arcs]], paths.start[:-1])
    if task.equal:
        of_demand = np.ones(len(task.k))
        np.maximum.at(of_demand, paths.demand, worst)
        worst = of_demand[paths.demand]
    return paths.with_flow(paths.flow / worst)


def _that_fit(task: Task, paths: PathSet) -> PathSet:
    """Leave out the emptiest containers until the links can bear the rest."""
    graph, sizes, flow = task.graph, task.container_sizes(paths), paths.flow.copy()
    loads = task.loads(paths)
    for path in np.argsort(flow / sizes, kind="stable").tolist():
        used = graph.resource[paths.arcs_of(path)]
        if (utilisation(loads[used], graph.capacity[used]) > 1 + SLACK).any():
            loads[used] -= sizes[path]
            flow[path] = 0.0
    return paths.with_flow(flow)
