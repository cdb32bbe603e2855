"""What the paths of one group may not share."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from planner.compiling import kernel
from planner.model.columns import Floats, Ints, numbered, starts_of
from planner.verify.rules import Options
from planner.verify.topology import Topology
from planner.verify.walks import Routing


class Risks:
    """A risk fails as one: each link, and as `disjoint` asks, each node and shared-risk group.

    The overlap of a group counts the risks that two paths have in common, over all pairs of them.
    """

    def __init__(self, topology: Topology, options: Options) -> None:
        asked = options["disjoint"]
        kinds = {asked} if isinstance(asked, str) else set(asked)
        self.srlgs = [set(link.srlgs if "srlg" in kinds else ()) for link in topology.links]
        self.has_nodes, self.has_srlgs = "node" in kinds, any(self.srlgs)
        self._end_risk = len(topology.links) + topology.end
        first_srlg = len(topology.links) + len(topology.transit)
        srlg_position = numbered(sorted(set().union(*self.srlgs)))
        self._count = first_srlg + len(srlg_position)
        self._of_step = [
            [link, *(first_srlg + srlg_position[name] for name in self.srlgs[link])]
            for link in topology.link.tolist()
        ]
        if self.has_nodes:
            for risks, end in zip(self._of_step, self._end_risk.tolist(), strict=True):
                risks.append(end)

    def along(self, steps: Ints) -> frozenset[int]:
        """Return the risks that a path runs. Its ends are none: all paths share them."""
        risks = {risk for step in steps.tolist() for risk in self._of_step[step]}
        return frozenset(risks.difference(self._end_risk[steps[-1:]].tolist()))

    def without(self, weights: Floats, lost: Iterable[int]) -> Floats:
        """Return the weights, with inf for each step that runs a lost risk."""
        left = weights.copy()
        left[[step for risk in lost for step in self._steps_of[risk]]] = np.inf
        return left

    def overlaps(self, routing: Routing, rows: Ints, h: int) -> Ints:
        """Return the overlap of each h of these paths in a row."""
        start = starts_of(np.array([len(own) for own in self._of_step], np.int64))
        risks = np.array([risk for own in self._of_step for risk in own], np.int64)
        found = [
            _overlaps(block.start, block.steps, start, risks, self._count, h)
            for block in routing.blocks(rows, together=h)
        ]
        at_the_target = self.has_nodes * h * (h - 1) // 2
        return np.concatenate([np.zeros(0, np.int64), *found]) - at_the_target

    @cached_property
    def _steps_of(self) -> list[list[int]]:
        steps: list[list[int]] = [[] for _ in range(self._count)]
        for step, risks in enumerate(self._of_step):
            for risk in risks:
                steps[risk].append(step)
        return steps


@kernel
def _overlaps(
    path_start: Ints, steps: Ints, risk_start: Ints, risks: Ints, risk_count: int, h: int
) -> Ints:
    overlap = np.zeros((len(path_start) - 1) // h, np.int64)
    last_path, runners = np.zeros(risk_count, np.int64), np.zeros(risk_count, np.int64)
    last_path[:] = -1
    for path in range(len(overlap) * h):
        for step in steps[path_start[path] : path_start[path + 1]]:
            for risk in risks[risk_start[step] : risk_start[step + 1]]:
                if last_path[risk] != path:
                    runners[risk] = runners[risk] + 1 if last_path[risk] // h == path // h else 0
                    overlap[path // h] += runners[risk]
                    last_path[risk] = path
    return overlap
