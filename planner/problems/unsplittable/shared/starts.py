"""First routings: on shortest paths, and drawn from a splittable flow."""

import math

import numpy as np

from planner.engine.arrays import Floats, sum_by
from planner.engine.control import Control
from planner.engine.graph import ROUNDING
from planner.engine.instance import Instance
from planner.engine.oracle import GraphOracle
from planner.engine.paths import PathSet
from planner.problems.unsplittable.shared.incumbent import Incumbent, cost_of, loads_by_round
from planner.problems.unsplittable.shared.widths import WideOracle, widest


def offer_shortest(best: Incumbent, control: Control) -> tuple[PathSet, PathSet]:
    """Offer routings by shortest paths, so that there is an answer however soon time runs out.

    Returns the one that spreads the load, and the cheapest.
    """
    instance, graph, objective = best.instance, best.instance.graph, best.goal.objective
    spreading = np.divide(1.0, graph.arc_capacity, out=np.ones(graph.arc_count), where=graph.usable)
    plain = cheapest = shortest(instance, spreading, objective, control)
    if best.goal.budget is not None or objective == "cost":
        cheapest = shortest(instance, graph.cost, objective, control)
    if objective == "throughput":
        best.offer(PathSet.of([]))
        best.prove(float(instance.demands.size.sum()), "all demands")
    else:
        for paths in (plain,) if cheapest is plain else (plain, cheapest):
            packed = first_fit(instance, paths, control) if objective == "rounds" else paths
            if packed:
                best.offer(packed)
    return plain, cheapest


def whole(instance: Instance, paths: PathSet) -> PathSet:
    """Put each demand's full size on its path. A demand without a size keeps its flow."""
    size = instance.demands.size[paths.demand]
    return paths.with_flow(np.where(np.isinf(size), paths.flow, size))


def shortest(instance: Instance, weights: Floats, objective: str, control: Control) -> PathSet:
    """Give each demand its lightest path; where capacity is a hard limit, one that holds it."""
    graph, demands = instance.graph, instance.demands
    hard = objective not in ("congestion", "overload")
    needs = np.where(hard & np.isfinite(demands.size), demands.size, 0.0)
    return whole(instance, WideOracle(graph, demands, needs, control).cheapest(weights).routes)


def drawn(instance: Instance, flow: PathSet, rng: np.random.Generator | None = None) -> PathSet:
    """Let each demand draw one of its paths, with the path's share of its flow as the chance.

    Without `rng`, each takes its fullest.
    """
    # Of exponential clocks that tick at these rates, each rings first with just that chance.
    clock = (1.0 if rng is None else rng.exponential(size=len(flow))) / flow.flow
    order = np.lexsort((clock, flow.demand))
    first = np.unique(flow.demand[order], return_index=True)[1]
    return whole(instance, flow.take(order[first]))


def admitted(instance: Instance, flow: PathSet, rng: np.random.Generator) -> PathSet:
    """Draw paths, and carry each demand with the share of it that `flow` carries as the chance."""
    paths = drawn(instance, flow, rng)
    carried = sum_by(flow.demand, flow.flow, len(instance.demands))[paths.demand]
    return paths.take(np.flatnonzero(rng.random(len(paths)) * paths.flow <= carried))


def within_budget(
    instance: Instance, paths: PathSet, cheapest: PathSet | None, budget: float | None
) -> PathSet:
    """Move the demands that save most a unit to their `cheapest` paths, or else drop them."""
    if budget is None or (excess := cost_of(instance, paths) - budget) <= 0:
        return paths
    saving = paths.sums(instance.graph.cost)
    if cheapest is not None:
        least = sum_by(cheapest.demand, cheapest.sums(instance.graph.cost), len(instance.demands))
        saving -= least[paths.demand]
    order = np.argsort(-saving, kind="stable")
    moved = int(np.searchsorted(np.cumsum((saving * paths.flow)[order]), excess)) + 1
    kept = paths.take(order[moved:])
    if cheapest is None:
        return kept
    return PathSet.joined(
        [kept, cheapest.take(np.flatnonzero(~np.isin(cheapest.demand, kept.demand)))]
    )


def first_fit(instance: Instance, paths: PathSet, control: Control) -> PathSet | None:
    """Tag each path, largest first, with the first round that has room for it."""
    graph = instance.graph
    room, rounds = graph.capacity[None] * (1 + ROUNDING), 0
    in_round = np.zeros(len(paths), np.int64)
    for step, path in enumerate(np.argsort(-paths.flow, kind="stable").tolist()):
        if step % 1000 == 999 and control.expired:
            return None
        used, flow = graph.resource[paths.arcs_of(path)], paths.flow[path]
        fits = np.append(room[:rounds, used].min(axis=1) >= flow, True)
        in_round[path] = chosen = int(fits.argmax())
        rounds = max(rounds, chosen + 1)
        if rounds > len(room):
            room = np.vstack([room, np.broadcast_to(graph.capacity * (1 + ROUNDING), room.shape)])
        room[chosen, used] -= flow
    return paths.with_tags(round=in_round)


def topped_up(
    instance: Instance, paths: PathSet, budget: float | None, control: Control
) -> PathSet:
    """Move each demand without a size to the widest path that the others leave it."""
    graph, demands = instance.graph, instance.demands
    for index in np.flatnonzero(np.isinf(demands.size)).tolist():
        if control.expired:
            break
        others = paths.take(np.flatnonzero(paths.demand != index))
        room = graph.capacity - loads_by_round(instance, others)[0]
        left = graph.with_capacity(np.where(room >= ROUNDING * graph.capacity, room, 0.0))
        alone = demands.take(np.array([index]))
        wide = left.arc_capacity >= widest(left, alone, control)[0]
        weights = np.where(wide, graph.length if budget is None else graph.cost, np.inf)
        for _, route, _ in GraphOracle(left, alone, control).cheapest(weights).routes:
            amount = left.arc_capacity[list(route)].min()
            if budget is not None and (price := graph.cost[list(route)].sum()):
                amount = min(amount, (budget - cost_of(instance, others)) / price)
            if paths.flow[paths.demand == index].sum() < amount < math.inf:
                paths = PathSet.joined([others, PathSet.of([(index, route, amount)])])
    return paths
