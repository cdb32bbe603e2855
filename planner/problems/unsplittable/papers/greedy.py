"""Kolman and Scheideler's careful greedy algorithm for throughput (Martens §5.2.1).

Largest first, a demand is carried if it has a path with room on which at most √m of the m
capacities end up more than half full. The largest demand that fits at all is the alternative.
"""

import math

import numpy as np

from planner.engine.control import Control
from planner.engine.graph import ROUNDING
from planner.engine.instance import Instance
from planner.engine.oracle import GraphOracle
from planner.engine.paths import PathSet
from planner.model.errors import Refused
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.spec import Options
from planner.problems.unsplittable.shared import bounds, starts
from planner.problems.unsplittable.shared.incumbent import Incumbent


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    if np.isinf(instance.demands.size).any():
        raise Refused("method greedy needs a size for every demand")
    best = Incumbent(instance, options, control)
    best.prove(float(instance.demands.size.sum()), "all demands")
    offer_greedy(best, control)
    if not (best.finished or control.expired):
        bounds.within_capacity_bound(best, control)
    return best.answer()


def offer_greedy(best: Incumbent, control: Control) -> None:
    instance, graph = best.instance, best.instance.graph
    best.offer(_carefully(instance, control))
    if control.expired:
        return
    alone = starts.shortest(instance, np.ones(graph.arc_count), "throughput", control)
    best.offer(alone.take(np.argsort(-alone.flow, kind="stable")[:1]))
    promise = "within a factor O(√m) of the most that single paths can carry, for m links"
    best.guarantee = Guarantee("Kolman and Scheideler", None, promise)


def _carefully(instance: Instance, control: Control) -> PathSet:
    graph, demands = instance.graph, instance.demands
    loads, carried = np.zeros(len(graph.capacity)), []
    most_filled, hop = math.sqrt(len(loads)), 1 / graph.node_count
    for index in np.argsort(-demands.size, kind="stable").tolist():
        if control.expired:
            break
        after = loads + demands.size[index]
        filled = after > graph.capacity / 2
        weights = np.where(after <= graph.capacity * (1 + ROUNDING), filled + hop, np.inf)
        oracle = GraphOracle(graph, demands.take(np.array([index])), control)
        route = oracle.cheapest(weights[graph.resource]).routes.arcs
        if len(route) and filled[graph.resource[route]].sum() <= most_filled:
            loads[graph.resource[route]] += demands.size[index]
            carried.append((index, route.tolist(), demands.size[index]))
    return PathSet.of(carried)
