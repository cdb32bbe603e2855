"""The best schedule of constant rates.

Split the demand over paths. Sending it at the highest rates in those proportions ends at the
congestion of that split plus its mean transit time, so the search for static flows serves here.
"""

import contextlib

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.problems.answer import Answer
from planner.problems.k_splittable.auto.solve import finish, is_tiny, short_listing
from planner.problems.k_splittable.exact import exact_gap
from planner.problems.k_splittable.shared.incumbent import Incumbent
from planner.problems.k_splittable.shared.one_demand.answers import require_one_demand
from planner.problems.k_splittable.shared.one_demand.ceiling import MOST_AUGMENTATIONS
from planner.problems.k_splittable.shared.one_demand.residual import OutOfTime, Residual
from planner.problems.k_splittable.shared.task import Task
from planner.problems.quickest.papers.length_bounded import repeat_short_paths
from planner.problems.quickest.shared.frame import scheduled
from planner.problems.quickest.shared.starts import offer_allowed, started
from planner.problems.spec import Options


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    require_one_demand(instance, "quickest")
    task = Task.of(instance, options)
    listing = short_listing(task, control)
    best = started(task, exact_gap(options.gap) if is_tiny(listing) else options.gap, control)
    _from_paper(best, options.epsilon)
    finish(best, options.seed, listing)
    return scheduled(best, listing)


def _from_paper(best: Incumbent, epsilon: float) -> None:
    task = best.task
    if best.finished or task.k[0] > MOST_AUGMENTATIONS or task.demands.restricted[0]:
        return
    with contextlib.suppress(OutOfTime):
        residual = Residual.of(task.instance, best.control.part(0.4))
        answer = repeat_short_paths(task, residual, epsilon)
        assert answer.paths is not None
        best.prove(answer.bound, by_theorem=True)
        best.guarantee = answer.guarantee
        offer_allowed(best, answer.paths.merged())
