"""Bruhn et al., Corollary 3.2: a minimum classical cut, less h − 1 of its links."""

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.model.errors import Refused
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.multiroute_cut.entry import CutOptions
from planner.problems.multiroute_cut.shared.frame import (
    Found,
    answer_by,
    require_plain_graph,
    unequal_capacities,
)
from planner.problems.multiroute_cut.shared.link_graph import LinkGraph
from planner.problems.multiroute_cut.shared.relaxation import relax
from planner.problems.multiroute_cut.shared.task import CutTask

_SECONDS_FOR_BOUND = 5.0
_SECONDS_FOR_PRICES = 0.2  # where the theorem leaves no gap, they only let the checker see that


def solve(instance: Instance, options: CutOptions, control: Control) -> Answer:
    whole = CutTask.of(instance, options.h)
    require_plain_graph(whole, instance, options.method)
    if unequal := unequal_capacities(whole, instance):
        raise Refused(f"method {options.method} needs equal capacities, but {unequal}")
    if (hub := whole.hub) is None:
        raise Refused(f"method {options.method} needs a single source: one node in every demand")
    return answer_by(lambda task, work: classical_cut(task, hub, work), whole, instance, control)


def classical_cut(task: CutTask, source: int, control: Control) -> Found:
    """Part the source from all its sinks, each of which must be protected."""
    graph, sinks = task.graph, task.sinks(source)
    merged = np.arange(graph.node_count)
    merged[sinks] = sinks[0]
    joined = LinkGraph(graph.transit, merged[graph.tail], merged[graph.head], graph.two_way)
    every, pair = np.ones(graph.link_count, np.bool_), np.array([[source, sinks[0]]])
    cut = joined.leaving(joined.count_routes(every, pair, graph.link_count + 1)[1][0])
    classical_cost = task.cost(cut)
    cut[np.flatnonzero(cut)[: task.h - 1]] = False

    if task.h == 1 or len(sinks) == 1:
        ratio, bound = 1, task.cost(cut)
        statement = "With one sink, or with h = 1, the cut is the cheapest."
    else:
        ratio = 2 * task.h - 2
        bound, statement = (
            classical_cost / ratio,
            f"The cut costs at most {ratio} times the cheapest.",
        )
    lp = relax(task, control.part(1, _SECONDS_FOR_BOUND if ratio > 1 else _SECONDS_FOR_PRICES))
    guarantee = Guarantee("Bruhn et al., Corollary 3.2", ratio, statement)
    return Found(cut, max(bound, lp.bound), guarantee, priced=lp.priced, by_theorem=True)
