"""Least congestion on backbones: many demands a source, and few links that bind."""

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.lp.detours import least_travel, travel
from planner.engine.lp.formulation import Formulation
from planner.engine.lp.generation import Generation
from planner.engine.lp.trees import TreeColumns
from planner.engine.paths import PathSet

_LEAST_SOURCES = 16  # a round brings one tree a source, so fewer gain too slowly
_LEAST_DEMANDS_A_SOURCE = 4
_NEW_TREES_AT_A_TIME = 40
# Past these, too many links bind for trees, which then gain ever less in a round.
_LEAST_ROUNDS, _MOST_ROUNDS = 12, 40
_MOST_LINKS_IN_PLAY = 150
_DEMANDS_FOR_A_ROUND = 500
_TIME_TO_START_ANEW = 5  # times that spent on trees
_TRAVEL_GAP = 1e-2


def route_by_trees(
    instance: Instance, formulation: Formulation, control: Control, direct: bool
) -> PathSet | None:
    """Return an optimal routing, or the best in time; None if trees do not suit this input."""
    began = control.elapsed
    trees = TreeColumns(instance.graph, instance.demands)
    if not _LEAST_SOURCES <= len(trees.size) < len(instance.demands) / _LEAST_DEMANDS_A_SOURCE:
        return None
    weights = formulation.spreading_weights()
    if direct:
        formulation.travel = lengths = travel(instance.graph.length)
        weights = lengths / lengths.mean() + 0.3 * weights / weights.mean()
    trees.price(instance.graph.masked(weights))
    sources = np.arange(len(trees.size))
    generation = Generation(formulation, trees, sources, trees.adopt(sources), trees.size)
    # The more demands there are, the more the alternative costs.
    rounds = min(_MOST_ROUNDS, max(_LEAST_ROUNDS, len(instance.demands) // _DEMANDS_FOR_A_ROUND))
    _run(generation, control, rounds)
    if not generation.finished:
        if control.remaining > _TIME_TO_START_ANEW * (control.elapsed - began):
            return None  # as a start, a mix of many trees would split every demand many ways
        generation.run(control, len(sources))
    if direct and generation.finished:
        used = np.flatnonzero(generation.amounts)
        shorter = least_travel(formulation, generation.loads, generation.value, _TRAVEL_GAP)
        shorter.least_prices = formulation.prices * lengths.sum() / (formulation.prices.max() or 1)
        generation = Generation(
            shorter,
            trees,
            generation.master.bundle[used],
            trees.restart(used),
            generation.amounts[used],
        )
        _run(generation, control.part(), _MOST_ROUNDS)
    return trees.routes(generation.amounts)


def _run(generation: Generation, control: Control, rounds: int) -> None:
    most = max(_NEW_TREES_AT_A_TIME, len(generation.columns.size) // 4)
    generation.run(control, most, rounds, _MOST_LINKS_IN_PLAY)
