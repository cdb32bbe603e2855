"""A single group for each demand: round the LP, improve by local search, and prove by a MILP."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from planner.engine.control import Control, finite
from planner.engine.exact import as_integers
from planner.engine.graph import ROUNDING
from planner.engine.lp.goal import Goal
from planner.engine.lp.solve import Relaxation
from planner.engine.paths import PathSet
from planner.problems.multiroute.shared.finder import GroupFinder
from planner.problems.multiroute.shared.local_search import LocalSearch
from planner.problems.multiroute.shared.oracle import GroupOracle
from planner.problems.multiroute.shared.program import best_choice

Finish = Callable[[LocalSearch, Control], None]
"""How a method goes on from the rounded LP."""

_FEW_GROUPS = 1500
_PATIENCE = 8


def choose_groups(
    finish: Finish,
    oracle: GroupOracle,
    relaxed: Relaxation,
    goal: Goal,
    seed: int,
    control: Control,
) -> Relaxation:
    """Go on from the LP's answer. The proof stays that of the LP's own bound."""
    if relaxed.routes is None or relaxed.bound is None:
        return replace(relaxed, routes=None, value=None, bottlenecks=None)
    search = LocalSearch(oracle, relaxed, goal, seed)
    best = search.best
    if goal.objective == "congestion":
        best.prove(_next_possible_peak(oracle.finder, relaxed.bound))
    search.start(control.part(0.3))
    if not (best.finished or control.expired):
        finish(search, control)
    if best.infeasible:
        reason = "the demands do not fit on one group each, though they do on several"
        return Relaxation(infeasible=True, reason=reason)
    return Relaxation(
        best.groups, finite(best.value), best.bound, relaxed.proof, search.bottlenecks()
    )


def choose_among(search: LocalSearch, listed: PathSet, control: Control) -> None:
    """Find the best of all groups, and its bound."""
    best = search.best
    if len(listed) > _FEW_GROUPS:
        search.improve(control.part(0.4), _PATIENCE)
    if best.finished:
        return
    choice = best_choice(best, listed, control)
    best.offer(choice.groups, control)
    if choice.ending != "infeasible":
        best.prove(choice.bound)
    best.infeasible = choice.ending == "infeasible" and best.groups is None


def _next_possible_peak(finder: GroupFinder, bound: float) -> float:
    """Round a bound up: every load is a multiple of the sizes' common divisor ÷ h."""
    sizes, scale = as_integers(np.unique(finder.demands.size).tolist())
    grain = math.gcd(*sizes) / (scale * finder.h)
    capacity = finder.graph.capacity
    capacity = capacity[np.isfinite(capacity) & (capacity > 0)]
    peaks = np.ceil(bound * capacity / grain * (1 - ROUNDING)) * grain / capacity
    return float(peaks.min()) if len(peaks) else bound
