"""Networks built around restricted structures, with fractional cuts that run through them.

An optimal relaxation rarely makes balls nest or cross, but the rounding takes any feasible one.
"""

import random

import numpy as np

from planner.problems.multiroute_cut.papers.ball_growing.structures import Family, Structure
from planner.problems.multiroute_cut.shared.link_graph import LinkGraph
from planner.problems.multiroute_cut.shared.relaxation import spared_shares
from planner.problems.multiroute_cut.shared.task import CutTask

SOURCE = 0


class Sketch:
    """Collects links, and the structures that earlier iterations are taken to have left."""

    def __init__(self, h):
        self.h, self.node_count = h, 1
        self.links, self.structures = [], []

    def node(self):
        self.node_count += 1
        return self.node_count - 1

    def link(self, tail, head, share=0.0, capacity=1.0, times=1):
        self.links += [(tail, head, share, capacity)] * times

    def build(self, sinks):
        """Return the task, the shares and the family."""
        tail, head, share, capacity = map(np.array, zip(*self.links, strict=True))
        graph = LinkGraph(np.ones(self.node_count, bool), tail, head, np.ones(len(tail), bool))
        task = CutTask(
            graph,
            capacity,
            np.arange(len(tail)),
            np.array([(SOURCE, sink) for sink in sinks]),
            self.h,
        )
        family, nodes = Family(graph, self.h), np.arange(self.node_count)
        family.settle([Structure(np.isin(nodes, own), level) for own, level in self.structures])
        return task, share, family


def drawn_structures(seed, h, clusters, depth, sinks=6):
    """Join a few sinks and the source through random clusters, nested `depth` deep."""
    rng, sketch = random.Random(seed), Sketch(h)
    ends = [sketch.node() for _ in range(sinks)]

    def link(tail, head):
        share = rng.choice([0.001, 0.02, 1]) * rng.random()
        sketch.link(tail, head, share, rng.lognormvariate(0, 1.5))

    def entries_from(nodes):
        return rng.choices(nodes, k=rng.choice([2, h - 1, h - 1]))

    def cluster(level, outside):
        first = sketch.node_count
        own = [sketch.node() for _ in range(rng.randint(2, 4))]
        for index in range(1, len(own)):
            link(own[index], rng.choice(own[:index]))
        for _ in range(rng.choice([0, 1, 3 * h])):
            link(*rng.sample(own, 2))
        for _ in range(rng.randint(0, 2) if level < depth else 0):
            passed_on = [outside.pop()] if len(outside) > 1 and rng.random() < 0.3 else []
            cluster(level + 1, passed_on + entries_from(own)[len(passed_on) :])
        for node in outside:
            link(node, rng.choice(own))
        sketch.structures.append((range(first, sketch.node_count), level))

    for index in range(clusters):
        if index < 6:
            cluster(1, [rng.choice(ends), *entries_from([SOURCE, SOURCE, rng.choice(ends)])[1:]])
        else:
            cluster(1, entries_from(ends))
    for end in ends * rng.randint(1, h):
        link(end, rng.choice([other for other in [SOURCE, *ends] if other != end]))
    task, share, family = sketch.build(ends)
    while not is_feasible(task, share):
        share *= 1.3
    return task, share, family


def is_feasible(task, share):
    spared = (spared_shares(task, share, *pair).sum() for pair in task.pairs.tolist())
    return max(spared) <= task.h - 1 + 1e-5
