"""Equal-cost multipath: every node splits evenly over its links on a shortest path."""

import numpy as np

from planner.engine.arrays import Floats, Ints, kernel, starts_of
from planner.engine.control import Control
from planner.engine.graph import ROUNDING, ArcGraph, congestion, utilisation
from planner.engine.instance import Demands, Instance
from planner.engine.shortest import NO_TARGET, grow_tree, new_workspace
from planner.model.errors import Refused
from planner.problems.answer import Answer
from planner.problems.spec import Options

# Decimal metrics that add up to the same number must tie, whatever their rounding.
_TIE = 1e-12


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    """The routing is fixed by the metric, so the value is its own bound."""
    graph = instance.graph
    loads = graph.loads(EqualSplitting(graph, instance.demands).arc_flows(graph))
    value = congestion(loads, graph.capacity)
    hottest = (loads > 0) & (utilisation(loads, graph.capacity) >= value * (1 - ROUNDING))
    prices = np.divide(value, graph.capacity, out=np.zeros(len(loads)), where=hottest)
    return Answer(value, value, loads=loads, prices=prices)


class EqualSplitting:
    """Demands grouped by target, ready to be placed on a graph or any masked form of it."""

    def __init__(self, graph: ArcGraph, demands: Demands) -> None:
        if (free := np.flatnonzero(graph.usable & (graph.metric <= 0))).size:
            link = graph.links[graph.link[free[0]]].id
            raise Refused(f"ecmp needs metrics above 0, or traffic loops; link {link!r} has 0")
        counts = np.bincount(demands.target, minlength=graph.node_count)
        order = np.argsort(demands.target, kind="stable")
        self.targets = np.flatnonzero(counts)
        self._member_start = starts_of(counts)
        self._sources, self._sizes = demands.source[order], demands.size[order]
        self._incoming = graph.incoming

    def arc_flows(self, graph: ArcGraph, targets: Ints | None = None) -> Floats:
        """Place the demands towards `targets` (all, if None); those cut off are left out."""
        first_in, arcs_in = self._incoming
        metric = graph.masked(graph.metric)
        flows = np.zeros(graph.arc_count)
        _place(
            (graph.first, graph.head, metric),
            (first_in, graph.tail[arcs_in], metric[arcs_in]),
            self.targets if targets is None else targets,
            (self._member_start, self._sources, self._sizes),
            flows,
        )
        return flows


@kernel
def _place(
    forward: tuple[Ints, Ints, Floats],
    backward: tuple[Ints, Ints, Floats],
    targets: Ints,
    members: tuple[Ints, Ints, Floats],
    flows: Floats,
) -> None:
    first, head, metric = forward
    member_start, sources, sizes = members
    space = new_workspace(len(first) - 1, len(head))
    distance, order = space[0], space[2]
    passing, next_hops = np.empty(len(distance), np.float64), np.empty(len(head), np.int64)
    for target in targets:
        settled = grow_tree(backward[0], backward[1], backward[2], target, NO_TARGET, space)
        for node in range(len(passing)):
            passing[node] = 0.0
        for member in range(member_start[target], member_start[target + 1]):
            passing[sources[member]] += sizes[member]
        for position in range(settled - 1, 0, -1):
            node, count = order[position], 0
            for arc in range(first[node], first[node + 1]):
                onward = distance[head[arc]]
                if onward < distance[node] and onward + metric[arc] <= distance[node] * (1 + _TIE):
                    next_hops[count] = arc
                    count += 1
            for arc in next_hops[:count]:
                flows[arc] += passing[node] / count
                passing[head[arc]] += passing[node] / count
