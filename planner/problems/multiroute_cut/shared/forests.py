"""A bound for dense traffic matrices, where the linear relaxation is weak.

Call a link direct if its own ends are a pair, and routes may pass both. Among n nodes, at most
(h − 1)(n − 1) direct links can stay: fewer than h of them part the ends of any one, and the same
holds on either side.
For h = 2 and a full matrix the bound is exact, and what stays is a heaviest spanning forest.
"""

from dataclasses import dataclass

import numpy as np

from planner.engine.arrays import Flags
from planner.problems.multiroute_cut.shared.task import CutTask


@dataclass(frozen=True, eq=False)
class Crowd:
    """Direct links of which at least `surplus` must be cut."""

    links: Flags
    surplus: int


def forest_bound(task: CutTask) -> tuple[float, list[Crowd]]:
    """Keep direct links greedily, largest first; return what the rest cost, and the crowds met."""
    graph = task.graph
    pairs = {(source, target) for source, target in task.pairs.tolist()}
    group = np.arange(graph.node_count)
    met, lost = np.zeros((2, graph.link_count), np.bool_)
    crowds = []
    for link in np.argsort(-task.capacity, kind="stable").tolist():
        tail, head = int(graph.tail[link]), int(graph.head[link])
        passable = graph.two_way[link] and graph.transit[tail] and graph.transit[head]
        if passable and {(tail, head), (head, tail)} & pairs:
            met[link] = True
            group[group == group[tail]] = group[head]
            nodes = group == group[head]
            links = met & graph.within(nodes)
            surplus = int(links.sum() - (task.h - 1) * (nodes.sum() - 1))
            if surplus > (links & lost).sum():
                lost[link] = True
                crowds.append(Crowd(links, surplus))
    return task.cost(lost), crowds
