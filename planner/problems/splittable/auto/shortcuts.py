"""Removing detours one path at a time, where an LP for least travel would take too long."""

import numpy as np

from planner.compiling import inner
from planner.engine.arrays import Flags, Floats, Ints, kernel
from planner.engine.graph import ROUNDING
from planner.engine.instance import Instance
from planner.engine.lp.detours import room_at_value, travel
from planner.engine.lp.incumbent import Incumbent
from planner.engine.lp.routes import RouteColumns
from planner.engine.paths import PathSet
from planner.engine.shortest import grow_tree, new_workspace, trace_path, with_room

_PASSES = 2
_PRICES_OVER_TRAVEL = 1e6
_ARC_VISITS_A_PASS = 50_000_000


def take_shortcuts(instance: Instance, search: Incumbent) -> None:
    """Have `search` move each path's whole flow to the shortest way that has room for it.

    Only a way that is cheapest at the optimal prices can keep the value, so those come first.
    """
    graph, formulation, paths = instance.graph, search.formulation, search.routes
    if paths is None:
        return
    lengths = travel(graph.length)
    priced = formulation.arc_prices(formulation.prices) + formulation.arc_cost
    priced *= _PRICES_OVER_TRAVEL * lengths.mean() / (priced.max() or 1.0)
    weights = priced + lengths + formulation.barred
    spare = room_at_value(formulation, search.loads, search.value) - search.loads
    if formulation.goal.objective == "cost":
        spare[-1] = ROUNDING * search.value / 10
    columns = RouteColumns(search.oracle, search.size, graph.arc_count)
    for _ in range(_PASSES):
        if search.has_time:
            with search.timed_round():
                paths = _shortened(instance, paths, columns, weights, spare)
                search.offer(paths.merged())


def _shortened(
    instance: Instance, paths: PathSet, columns: RouteColumns, weights: Floats, spare: Floats
) -> PathSet:
    graph, demands = instance.graph, instance.demands
    lengths = travel(graph.length)
    excess = paths.sums(weights) - columns.price(weights)[1][paths.demand]
    roundabout = excess > 1e-7 * lengths.mean()
    chosen = np.flatnonzero(roundabout)
    chosen = chosen[np.argsort(-excess[chosen] * paths.flow[chosen], kind="stable")]
    demand, flow = paths.demand[chosen], paths.flow[chosen]
    best = columns.offers(demand)
    start, arcs = _moves(
        *(graph.first, graph.tail, graph.head, graph.resource, weights, lengths, graph.length),
        *(graph.cost, paths.start, paths.arcs, chosen, flow, best.start, best.arcs),
        *(demands.has_policy[demand], demands.max_length[demand], demands.max_hops[demand], spare),
    )
    return PathSet.joined([paths.where(~roundabout), PathSet(demand, flow, start, arcs)])


@kernel
def _moves(
    first: Ints,
    tail: Ints,
    head: Ints,
    resource: Ints,
    weights: Floats,
    travels: Floats,
    length: Floats,
    cost: Floats,
    start: Ints,
    arcs: Ints,
    chosen: Ints,
    flow: Floats,
    best_start: Ints,
    best_arcs: Ints,
    has_policy: Flags,
    max_length: Floats,
    max_hops: Floats,
    spare: Floats,
) -> tuple[Ints, Ints]:
    """Return each chosen path's new way: its demand's best, else one that has room, else its own.

    Searches for room are limited, so the paths that have most to gain should come first.
    """
    space, searches = new_workspace(len(first) - 1, len(head)), _ARC_VISITS_A_PASS // len(head)
    open_weights, found = np.empty(len(head), np.float64), np.empty(len(first), np.int64)
    new_start, new_arcs = np.zeros(len(chosen) + 1, np.int64), np.empty(len(best_arcs), np.int64)
    for at, path in enumerate(chosen):
        old, amount = arcs[start[path] : start[path + 1]], flow[at]
        way, fits = best_arcs[best_start[at] : best_start[at + 1]], True
        for arc in old:
            spare[resource[arc]] += amount
        enough = amount * (1 - 1e-12)
        for arc in way:
            fits &= spare[resource[arc]] >= enough
        if not fits and not has_policy[at] and searches > 0:
            searches -= 1
            for arc in range(len(head)):
                open_weights[arc] = weights[arc] if spare[resource[arc]] >= enough else np.inf
            grow_tree(first, head, open_weights, tail[old[0]], head[old[-1]], space)
            way = found[: trace_path(tail, space[1], head[old[-1]], found, 0)]
            fits = 0 < len(way) <= max_hops[at] and _sum(length, way) <= max_length[at]
        extra_cost = amount * (_sum(cost, way) - _sum(cost, old))
        shorter = _sum(travels, way) < _sum(travels, old) * (1 - 1e-9)
        if fits and shorter and extra_cost <= spare[-1]:
            spare[-1] -= extra_cost
        else:
            way = old
        new_start[at + 1] = new_start[at] + len(way)
        if new_start[at + 1] > len(new_arcs):
            new_arcs = with_room(new_arcs, new_start[at + 1])
        for hop, arc in enumerate(way):
            new_arcs[new_start[at] + hop] = arc
            spare[resource[arc]] -= amount
    return new_start, new_arcs[: new_start[-1]]


@inner
def _sum(values: Floats, way: Ints) -> float:
    total = 0.0
    for arc in way:
        total += values[arc]
    return total
