"""Fitting one case of a backbone, where demands are many and few links bind.

A warm LP for every failure would fill the memory, so only the last flows are kept, and each
question starts a small master from them.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.graph import ArcGraph
from planner.engine.instance import Demands
from planner.engine.lp.detours import travel
from planner.engine.lp.formulation import Formulation
from planner.engine.lp.goal import Goal
from planner.engine.lp.master import Limits
from planner.engine.lp.trees import TreeColumns
from planner.studies.flows import improved_by_trees
from planner.studies.upgrade.fitting import Shortfall, shortfall_at, with_room, with_unbuilt_priced
from planner.studies.upgrade.market import SLACK
from planner.studies.upgrade.task import Case, Routing

_MANY_DEMANDS = 2000
_DEMANDS_A_SOURCE = 20
_STRETCH_GAP = 0.02


def is_backbone(demands: Demands) -> bool:
    enough = max(_MANY_DEMANDS, _DEMANDS_A_SOURCE * len(np.unique(demands.source)))
    return len(demands) > enough and not demands.restricted.any()


@dataclass(frozen=True)
class _Verdict(Goal):
    """Met once the traffic fits, or the bound shows most of what it lacks."""

    def is_met(self, value: float, bound: float) -> bool:
        return value <= 1 + SLACK / 2 or bound - 1 >= 0.7 * (value - 1)


class _PricedOverload(Formulation):
    """Overload, of which a unit costs each resource's own rate, at most 1."""

    def __init__(self, graph: ArcGraph, rates: Floats) -> None:
        super().__init__(graph, Goal("overload", gap=_STRETCH_GAP))
        self._rates = rates

    def value(self, loads: Floats, cost: float) -> float:
        return float(self._rates @ np.maximum(loads[:-1] - self.limit[:-1] * (1 + SLACK / 2), 0.0))

    def limits(self, peak: float, elastic: bool = False) -> Limits:
        limits = super().limits(peak, elastic)
        limits.penalty[:-1] = self._rates
        return limits


class BackboneFitting:
    """Answers as `Fitting` does, and can also say what it is cheapest to add."""

    def __init__(self, case: Case) -> None:
        self._graph, self._demands = case.graph, case.demands
        self._last = self._shortest(case.graph)

    def fit(self, room: Floats, control: Control) -> Routing | Shortfall | None:
        if self._last.fits(room):
            return self._last
        unbuilt, trees = (
            (room == 0) & (self._graph.capacity > 0),
            TreeColumns(self._graph, self._demands),
        )
        if unbuilt.any() and (shortfall := shortfall_at(unbuilt * 1.0, room, self._graph, trees)):
            return shortfall
        formulation = Formulation(with_room(self._graph, room), _Verdict("congestion"))
        if self._improved(formulation, room, control).fits(room):
            return self._last
        prices = with_unbuilt_priced(formulation.prices[:-1], room, self._graph)
        return shortfall_at(prices, room, self._graph, trees)

    def stretch(self, room: Floats, rates: Floats, control: Control) -> Routing:
        """Return a routing whose load above `room` costs little at these rates, all above 0."""
        if self._last.fits(room):
            return self._last
        return self._improved(
            _PricedOverload(with_room(self._graph, room), rates / rates.max()), room, control
        )

    def _improved(self, formulation: Formulation, room: Floats, control: Control) -> Routing:
        graph, start = with_room(self._graph, room), self._last
        if start.loads[room == 0].any():
            start = self._shortest(graph)
        assert start.flows is not None
        flows = improved_by_trees(graph, self._demands, formulation, start.flows, control)
        self._last = self._routing(flows)
        return self._last

    def _shortest(self, graph: ArcGraph) -> Routing:
        trees = TreeColumns(graph, self._demands)
        trees.price(graph.masked(travel(graph.length)))
        return self._routing(trees.adopt(np.arange(len(trees.size))))

    def _routing(self, flows: sparse.csr_array) -> Routing:
        return Routing(self._graph.loads(flows.sum(axis=0)), flows=flows)
