"""The best schedule of constant rates.

Split the demand over paths. Sending it at the highest rates in those proportions ends at the
congestion of that split plus its mean transit time, so the search for static flows serves here.
"""

import contextlib

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.engine.rules import PathRules
from planner.problems.answer import Answer
from planner.problems.k_splittable.auto.solve import finish, is_tiny, short_listing
from planner.problems.k_splittable.exact import Listing, choose_among, exact_gap, require_listing
from planner.problems.k_splittable.shared.incumbent import Search
from planner.problems.k_splittable.shared.local_search import reshare
from planner.problems.k_splittable.shared.one_demand.answers import require_one_demand
from planner.problems.k_splittable.shared.one_demand.ceiling import MOST_AUGMENTATIONS
from planner.problems.k_splittable.shared.one_demand.residual import OutOfTime, Residual
from planner.problems.k_splittable.shared.rounding import fullest
from planner.problems.k_splittable.shared.task import Task
from planner.problems.quickest.papers.length_bounded import repeat_short_paths
from planner.problems.quickest.shared import bounds
from planner.problems.quickest.shared.schedule import soonest_schedule
from planner.problems.spec import Options


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    require_one_demand(instance, "quickest")
    task = Task.of(instance, options)
    listing = short_listing(task, control)
    search = _started(task, exact_gap(options.gap) if is_tiny(listing) else options.gap, control)
    _from_paper(search, options.epsilon)
    finish(search, options.seed, listing)
    return _answer(search, listing)


def solve_exactly(instance: Instance, options: Options, control: Control) -> Answer:
    require_one_demand(instance, "quickest")
    task = Task.of(instance, options)
    if (listing := require_listing(task, control)) is None:
        return Answer()
    search = _started(task, exact_gap(options.gap), control)
    choose_among(search, listing)
    return _answer(search, listing)


def _started(task: Task, gap: float, control: Control) -> Search:
    search = Search(task, gap, control)
    time, routes = bounds.by_single_paths(search)
    search.prove(time)
    search.seen.append(routes)
    for route in range(len(routes)):
        search.offer(routes.take(np.array([route])))
    with contextlib.suppress(OutOfTime):
        residual = Residual.of(task.instance, control.part(0.4))
        time, search.prices, flow = bounds.splittable_quickest(task, residual)
        search.prove(time, (search.prices, 0.0))
        _offer_allowed(search, flow)
    if not search.finished:
        with contextlib.suppress(OutOfTime):
            residual = Residual.of(task.instance, control.part(0.2))
            search.prove(bounds.by_mean_rates(task, residual))
    return search


def _from_paper(search: Search, epsilon: float) -> None:
    task = search.task
    if search.finished or task.k[0] > MOST_AUGMENTATIONS or task.demands.restricted[0]:
        return
    with contextlib.suppress(OutOfTime):
        residual = Residual.of(task.instance, search.control.part(0.4))
        answer = repeat_short_paths(task, residual, epsilon)
        assert answer.paths is not None
        search.prove(answer.bound)
        search.guarantee = answer.guarantee
        _offer_allowed(search, answer.paths.merged())


def _offer_allowed(search: Search, flow: PathSet) -> None:
    task = search.task
    rules = PathRules.of(task.graph, task.demands, 0)
    flow = flow.take(np.flatnonzero([rules.allows(route) for _, route, _ in flow]))
    if len(flow):
        search.seen.append(flow)
        reshare(search, fullest(task, flow))


def _answer(search: Search, listing: Listing | None) -> Answer:
    if search.paths is None:
        return Answer(bound=search.bound)
    paths, time = soonest_schedule(search.task, search.paths)
    if listing is not None and not search.finished:
        search.prove(bounds.by_links_of_k_paths(search, listing))
    return Answer(
        time,
        search.bound,
        paths,
        prices=search.prices if search.proof else None,
        proof=search.proof,
        guarantee=search.guarantee,
    )
