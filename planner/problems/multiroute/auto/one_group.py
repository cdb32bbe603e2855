"""A single group for each demand: round the LP, improve by local search, and prove by a MILP."""

import math
from dataclasses import replace

import numpy as np

from planner.engine.control import Control
from planner.engine.exact import as_integers
from planner.engine.graph import ROUNDING
from planner.engine.lp.goal import Goal
from planner.engine.lp.solve import Relaxation
from planner.engine.paths import PathSet
from planner.model.errors import Refused
from planner.problems.multiroute.entry import MultirouteOptions
from planner.problems.multiroute.shared.finder import GroupFinder
from planner.problems.multiroute.shared.local_search import LocalSearch
from planner.problems.multiroute.shared.oracle import GroupOracle
from planner.problems.multiroute.shared.program import all_groups, best_choice

_MOST_GROUPS = {"auto": 40_000, "exact": 400_000}
_FEW_GROUPS = 1500
_PATIENCE = 8


def choose_groups(
    oracle: GroupOracle,
    relaxed: Relaxation,
    goal: Goal,
    options: MultirouteOptions,
    control: Control,
) -> Relaxation:
    """Go on from the LP's answer. The proof stays that of the LP's own bound."""
    if relaxed.routes is None or relaxed.bound is None:
        return replace(relaxed, routes=None, value=None, bottlenecks=None)
    search = LocalSearch(oracle, relaxed, goal, options.seed)
    if goal.objective == "congestion":
        search.prove(_next_possible_peak(oracle.finder, relaxed.bound))
    search.start(control.part(0.3))
    if not search.finished:
        most = _MOST_GROUPS[options.method]
        listing = control.part(1.0 if options.method == "exact" else 0.2)
        listed = all_groups(oracle, most, listing)
        if listed is not None:
            if _proven_infeasible(search, listed, control):
                reason = "the demands do not fit on one group each, though they do on several"
                return Relaxation(infeasible=True, reason=reason)
        elif options.method == "auto":
            search.improve(control, math.inf)
        elif not control.expired:
            raise Refused(
                "multiroute method exact lists every group, and this network has too many: "
                "use the method auto, or limit the paths with --max-hops"
            )
    value = search.value if np.isfinite(search.value) else None
    return Relaxation(search.groups, value, search.bound, relaxed.proof, search.bottlenecks())


def _next_possible_peak(finder: GroupFinder, bound: float) -> float:
    """Round a bound up: every load is a multiple of the sizes' common divisor ÷ h."""
    sizes, scale = as_integers(np.unique(finder.demands.size).tolist())
    grain = math.gcd(*sizes) / (scale * finder.h)
    capacity = finder.graph.capacity
    capacity = capacity[np.isfinite(capacity) & (capacity > 0)]
    peaks = np.ceil(bound * capacity / grain * (1 - ROUNDING)) * grain / capacity
    return float(peaks.min()) if len(peaks) else bound


def _proven_infeasible(search: LocalSearch, listed: PathSet, control: Control) -> bool:
    """Have `search` take the best of all groups, and its bound; say if no choice is feasible."""
    if len(listed) > _FEW_GROUPS:
        search.improve(control.part(0.4), _PATIENCE)
    if search.finished:
        return False
    choice = best_choice(search.finder, listed, search.groups, search.goal, search.bound, control)
    search.offer(choice.groups, control)
    if choice.ending != "infeasible":
        search.prove(choice.bound)
    return choice.ending == "infeasible" and search.groups is None
