"""A splittable flow from one source, in exact integers: the papers' proofs rest on integrality."""

import graphlib
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.exact import as_integers
from planner.engine.instance import Instance
from planner.engine.maxflow import demand_paths
from planner.engine.paths import PathSet
from planner.model.errors import Refused

Routes = dict[int, list[int]]
"""The arcs of each demand's one path, from the flow's source on."""

LP_SHARE = 0.6
"""Of the time; the rest is for rounding the LP's flow."""

_DIGITS = 12


class OutOfTime(Exception):
    """A rounding was stopped half way, when it has nothing to show."""


@dataclass(frozen=True, eq=False)
class Flow:
    """`amounts` holds the arcs with flow, and no cycle. Demand d takes size[d] out at target[d].

    Without cycles a shared link carries flow one way only, so what holds for arcs holds for it.
    """

    tail: Sequence[int]
    head: Sequence[int]
    cost: Sequence[float]
    amounts: Mapping[int, int]
    source: int
    target: Mapping[int, int]
    size: Mapping[int, int]
    control: Control

    def check_clock(self) -> None:
        if self.control.expired:
            raise OutOfTime

    def entering(self) -> dict[int, list[int]]:
        arcs = defaultdict(list)
        for arc in self.amounts:
            arcs[self.head[arc]].append(arc)
        return arcs

    def nodes_in_order(self) -> list[int]:
        """Return the nodes so that all flow runs forward; raises CycleError if none does."""
        before = {node: [self.tail[arc] for arc in arcs] for node, arcs in self.entering().items()}
        return list(graphlib.TopologicalSorter(before).static_order())

    def paths(self) -> Iterator[tuple[int, list[int], int]]:
        """Split the flow into (demand, arcs, amount)."""
        return demand_paths(self.tail, self.head, self.amounts, self.source, self.target, self.size)

    def split(self, chosen: Collection[int]) -> tuple["Flow", "Flow"]:
        """Return a flow for the `chosen` demands, and one for the others; they add up to this."""
        amounts = {True: defaultdict[int, int](int), False: defaultdict[int, int](int)}
        for demand, arcs, amount in self.paths():
            self.check_clock()
            for arc in arcs:
                amounts[demand in chosen][arc] += amount

        def part(side: bool) -> Flow:
            size = {d: size for d, size in self.size.items() if (d in chosen) == side}
            return replace(self, amounts=dict(amounts[side]), size=size)

        return part(True), part(False)


class OneSource:
    """An instance whose demands share a source. A shared target serves too: the arcs are turned."""

    def __init__(self, instance: Instance, who: str) -> None:
        graph, demands = instance.graph, instance.demands
        if not demands.share_an_end:
            counts = f"{len(set(demands.source))} sources and {len(set(demands.target))} targets"
            raise Refused(
                f"{who} needs one source or one target for all demands; here are {counts}"
            )
        if np.isinf(demands.size).any():
            raise Refused(f"{who} needs a size for every demand")
        self._turned = bool((demands.source != demands.source[0]).any())
        way = -1 if self._turned else 1
        tail, head = (graph.tail.tolist(), graph.head.tolist())[::way]
        source, target = (demands.source.tolist(), demands.target.tolist())[::way]
        sizes, scale = as_integers(demands.size)
        # Fine enough for the LP's digits, and for halving the largest size down to the smallest.
        finer = 10**_DIGITS * 2 ** (max(sizes) // min(sizes)).bit_length()
        self.scale = scale * finer
        self.size = [size * finer for size in sizes]
        self._empty = Flow(
            tail, head, graph.cost.tolist(), {}, source[0], dict(enumerate(target)), {}, Control()
        )

    def exact(self, paths: PathSet, control: Control) -> Flow:
        """Add up paths that carry each of their demands in full, up to rounding."""
        amounts, left = defaultdict[int, int](int), dict[int, int]()
        paths = paths.take(np.lexsort((paths.flow, paths.demand)))
        fullest = np.append(paths.demand[1:] != paths.demand[:-1], True)
        for (demand, arcs, flow), last in zip(paths, fullest.tolist(), strict=True):
            if control.expired:
                raise OutOfTime
            missing = left.setdefault(demand, self.size[demand])
            amount = missing if last else self._in_units(flow)
            left[demand] -= amount
            for arc in arcs if amount else ():
                amounts[arc] += amount
        size = {demand: self.size[demand] for demand in left}
        return _without_cycles(
            replace(self._empty, amounts=dict(amounts), size=size, control=control)
        )

    def paths_along(self, arc_flow: Floats) -> PathSet:
        """Split flow on arcs into paths for the demands, as far as it reaches."""
        amounts = {int(arc): self._in_units(arc_flow[arc]) for arc in np.flatnonzero(arc_flow)}
        flow = replace(self._empty, amounts=amounts, size=dict(enumerate(self.size)))
        return self.path_set(flow.paths())

    def _in_units(self, flow: float) -> int:
        return int(Fraction(f"{flow:.{_DIGITS}g}") * self.scale)

    def path_set(self, paths: Iterable[tuple[int, list[int], int]]) -> PathSet:
        way = -1 if self._turned else 1
        return PathSet.of((d, arcs[::way], amount / self.scale) for d, arcs, amount in paths)

    def whole(self, routes: Routes) -> PathSet:
        return self.path_set((d, arcs, self.size[d]) for d, arcs in routes.items())


def _without_cycles(flow: Flow) -> Flow:
    """Walk against the flow, depth first, and cancel each cycle that the walk closes."""
    amounts, untried = dict(flow.amounts), flow.entering()
    for start in list(untried):
        walk: list[int] = []
        depth = {start: 0}
        while untried[start]:
            node = flow.tail[walk[-1]] if walk else start
            if not untried[node]:
                depth.popitem()
                untried[flow.head[walk.pop()]].pop()
            elif (arc := untried[node][-1]) not in amounts:
                untried[node].pop()
            elif (before := flow.tail[arc]) not in depth:
                walk.append(arc)
                depth[before] = len(walk)
            else:
                flow.check_clock()
                cycle = [*walk[depth[before] :], arc]
                take_out(amounts, cycle, min(amounts[each] for each in cycle))
                del walk[depth[before] :]
                while len(depth) > len(walk) + 1:
                    depth.popitem()
    return replace(flow, amounts=amounts)


def take_out(amounts: dict[int, int], arcs: Sequence[int], amount: int) -> None:
    for arc in arcs:
        amounts[arc] -= amount
        if not amounts[arc]:
            del amounts[arc]


def take_path(
    flow: Flow, amounts: dict[int, int], entering: dict[int, list[int]], demand: int, size: int
) -> list[int]:
    """Take `size` out along any path to the demand's target; all `amounts` are multiples of it."""
    arcs, node = [], flow.target[demand]
    while node != flow.source:
        while entering[node][-1] not in amounts:
            entering[node].pop()
        arcs.append(entering[node][-1])
        node = flow.tail[arcs[-1]]
    take_out(amounts, arcs, size)
    return arcs[::-1]


def made_integral(flow: Flow, step: int) -> dict[int, int]:
    """Round each amount up or down to a multiple of `step`, at no higher cost.

    Every node's balance is such a multiple, so no node touches just one arc that is not.
    These arcs therefore form cycles, and one of the two ways round a cycle costs nothing more.
    """
    amounts, loose = dict(flow.amounts), defaultdict[int, set[int]](set)
    for arc, amount in amounts.items():
        if amount % step:
            loose[flow.tail[arc]].add(arc)
            loose[flow.head[arc]].add(arc)
    for cycle in _cycles(flow, loose):
        flow.check_clock()
        way = -1 if math.fsum(sign * flow.cost[arc] for arc, sign in cycle) > 0 else 1
        push = way * min(-way * sign * amounts[arc] % step for arc, sign in cycle)
        for arc, sign in cycle:
            amounts[arc] += sign * push
            if not amounts[arc] % step:
                loose[flow.tail[arc]].remove(arc)
                loose[flow.head[arc]].remove(arc)
    return {arc: amount for arc, amount in amounts.items() if amount}


def _cycles(flow: Flow, loose: dict[int, set[int]]) -> Iterator[list[tuple[int, int]]]:
    """Yield cycles of (arc, 1 if along it else -1), while the caller takes arcs out of `loose`."""
    for start in list(loose):
        walk: list[tuple[int, int]] = []
        depth, node = {start: 0}, start
        while loose[node]:
            arc = next(arc for arc in loose[node] if not walk or arc != walk[-1][0])
            sign, node = (1, flow.head[arc]) if flow.tail[arc] == node else (-1, flow.tail[arc])
            walk.append((arc, sign))
            if node in depth:
                yield walk[depth[node] :]
                del walk[depth[node] :]
                while len(depth) > len(walk) + 1:
                    depth.popitem()
            else:
                depth[node] = len(walk)
