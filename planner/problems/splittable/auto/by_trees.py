"""Least congestion or cost on backbones: many demands a source, and few links that bind."""

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.graph import ROUNDING
from planner.engine.instance import Instance
from planner.engine.lp.detours import least_travel, travel
from planner.engine.lp.formulation import Formulation
from planner.engine.lp.generation import Generation
from planner.engine.lp.goal import Goal
from planner.engine.lp.solve import RouteSearch
from planner.engine.lp.trees import TreeColumns

_NEW_TREES_AT_A_TIME = 28
_MASTER_WORK_FOR_A_DEMAND = 100
_SPREADING = 0.3  # the first trees' regard for capacity, beside that for length
_TRAVEL_GAP = 1e-2


def route_by_trees(instance: Instance, search: RouteSearch, control: Control, direct: bool) -> bool:
    """Give `search` what trees reach while they pay; say if that leaves nothing to do."""
    graph, formulation = instance.graph, search.formulation
    trees, lengths = _Trees(instance, control), travel(graph.length)
    spreading = formulation.spreading_weights()
    if formulation.goal.objective == "cost":
        fitting = Goal("congestion", formulation.goal.budget, ROUNDING, good_enough=1.0)
        generation = trees.run(trees.start(Formulation(graph, fitting), graph.cost), quietly=True)
        if generation.value <= 1:
            generation = trees.run(trees.resume(formulation, generation))
    elif direct:
        blend = lengths / lengths.mean() + _SPREADING * spreading / spreading.mean()
        generation = trees.run(trees.start(formulation, blend))
    else:
        generation = trees.run(trees.start(formulation, spreading))
    if direct and generation.finished and formulation.goal.objective == "congestion":
        shorter = least_travel(formulation, generation.loads, generation.value, _TRAVEL_GAP)
        # Only what is cheapest at the optimal prices can keep the value.
        shorter.least_prices = formulation.prices * lengths.sum() / (formulation.prices.max() or 1)
        generation = trees.run(trees.resume(shorter, generation), quietly=True)
        direct = not generation.finished
    if generation.formulation.goal.good_enough is None:
        with search.timed_round():
            search.offer(trees.columns.routes(generation.amounts))
    return search.finished and not direct


class _Trees:
    """Column generation on trees, for one goal after another."""

    def __init__(self, instance: Instance, control: Control) -> None:
        self.columns = TreeColumns(instance.graph, instance.demands)
        self._graph, self._control = instance.graph, control
        self._sources = np.arange(len(self.columns.size))
        # A round costs the master about the cube of its rows, where routes would cost as much as
        # there are demands. And with more rows than sources, trees split most demands.
        affordable = np.cbrt(_MASTER_WORK_FOR_A_DEMAND * len(instance.demands))
        self._most_rows = min(affordable, len(self._sources))

    def start(self, formulation: Formulation, weights: Floats) -> Generation:
        trees, sources, began = self.columns, self._sources, self._control.elapsed
        trees.price(self._graph.masked(weights))
        generation = Generation(formulation, trees, sources, trees.adopt(sources), trees.size)
        # Leave time for turning the trees into paths.
        self._control = self._control.sooner(2 * (self._control.elapsed - began))
        return generation

    def resume(self, formulation: Formulation, last: Generation) -> Generation:
        used = np.flatnonzero(last.amounts)
        start = (last.master.bundle[used], self.columns.restart(used), last.amounts[used])
        return Generation(formulation, self.columns, *start)

    def run(self, generation: Generation, quietly: bool = False) -> Generation:
        """With `quietly`, the values are not those of the user's objective, and go unreported."""
        control = self._control.part() if quietly else self._control
        most = max(_NEW_TREES_AT_A_TIME, len(self._sources) // 6)
        generation.run(control, most, self._most_rows)
        return generation
