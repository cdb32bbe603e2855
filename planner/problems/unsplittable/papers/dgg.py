"""Dinitz, Garg and Goemans' rounding: no link gains d_max or more, whatever that costs.

Y. Dinitz, N. Garg, M. Goemans, On the single source unsplittable flow problem, 1999.

Each demand has a terminal, which walks from its target back to the source and takes its size out
of the flow as it goes. When none can walk, flow is shifted round an alternating cycle. An arc
gains flow only while it is singular, which means that no flow branches beyond it, and then at
most one terminal more than its first flow can hold passes it.
"""

from collections import defaultdict
from contextlib import suppress

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.spec import Options
from planner.problems.unsplittable.shared import bounds
from planner.problems.unsplittable.shared.flows import LP_SHARE, Flow, OneSource, OutOfTime, Routes
from planner.problems.unsplittable.shared.incumbent import Incumbent
from planner.problems.unsplittable.shared.ratios import balanced_ratio


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    best, single = Incumbent(instance, options, control), OneSource(instance, "method dgg")
    if flow := bounds.congestion_bound(best, control.part(LP_SHARE)).routes:
        with suppress(OutOfTime):
            offer_dgg(best, single, flow, control)
    return best.answer()


def offer_dgg(best: Incumbent, single: OneSource, flow: PathSet, control: Control) -> None:
    best.offer(single.whole(round_dgg(single.exact(flow, control.with_grace()))))
    promise = "each link's load is below its splittable flow + the largest demand"
    best.guarantee = Guarantee("Dinitz, Garg and Goemans", balanced_ratio(best, flow, 2), promise)


def round_dgg(flow: Flow) -> Routes:
    return _Rounding(flow).run()


class _Rounding:
    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        self._amounts = dict(flow.amounts)
        self._entering, self._leaving = flow.entering(), defaultdict[int, list[int]](list)
        for arc in flow.amounts:
            self._leaving[flow.tail[arc]].append(arc)
        self._terminals = defaultdict[int, list[int]](list)
        for demand in sorted(flow.size, key=flow.size.__getitem__, reverse=True):
            self._terminals[flow.target[demand]].append(demand)
        self._routes: Routes = {demand: [] for demand in flow.size}
        self._funnels: set[int] = set()  # the heads of singular arcs
        self._thinned = flow.nodes_in_order()  # nodes that may have become funnels

    def run(self) -> Routes:
        self._move_terminals(list(self._terminals))
        while self._amounts:
            self._find_funnels()
            cycle = self._alternating_cycle()
            self._shift(cycle)
            self._move_terminals([self._flow.head[arc] for arc, _ in cycle])
        return {demand: arcs[::-1] for demand, arcs in self._routes.items()}

    def _find_funnels(self) -> None:
        while self._thinned:
            node = self._thinned.pop()
            onward = [self._flow.head[arc] for arc in self._leaving[node]]
            if node not in self._funnels and len(onward) <= 1 and self._funnels.issuperset(onward):
                self._funnels.add(node)
                self._thinned += [self._flow.tail[arc] for arc in self._entering[node]]

    def _alternating_cycle(self) -> list[tuple[int, bool]]:
        """Return (arc, whether forward): forward to a dead end, then back until flow branches."""
        node, forward, last = self._flow.source, True, -1
        walk: list[tuple[int, bool]] = []
        depth: dict[int, int] = {}
        while node not in depth:
            depth[node] = len(walk)
            onward = [arc for arc in self._leaving[node][:2] if arc != last]
            forward = bool(onward)
            last = onward[0] if forward else next(a for a in self._entering[node] if a != last)
            walk.append((last, forward))
            node = self._flow.head[last] if forward else self._flow.tail[last]
        return walk[depth[node] :]

    def _shift(self, cycle: list[tuple[int, bool]]) -> None:
        """Shift flow to the backward arcs, until an arc is empty or just holds a terminal."""
        amounts, size = self._amounts, self._flow.size
        limits = [amounts[arc] for arc, forward in cycle if forward]
        limits += [
            size[demand] - amounts[arc]
            for arc, forward in cycle
            if not forward
            for demand in self._terminals[self._flow.head[arc]]
            if size[demand] > amounts[arc]
        ]
        shifted = min(limits)
        for arc, forward in cycle:
            self._lower(arc, shifted if forward else -shifted)

    def _move_terminals(self, nodes: list[int]) -> None:
        while nodes:
            self._flow.check_clock()
            node = nodes.pop()
            singular = node in self._funnels
            for demand in list(self._terminals[node]):
                size = self._flow.size[demand]
                for arc in self._entering[node]:
                    if self._amounts[arc] == size or (self._amounts[arc] > size and not singular):
                        self._terminals[node].remove(demand)
                        self._terminals[self._flow.tail[arc]].append(demand)
                        self._routes[demand].append(arc)
                        self._lower(arc, size)
                        nodes.append(self._flow.tail[arc])
                        break
            self._terminals[self._flow.source].clear()

    def _lower(self, arc: int, amount: int) -> None:
        self._amounts[arc] -= amount
        if not self._amounts[arc]:
            del self._amounts[arc]
            self._entering[self._flow.head[arc]].remove(arc)
            self._leaving[self._flow.tail[arc]].remove(arc)
            self._thinned.append(self._flow.tail[arc])
