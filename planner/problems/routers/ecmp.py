"""Equal-cost multipath: every node splits evenly over its next hops on a shortest path."""

import numpy as np

from planner.engine.control import Control
from planner.engine.graph import ROUNDING, congestion, utilisation
from planner.engine.igp.outages import place_once
from planner.engine.instance import Instance
from planner.problems.answer import Answer
from planner.problems.spec import Options


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    """The routing is fixed by the metric, so the value is its own bound."""
    graph = instance.graph
    if (placed := place_once(graph, instance.demands, control)) is None:
        return Answer()
    loads = placed[0]
    value = congestion(loads, graph.capacity)
    hottest = (loads > 0) & (utilisation(loads, graph.capacity) >= value * (1 - ROUNDING))
    prices = np.divide(value, graph.capacity, out=np.zeros(len(loads)), where=hottest)
    return Answer(value, value, loads=loads, prices=prices)
