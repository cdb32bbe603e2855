"""The best routing that can be found: good starts, local search, and the MILP where it is small."""

import contextlib
from dataclasses import replace

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.problems.answer import Answer
from planner.problems.k_splittable.auto.diving import dive
from planner.problems.k_splittable.exact import Listing, choose_among, exact_gap, list_routes
from planner.problems.k_splittable.papers.packing import route_pieces, single_path_options
from planner.problems.k_splittable.shared import starts
from planner.problems.k_splittable.shared.incumbent import Incumbent
from planner.problems.k_splittable.shared.local_search import improve, reshare
from planner.problems.k_splittable.shared.one_demand.ceiling import ceiling
from planner.problems.k_splittable.shared.one_demand.residual import OutOfTime, Residual
from planner.problems.k_splittable.shared.pieces import Pieces
from planner.problems.k_splittable.shared.task import SLACK, Task
from planner.problems.spec import Options

_MOST_ROUTES = 4000
_FEW_ROUTES = 400  # the MILP needs no head start
_MOST_DEMANDS, _MOST_ARCS = 300, 1000  # beyond which listing is not worth a try
_FEW_DEMANDS = 30
_MOST_PIECES = 500_000
_PATIENCE, _BRIEF_PATIENCE = 40, 3


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    task = Task.of(instance, options)
    listing = short_listing(task, control)
    best = Incumbent(task, exact_gap(options.gap) if is_tiny(listing) else options.gap, control)
    if task.objective == "paths":
        _start_within_capacity(best, options, listing)
    else:
        _start(best, options, listing)
    finish(best, options.seed, listing)
    return best.answer()


def short_listing(task: Task, control: Control) -> Listing | None:
    """Return all routes, if they are few enough for the MILP."""
    if len(task.k) > _MOST_DEMANDS or task.graph.arc_count > _MOST_ARCS:
        return None
    return list_routes(task, _MOST_ROUTES, control.part(0.1))


def is_tiny(listing: Listing | None) -> bool:
    return listing is not None and sum(map(len, listing)) <= _FEW_ROUTES


def finish(best: Incumbent, seed: int, listing: Listing | None) -> None:
    # With equal paths of a width still to be found, the MILP is slow to find good routings.
    if not is_tiny(listing) or (best.task.equal and best.task.optional):
        improve(best, seed, _PATIENCE if listing is None else _BRIEF_PATIENCE)
    if listing is not None:
        choose_among(best, listing)


def _start(best: Incumbent, options: Options, listing: Listing | None) -> None:
    task = best.task
    if not best.settled:
        starts.from_papers(best)
    if best.settled:
        return
    flow = starts.from_relaxation(best)
    starts.from_volumes(best)
    starts.from_ceilings(best)
    if flow is None or _suits_milp(listing):
        return
    dives = not (task.equal or task.containers or _is_single_path_problem(task))
    if dives:
        dive(best, flow)
    _from_single_paths(best, options, flow)
    if dives:
        dive(best, flow, anchor=best.paths)


def _suits_milp(listing: Listing | None) -> bool:
    """Say whether the means that are made for many demands would only delay the MILP."""
    return is_tiny(listing) or (listing is not None and len(listing) <= _FEW_DEMANDS)


def _is_single_path_problem(task: Task) -> bool:
    """Say whether the task leaves no choice in cutting the demands into pieces."""
    forced = task.split == "exactly" or bool((task.k == 1).all())
    return forced and not task.optional and not task.containers


def _from_single_paths(best: Incumbent, options: Options, flow: PathSet) -> None:
    """Pack what the splittable flow carries, for the single-path search is quick at scale."""
    task = best.task
    if best.finished or len(task.k) == 1 or task.k.sum() > _MOST_PIECES:
        return
    amounts = flow.carried(len(task.k)) if task.optional else task.demands.size
    single_path = single_path_options(options, "auto", "overload" if task.optional else None)
    same_problem = _is_single_path_problem(task)
    control = best.control.part(0.9 if same_problem else 0.4)
    routed = route_pieces(task, Pieces.thrifty(task, amounts), single_path, control)
    if same_problem:
        best.prove(routed.bound, support=routed.support)
    if routed.paths is not None:
        reshare(best, routed.paths)


def _start_within_capacity(best: Incumbent, options: Options, listing: Listing | None) -> None:
    """Find any routing that fits, by way of the congestion, and count the paths that must be."""
    task = best.task
    best.prove(task.fewest_paths().sum())
    if best.settled:
        return
    starts.from_relaxation(best)
    if best.settled or is_tiny(listing):
        return
    if not (task.containers or task.split == "exactly" or _suits_milp(listing)):
        _from_one_path_each(best, options)
    if best.paths is None:
        control = best.control.part(0.7)
        fitting = Incumbent(replace(task, objective="congestion"), best.gap, control)
        fitting.threshold = 1 + SLACK
        _start(fitting, options, listing)
        finish(fitting, options.seed, listing)
        best.offer(fitting.paths)
        if fitting.bound > fitting.threshold:
            reason = f"on so few paths, any routing loads a link to {fitting.bound:.4%}"
            best.refute(reason, support=fitting.support)
    _count_needed_paths(best)


def _from_one_path_each(best: Incumbent, options: Options) -> None:
    task = best.task
    whole = Pieces.equal(np.ones_like(task.k), task.demands.size)
    single_path = single_path_options(options, "auto", "overload")
    routed = route_pieces(task, whole, single_path, best.control.part(0.3))
    best.offer(routed.paths)
    if routed.bound is not None and routed.bound > SLACK * task.demands.size.sum():
        best.prove(len(task.k) + 1, support=routed.support)


def _count_needed_paths(best: Incumbent) -> None:
    """A demand needs at least as many paths as it would with the network to itself."""
    task = best.task
    if best.paths is None or best.finished or task.split == "exactly":
        return
    used, needed = np.bincount(best.paths.demand), task.fewest_paths()
    control = best.control.part(0.2)
    with contextlib.suppress(OutOfTime):
        for demand in np.flatnonzero(used > 1).tolist():
            residual = Residual.of(task.instance, control, demand)
            size = task.demands.size[demand] * (1 - SLACK)
            while ceiling(residual, int(needed[demand]), task.split) < size:
                needed[demand] += 1
    best.prove(needed.sum())
