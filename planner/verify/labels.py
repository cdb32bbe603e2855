"""The lightest paths within limits on length and hops."""

import heapq

import numpy as np

from planner.compiling import kernel
from planner.model.columns import Flags, Floats, Ints
from planner.verify.basics import Effort
from planner.verify.rules import LENGTH_ROUNDING
from planner.verify.topology import Topology

_EFFORT_OF_A_CALL = 4000
_EFFORT_OF_A_LABEL = 60


class LabelSearch:
    """A label is a path that no lighter one to its node matches in both length and hops."""

    def __init__(self, topology: Topology, effort: Effort) -> None:
        self._effort = effort
        first, self._steps = topology.by_node(topology.open)
        self._graph = first, topology.end[self._steps], topology.length[self._steps]
        self._transit = topology.transit
        self._taken = np.empty(len(topology.transit), np.int64)

    def least(
        self, weights: Floats, source: int, target: Ints, max_length: Floats, max_hops: Floats
    ) -> tuple[Floats, Ints]:
        """Return the least weight to each target within its limits: NaN if effort runs out.

        For a single target, also return the steps of that path.
        """
        least, hops = np.full(len(target), np.inf), 0
        self._effort.left -= _EFFORT_OF_A_CALL
        if self._effort.left >= 0:
            graph = (*self._graph, weights[self._steps], self._transit)
            asked = (target, max_length * LENGTH_ROUNDING, max_hops)
            self._effort.left, hops = _search(
                graph, source, asked, self._effort.left, least, self._taken
            )
        if self._effort.left < 0:
            least[:] = np.nan
        return least, self._steps[self._taken[:hops][::-1]]


@kernel
def _search(
    graph: tuple[Ints, Ints, Floats, Floats, Flags],
    source: int,
    asked: tuple[Ints, Floats, Floats],
    effort: int,
    least: Floats,
    taken: Ints,
) -> tuple[int, int]:
    """Lower `least` from inf. Return the effort left, and how many steps, last first, are taken."""
    (first, end, length, weight, transit), (target, max_length, max_hops) = graph, asked
    longest = most_hops = length_counts = hop_counts = 0.0
    for demand in range(len(target)):
        longest, most_hops = max(longest, max_length[demand]), max(most_hops, max_hops[demand])
        length_counts = max(length_counts, 1.0 if max_length[demand] < np.inf else 0.0)
        hop_counts = max(hop_counts, 1.0 if max_hops[demand] < np.inf else 0.0)
    newest = np.zeros(len(transit), np.int64)
    # Weight, length, hops, the node's older label, the last step, and the label before that step.
    labels = [(0.0, 0.0, 0.0, 0, 0, 0)]  # label 0 stands for none
    heap = [(0.0, 0.0, 0.0, source, 0, 0)]
    while heap and effort >= 0 and not (len(target) == 1 and newest[target[0]]):
        paid, far, hops, node, last, before = heapq.heappop(heap)
        label = newest[node]
        while label and (labels[label][1] > far or labels[label][2] > hops):
            label, effort = labels[label][3], effort - 1
        if label:
            continue
        labels.append((paid, far, hops, newest[node], last, before))
        newest[node] = label = len(labels) - 1
        if transit[node] or node == source:
            for step in range(first[node], first[node + 1]):
                farther, more = far + length_counts * length[step], hops + hop_counts
                if farther <= longest and more <= most_hops and weight[step] < np.inf:
                    entry = (paid + weight[step], farther, more, end[step], step, label)
                    heapq.heappush(heap, entry)
                    effort -= _EFFORT_OF_A_LABEL
    for demand in range(len(target)):
        label = newest[target[demand]]
        while label:
            paid, far, hops, label, _, _ = labels[label]
            if far <= max_length[demand] and hops <= max_hops[demand]:
                least[demand] = paid
    count, label = 0, newest[target[0]] if len(target) == 1 else 0
    while labels[label][5]:
        taken[count], label, count = labels[label][4], labels[label][5], count + 1
    return effort, count
