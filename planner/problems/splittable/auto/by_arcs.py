"""Least congestion for demands that share an end: as one commodity, arcs beat paths."""

from fractions import Fraction

import numpy as np

from planner.engine.arrays import Floats, sum_by
from planner.engine.control import Control
from planner.engine.highs import Program
from planner.engine.instance import Instance
from planner.engine.lp.solve import RouteSearch
from planner.engine.maxflow import demand_paths
from planner.engine.paths import PathSet

_DETOUR_COST = 1e-9


def route_by_arcs(instance: Instance, search: RouteSearch, control: Control) -> None:
    """Give `search` the arc LP's routing and prices; only numerical trouble leaves it work."""
    if solved := _least_congestion(instance, search.formulation.goal.budget, control.part(0.8)):
        arc_flow, prices = solved
        paths, size = _paths_along(instance, arc_flow), instance.demands.size
        if (carried := paths.carried(len(size))).all():
            search.offer(paths.with_flow(paths.flow * (size / carried)[paths.demand]))
        search.try_prices(prices)


def _paths_along(instance: Instance, arc_flow: Floats) -> PathSet:
    graph, demands = instance.graph, instance.demands
    way = 1 if (demands.source == demands.source[0]).all() else -1
    tail, head = (graph.tail.tolist(), graph.head.tolist())[::way]
    source, target = (demands.source.tolist(), demands.target.tolist())[::way]
    flow = {int(arc): Fraction(arc_flow[arc]) for arc in np.flatnonzero(arc_flow)}
    size = dict(enumerate(map(Fraction, demands.size)))
    paths = demand_paths(tail, head, flow, source[0], dict(enumerate(target)), size)
    return PathSet.of((demand, arcs[::way], float(amount)) for demand, arcs, amount in paths)


def _least_congestion(
    instance: Instance, budget: float | None, control: Control
) -> tuple[Floats, Floats] | None:
    """Return the flow on each arc, and the prices of the capacities and of the budget."""
    graph, demands, nodes = instance.graph, instance.demands, instance.graph.node_count
    unit = demands.size.mean()
    surplus = sum_by(demands.target, demands.size, nodes) - sum_by(
        demands.source, demands.size, nodes
    )
    limited = np.flatnonzero((graph.capacity > 0) & np.isfinite(graph.capacity))
    usual = np.median(graph.capacity[limited]) if len(limited) else 1.0
    # Each row is divided by its limit, and the peak is counted in demands on a usual link.
    row_scale = np.append(usual / np.where(graph.capacity > 0, graph.capacity, np.inf), 0.0)
    row_scale[-1] = unit / budget if budget else 1.0
    program = Program()
    peak = program.add_columns(1, cost=1.0)
    flow = program.add_columns(
        graph.arc_count, _DETOUR_COST, upper=np.where(graph.usable, np.inf, 0)
    )
    limits = program.add_rows(len(graph.capacity), upper=0.0)
    spending = program.add_rows(1, upper=np.inf if budget is None else float(budget > 0))
    balance = program.add_rows(nodes, surplus / unit, surplus / unit)
    program.add_entries(limits[graph.resource], flow, row_scale[graph.resource])
    program.add_entries(limits[limited], peak, -1.0)
    program.add_entries(spending, flow, graph.cost * row_scale[-1])
    program.add_entries(balance[graph.head], flow, 1.0)
    program.add_entries(balance[graph.tail], flow, -1.0)
    solution = program.solve(control)
    if solution.values is None or solution.duals is None:
        return None
    prices = np.maximum(-solution.duals[: len(row_scale)], 0.0) * row_scale / usual
    return np.maximum(solution.values[flow], 0.0) * unit, prices
