"""Which questions need more than a problem's own method, and who answers and checks them."""

from typing import NamedTuple

import numpy as np

from planner.model.errors import Refused
from planner.model.messages import option
from planner.model.network import Network
from planner.problems.spec import RANKING_METHODS, Options, Problem, StudyOptions


class Question(NamedTuple):
    """Both are "module:function". `run` is called as `solve_instance` is, and `check` as
    (network, result, the problem's own check)."""

    run: str
    check: str


PRIORITIES = Question(
    "planner.problems.ranked.priorities:solve", "planner.verify.ranked:check_priorities"
)
CHEAPEST_MAXIMUM = Question(
    "planner.problems.ranked.cheapest:solve", "planner.verify.ranked:check_cheapest"
)
CONCURRENT = Question("planner.problems.concurrent.solve:solve", "planner.verify.concurrent:check")
SUPPLIES_BY_ARCS = Question(
    "planner.problems.supplies.by_arcs:solve", "planner.verify.supplies:check"
)
SUPPLIES_BY_RECEIVER = Question(
    "planner.problems.supplies.by_receiver:solve", "planner.verify.supplies:check"
)


def question_of(problem: Problem, network: Network, options: Options) -> Question | None:
    """`network` has no demands only if its supplies leave the pairs open."""
    if not network.demand_table:
        return _of_supplies(problem, network, options)
    if options.priority:
        return PRIORITIES
    if options.objective == "concurrent":
        return CONCURRENT
    can_maximise = "throughput" in problem.objectives and options.method in RANKING_METHODS
    if options.objective == "cost" and can_maximise and np.isinf(network.demand_table.size).any():
        return CHEAPEST_MAXIMUM
    return None


def _of_supplies(problem: Problem, network: Network, options: Options) -> Question | None:
    open_pairs = "these supplies leave open who sends how much to whom"
    for name in ("priority", "containers", "growth"):
        if getattr(options, name, None):
            raise Refused(f"{option(name)} needs demands, and {open_pairs}")
    if options.objective == "concurrent":
        raise Refused(f"{option('objective', 'concurrent')} needs demands, and {open_pairs}")
    limits = [option(x) for x in ("max_length", "max_hops") if getattr(options, x) is not None]
    if isinstance(options, StudyOptions):
        if options.routing == "splittable" and not limits:
            return None  # its own method chooses in each scenario
        obstacle = limits[0] if limits else option("routing", options.routing)
        raise Refused(f"{problem.name} with {obstacle} needs demands, and {open_pairs}")
    if problem.name == "splittable" and not limits:
        return SUPPLIES_BY_ARCS
    takers = ["splittable", "one-flow"]
    if sum(node.supply < 0 for node in network.nodes) > 1:  # else paths would count for all senders
        takers += ["unsplittable", "k-splittable"]
    if problem.name not in takers:
        raise Refused(f"{problem.name} needs demands, and {open_pairs}; splittable can choose")
    if options.objective not in ("cost", "throughput"):
        who = " with ".join([problem.name, *limits[:1]])
        served = " or ".join(x for x in ("cost", "throughput") if x in problem.objectives)
        raise Refused(f"{open_pairs}; {who} can choose only under the objective {served}")
    return SUPPLIES_BY_RECEIVER
