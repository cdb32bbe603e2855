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
from planner.problems.k_splittable.shared.incumbent import Search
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
    search = Search(task, exact_gap(options.gap) if is_tiny(listing) else options.gap, control)
    if task.objective == "paths":
        _start_within_capacity(search, options, listing)
    else:
        _start(search, options, listing)
    finish(search, options.seed, listing)
    return search.answer()


def short_listing(task: Task, control: Control) -> Listing | None:
    """Return all routes, if they are few enough for the MILP."""
    if len(task.k) > _MOST_DEMANDS or task.graph.arc_count > _MOST_ARCS:
        return None
    return list_routes(task, _MOST_ROUTES, control.part(0.1))


def is_tiny(listing: Listing | None) -> bool:
    return listing is not None and sum(map(len, listing)) <= _FEW_ROUTES


def finish(search: Search, seed: int, listing: Listing | None) -> None:
    # With equal paths of a width still to be found, the MILP is slow to find good routings.
    if not is_tiny(listing) or (search.task.equal and search.task.optional):
        improve(search, seed, _PATIENCE if listing is None else _BRIEF_PATIENCE)
    if listing is not None:
        choose_among(search, listing)


def _start(search: Search, options: Options, listing: Listing | None) -> None:
    task = search.task
    if not search.settled:
        starts.from_papers(search)
    if search.settled:
        return
    flow = starts.from_relaxation(search)
    starts.from_volumes(search)
    starts.from_ceilings(search)
    if flow is None or _suits_milp(listing):
        return
    dives = not (task.equal or task.containers or _is_single_path_problem(task))
    if dives:
        dive(search, flow)
    _from_single_paths(search, options, flow)
    if dives:
        dive(search, flow, anchor=search.paths)


def _suits_milp(listing: Listing | None) -> bool:
    """Say whether the means that are made for many demands would only delay the MILP."""
    return is_tiny(listing) or (listing is not None and len(listing) <= _FEW_DEMANDS)


def _is_single_path_problem(task: Task) -> bool:
    """Say whether the task leaves no choice in cutting the demands into pieces."""
    forced = task.split == "exactly" or bool((task.k == 1).all())
    return forced and not task.optional and not task.containers


def _from_single_paths(search: Search, options: Options, flow: PathSet) -> None:
    """Pack what the splittable flow carries, for the single-path search is quick at scale."""
    task = search.task
    if search.finished or len(task.k) == 1 or task.k.sum() > _MOST_PIECES:
        return
    amounts = flow.carried(len(task.k)) if task.optional else task.demands.size
    single_path = single_path_options(options, "auto", "overload" if task.optional else None)
    same_problem = _is_single_path_problem(task)
    control = search.control.part(0.9 if same_problem else 0.4)
    routed = route_pieces(task, Pieces.thrifty(task, amounts), single_path, control)
    if same_problem:
        search.prove(routed.bound)
    if routed.paths is not None:
        reshare(search, routed.paths)


def _start_within_capacity(search: Search, options: Options, listing: Listing | None) -> None:
    """Find any routing that fits, by way of the congestion, and count the paths that must be."""
    task = search.task
    search.prove(task.fewest_paths().sum())
    if search.settled:
        return
    starts.from_relaxation(search)
    if search.settled or is_tiny(listing):
        return
    if not (task.containers or task.split == "exactly" or _suits_milp(listing)):
        _from_one_path_each(search, options)
    if search.paths is None:
        control = search.control.part(0.7)
        fitting = Search(replace(task, objective="congestion"), search.gap, control)
        fitting.threshold = 1 + SLACK
        _start(fitting, options, listing)
        finish(fitting, options.seed, listing)
        search.offer(fitting.paths)
        if fitting.bound > fitting.threshold:
            search.refute(f"on so few paths, any routing loads a link to {fitting.bound:.4%}")
    _count_needed_paths(search)


def _from_one_path_each(search: Search, options: Options) -> None:
    task = search.task
    whole = Pieces.equal(np.ones_like(task.k), task.demands.size)
    single_path = single_path_options(options, "auto", "overload")
    routed = route_pieces(task, whole, single_path, search.control.part(0.3))
    search.offer(routed.paths)
    if routed.bound is not None and routed.bound > SLACK * task.demands.size.sum():
        search.prove(len(task.k) + 1)


def _count_needed_paths(search: Search) -> None:
    """A demand needs at least as many paths as it would with the network to itself."""
    task = search.task
    if search.paths is None or search.finished or task.split == "exactly":
        return
    used, needed = np.bincount(search.paths.demand), task.fewest_paths()
    control = search.control.part(0.2)
    with contextlib.suppress(OutOfTime):
        for demand in np.flatnonzero(used > 1).tolist():
            residual = Residual.of(task.instance, control, demand)
            size = task.demands.size[demand] * (1 - SLACK)
            while ceiling(residual, int(needed[demand]), task.split) < size:
                needed[demand] += 1
    search.prove(needed.sum())
