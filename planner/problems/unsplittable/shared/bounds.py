"""Bounds on single-path routings: the splittable LP, and what whole demands add to it."""

import math

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.exact import as_integers
from planner.engine.graph import ROUNDING, ArcGraph
from planner.engine.instance import Instance
from planner.engine.lp.goal import Goal
from planner.engine.lp.solve import Relaxation, solve_path_lp
from planner.engine.oracle import GraphOracle
from planner.engine.paths import PathSet
from planner.problems.splittable.auto.solve import relax
from planner.problems.unsplittable.shared.incumbent import LEEWAY, Incumbent
from planner.problems.unsplittable.shared.widths import WideOracle, widest, widths_of

_LP_SHARE_OF_GAP = 0.1
_MOST_OVERSIZED = 200


def _lp_goal(best: Incumbent, objective: str) -> Goal:
    return Goal(objective, best.goal.budget, max(_LP_SHARE_OF_GAP * best.goal.gap, 1e-7))


def thinnest(graph: ArcGraph) -> float:
    return float(graph.capacity[graph.capacity > 0].min(initial=np.inf))


def relaxed(best: Incumbent, control: Control) -> Relaxation:
    """Prove the bounds that suit the objective, and return the LP's flow."""
    if best.goal.objective == "congestion":
        return congestion_bound(best, control)
    if best.goal.objective == "overload":
        oversize_bound(best, control)
        return splittable_bound(best, control)
    return within_capacity_bound(best, control)


def splittable_bound(best: Incumbent, control: Control) -> Relaxation:
    """Solve the plain LP of the incumbent's objective, and pass on what it proves."""
    found = relax(best.instance, _lp_goal(best, best.goal.objective), control)
    if found.infeasible:
        best.refute(found.reason, found.proof)
    elif found.bound is not None:
        best.prove(found.bound, "splittable LP", found)
    return found


def within_capacity_bound(best: Incumbent, control: Control) -> Relaxation:
    """Bound throughput, cost or rounds, under which a demand takes only links that hold it."""
    graph, demands, objective = best.instance.graph, best.instance.demands, best.goal.objective
    open_ended = np.isinf(demands.size)
    needs = np.where(open_ended, 0.0, demands.size)
    plain = needs.max() <= thinnest(graph) and not open_ended.any()
    if plain and objective != "rounds":
        return splittable_bound(best, control)
    goal = _lp_goal(best, "congestion" if objective == "rounds" else objective)
    oracle, size = WideOracle(graph, demands, needs, control), demands.size.copy()
    size[open_ended] = widest(graph, demands.take(np.flatnonzero(open_ended)), control)
    if open_ended.any():
        best.prove(float(np.minimum(size, _most_on_a_path(best)).sum()), "widest paths")
    offers = oracle.cheapest(np.ones(graph.arc_count))
    if objective != "throughput" and len(offers.routes) < len(demands):
        for index in np.flatnonzero(np.isinf(offers.least))[:1]:
            name = demands.records[index].id
            best.refute(f"demand {name!r} of size {size[index]:.7g} fits on no single path")
        return Relaxation()
    if plain:
        found = relax(best.instance, goal, control)
    else:
        found = solve_path_lp(graph, oracle, size, goal, control)
    if found.infeasible:
        best.refute(f"on links that can hold them whole, {found.reason}", support=found.proof)
    elif found.bound is not None and objective == "rounds":
        rounds = max(1, math.ceil(found.bound / LEEWAY))
        best.prove(rounds, "splittable LP, rounded up", support=found.proof)
    elif found.bound is not None:
        best.prove(found.bound, "LP on wide enough links", support=found.proof)
    return found


def _most_on_a_path(best: Incumbent) -> Floats:
    """Bound each demand's flow. Where it is unbounded, the LP refuses the input."""
    graph, size = best.instance.graph, best.instance.demands.size
    affordable = (best.goal.budget or 0.0) / graph.cost[graph.cost > 0].min(initial=np.inf)
    most = graph.capacity[np.isfinite(graph.capacity)].max(initial=affordable)
    return np.where(np.isinf(size), most, size)


def congestion_bound(best: Incumbent, control: Control) -> Relaxation:
    """Solve the plain LP; a demand also loads the thinnest link of its path with all its size."""
    found = splittable_bound(best, control)
    graph, demands = best.instance.graph, best.instance.demands
    if not found.infeasible and thinnest(graph) < math.inf:
        large = demands.take(np.flatnonzero(demands.size > best.bound * thinnest(graph)))
        peak = (large.size / widest(graph, large, control)).max(initial=0.0)
        best.prove(float(peak), "one large demand")
    return found


def wide_flow(
    best: Incumbent, flow: PathSet, gap: float, control: Control
) -> tuple[PathSet, float]:
    """Search for the least α with a flow of congestion α, each demand on links that α lets it fit.

    A routing of congestion α is such a flow, so this bounds the optimum. Starts from any
    splittable `flow`; returns the best one found, and its α, within `gap` of the least.
    """
    graph, demands = best.instance.graph, best.instance.demands
    levels = np.unique(graph.capacity[graph.capacity > 0])
    goal = Goal("congestion", best.goal.budget, max(gap / 3, 1e-7))
    reached = _stretch_of(best.instance, flow)
    stretch = low = best.bound
    while 0 < low < reached / (1 + 3 * goal.gap) and not control.expired:
        needs = demands.size / stretch
        oracle = WideOracle(graph, demands, needs, control)
        cheapest = oracle.cheapest(graph.cost)
        found = Relaxation(infeasible=bool(np.isinf(cheapest.least).any()))
        if len(cheapest.routes) == len(demands):
            found = solve_path_lp(graph, oracle, demands.size, goal, control)
        if found.routes is not None and _stretch_of(best.instance, found.routes) < reached:
            flow, reached = found.routes, _stretch_of(best.instance, found.routes)
        # Up to the α at which one more link opens to a demand, this LP is a relaxation.
        barred = np.searchsorted(levels, needs / (1 + ROUNDING)) - 1
        opening = (demands.size / levels[barred])[barred >= 0].min(initial=np.inf)
        proven = min(float(opening), math.inf if found.infeasible else found.bound or 0.0)
        best.prove(proven, "LP on wide enough links", support=found.proof)
        if max(low, proven) < stretch * (1 - 3 * goal.gap) and reached > stretch * LEEWAY:
            break  # the LP settled nothing
        low = max(low, proven)
        stretch = math.sqrt(low * reached)
    return flow, reached


def _stretch_of(instance: Instance, flow: PathSet) -> float:
    graph = instance.graph
    loads = graph.loads(flow.arc_flows(graph.arc_count))
    whole = instance.demands.size[flow.demand] / widths_of(graph, flow)
    return float(max(whole.max(), (loads[loads > 0] / graph.capacity[loads > 0]).max()))


def oversize_bound(best: Incumbent, control: Control) -> None:
    """Bound the overload by what the largest demands would each cause alone."""
    graph, demands = best.instance.graph, best.instance.demands
    largest = np.argsort(-demands.size, kind="stable")[:_MOST_OVERSIZED]
    total = 0.0
    for index in largest[demands.size[largest] > thinnest(graph)]:
        if control.expired:
            break
        alone = GraphOracle(graph, demands.take(np.array([index])), control)
        excess = demands.size[index] - graph.arc_capacity
        total += alone.cheapest(
            np.where(excess > ROUNDING * graph.arc_capacity, excess, 0.0)
        ).least[0]
    best.prove(float(total), "demands larger than their links")


def whole_number_bound(best: Incumbent) -> None:
    """Round the bound to the next value that sums of the sizes can reach."""
    size, capacity = best.instance.demands.size, best.instance.graph.capacity
    if not (np.isfinite(size).all() and 0 < best.bound < math.inf):
        return
    integers, scale = as_integers(np.unique(size))
    grain = math.gcd(*integers) / scale
    if best.goal.objective == "throughput":
        best.prove(math.floor(best.bound * LEEWAY / grain) * grain, "whole demands")
    elif best.goal.objective == "congestion":
        limits = capacity[(capacity > 0) & np.isfinite(capacity)]
        peaks = np.ceil(best.bound / LEEWAY * limits / grain) * grain / limits
        best.prove(float(peaks.min()), "whole demands")
