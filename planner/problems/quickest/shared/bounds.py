"""Times before which no flow over time on k paths is done, whether it repeats itself or not."""

import math

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.highs import Program
from planner.engine.oracle import GraphOracle
from planner.engine.paths import PathSet
from planner.problems.k_splittable.exact import Listing
from planner.problems.k_splittable.shared.incumbent import Incumbent
from planner.problems.k_splittable.shared.one_demand.ceiling import ceiling
from planner.problems.k_splittable.shared.one_demand.cheapest_flow import CheapestFlow
from planner.problems.k_splittable.shared.one_demand.residual import Residual
from planner.problems.k_splittable.shared.task import SLACK, Task

_OBJECTIVE_SIZE = 100.0
_MOST_NODES = 2000


def splittable_quickest(task: Task, residual: Residual) -> tuple[float, Floats, PathSet]:
    """Return the least time on any number of paths, the prices that prove it, and its flow.

    Ford and Fulkerson: repeating a cheapest flow is best among all flows over time. It takes
    each next shortest augmenting path for as long as that arrives before the end.
    """
    graph, size = task.graph, float(task.demands.size[0])
    cheapest = CheapestFlow(residual, residual.capacity, graph.length)
    time, rate, on_the_way = math.inf, 0.0, 0.0
    while (path := cheapest.next_path(time)) is not None:
        steps, room = path
        transit = float(cheapest.potential[residual.target])
        if math.isinf(room):
            time = transit
            break
        residual.push(cheapest.flow, steps, room)
        rate, on_the_way = rate + room, on_the_way + room * transit
        time = (size + on_the_way) / rate
    # The potentials are a cut over time: an arc is closed for as long as they outrun it.
    closed = cheapest.potential[graph.head] - cheapest.potential[graph.tail] - graph.length
    closed -= 1e-12 * time  # times a vast capacity, a rounding error would spoil the proof
    binds = (closed > 0) & graph.usable & np.isfinite(graph.arc_capacity)
    flow = PathSet.of((0, *path) for path in residual.decomposed(cheapest.flow))
    return time, graph.loads(np.where(binds, closed, 0.0)), flow


def by_single_paths(best: Incumbent) -> tuple[float, PathSet]:
    """Some path carries a k-th of the demand. Return the least time for that, and the paths
    that could be the one: each is the shortest of those wider than the last."""
    task, graph = best.task, best.task.graph
    oracle, control = GraphOracle(graph, task.demands, best.control), best.control.part(0.2)
    size, k = float(task.demands.size[0]), int(task.k[0])
    time, whole_time, width = math.inf, math.inf, 0.0
    found: list[PathSet] = []
    while True:
        offers = oracle.cheapest(np.where(graph.arc_capacity > width, graph.length, np.inf))
        transit = float(offers.least[0])
        if transit >= whole_time or not len(offers.routes) or (found and control.expired):
            return min(time, transit), PathSet.joined(found)
        found.append(offers.routes)
        width = float(task.bottlenecks(offers.routes)[0])
        time = min(time, transit + size / k / width)
        whole_time = min(whole_time, transit + size / width)


def by_mean_rates(task: Task, residual: Residual) -> float:
    """No link is of use for longer than the time less the shortest transit. Averaged over that
    span, a flow over time is a static one on the same paths (as in Martens' Lemma 3.11)."""
    graph = task.graph
    shortest = graph.distances_to(residual.target, graph.masked(graph.length))[residual.source]
    return float(shortest + task.demands.size[0] / ceiling(residual, int(task.k[0])))


def by_links_of_k_paths(best: Incumbent, listing: Listing) -> float:
    """Choose k paths, and then any flow over time on their links, of which a repeated one is best.

    The flow may switch from path to path where they cross; only there can this bound fall short.
    """
    task, graph, (routes,) = best.task, best.task.graph, listing
    scale, program = best.value, Program()
    arcs, place = np.unique(routes.arcs, return_inverse=True)
    # As shares of the total rate; `sending` is the demand over that rate, in units of `scale`.
    shares = program.add_columns(len(arcs), _OBJECTIVE_SIZE * graph.length[arcs] / scale, upper=1.0)
    sending = program.add_columns(1, _OBJECTIVE_SIZE)
    chosen = program.add_columns(len(routes), upper=1.0, integer=True)
    program.add_entries(program.add_rows(1, upper=task.k[0]), chosen)

    surplus = np.zeros(graph.node_count)
    surplus[task.demands.source[0]], surplus[task.demands.target[0]] = 1.0, -1.0
    balance = program.add_rows(graph.node_count, surplus, surplus)
    program.add_entries(balance[graph.tail[arcs]], shares)
    program.add_entries(balance[graph.head[arcs]], shares, -1.0)

    room = graph.arc_capacity[arcs] * scale / task.demands.size[0]
    fits, limited = program.add_rows(len(arcs), upper=0.0), np.isfinite(room)
    program.add_entries(fits[limited], shares[limited], 1 / np.maximum(room[limited], 1.0))
    program.add_entries(fits[limited], sending, -np.minimum(room[limited], 1.0))

    opened = program.add_rows(len(arcs), upper=0.0)
    program.add_entries(opened, shares)
    widest = np.minimum(room[place] * (1 + SLACK), 1.0)
    program.add_entries(opened[place], np.repeat(chosen, routes.hops), -widest)
    solution = program.solve(best.control, best.gap / 2, presolve="off", mip_max_nodes=_MOST_NODES)
    return solution.bound * scale / _OBJECTIVE_SIZE if solution.ending != "infeasible" else 0.0
