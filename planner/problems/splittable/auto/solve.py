"""Optimal splittable routing."""

import numpy as np

from planner.engine.arrays import sum_by
from planner.engine.control import Control
from planner.engine.graph import utilisation
from planner.engine.instance import Instance
from planner.engine.lp.detours import remove_detours, travel
from planner.engine.lp.formulation import Formulation
from planner.engine.lp.goal import Goal
from planner.engine.lp.solve import FEW_DEMANDS, Relaxation, RouteSearch
from planner.engine.oracle import ForestOracle, GraphOracle, suits_a_forest
from planner.problems.answer import Answer
from planner.problems.spec import Options
from planner.problems.splittable.auto.by_arcs import route_by_arcs
from planner.problems.splittable.auto.by_trees import route_by_trees
from planner.problems.splittable.auto.shortcuts import take_shortcuts

_TREE_GOALS = ("congestion", "cost")


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    goal = Goal(options.objective, options.budget, options.gap)
    return as_answer(relax(instance, goal, control, direct=True))


def relax(instance: Instance, goal: Goal, control: Control, direct: bool = False) -> Relaxation:
    """Solve the splittable LP, which bounds every problem that restricts paths further.

    With `direct`, needless detours are removed at no loss of value.
    """
    graph, demands = instance.graph, instance.demands
    many = len(demands) > FEW_DEMANDS
    aggregate = many and suits_a_forest(graph, demands)
    oracle = ForestOracle(graph, demands) if aggregate else GraphOracle(graph, demands, control)
    search = RouteSearch(Formulation(graph, goal), oracle, demands.size, control)
    if many and goal.objective == "congestion":
        _bound_by_busiest_node(instance, search.formulation)
        search.formulation.travel = travel(graph.length) if direct else None
    elif many and goal.objective == "cost" and np.array_equal(graph.cost, graph.length):
        direct = False  # the least cost is the least travel
    if aggregate:
        if goal.objective == "congestion" and demands.share_an_end:
            route_by_arcs(instance, search, control)
        elif goal.objective in _TREE_GOALS and route_by_trees(instance, search, control, direct):
            return search.relaxation()
    search.solve(few_may_bind=not aggregate)
    if direct and not many:
        remove_detours(search, oracle, demands.size, control)
    elif direct:
        take_shortcuts(instance, search)
    return search.relaxation()


def _bound_by_busiest_node(instance: Instance, formulation: Formulation) -> None:
    """All that a node sends, or receives, must fit its own links. This costs no search."""
    graph, demands = instance.graph, instance.demands
    for arc_end, demand_end in ((graph.tail, demands.source), (graph.head, demands.target)):
        traffic = sum_by(demand_end, demands.size, graph.node_count)
        room = sum_by(arc_end, graph.arc_capacity, graph.node_count)
        fullness = utilisation(traffic, room)
        node, prices = fullness.argmax(), np.zeros(len(formulation.limit))
        prices[graph.resource[arc_end == node]] = 1.0
        formulation.note_bound(float(fullness[node]), prices)


def as_answer(found: Relaxation) -> Answer:
    return Answer(
        value=found.value,
        bound=found.bound,
        paths=found.routes,
        prices=found.bottlenecks,
        proof=found.proof,
        infeasible=found.infeasible,
        reason=found.reason,
    )
