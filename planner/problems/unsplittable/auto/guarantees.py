"""Makes `auto` at least as good as the papers' methods promise to be, by running them."""

import contextlib
from dataclasses import replace

import numpy as np

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.model.errors import Refused
from planner.problems.unsplittable.papers.dgg import offer_dgg
from planner.problems.unsplittable.papers.greedy import offer_greedy
from planner.problems.unsplittable.papers.skutella import rounds
from planner.problems.unsplittable.papers.skutella.method import offer_skutella
from planner.problems.unsplittable.shared.flows import OneSource, OutOfTime
from planner.problems.unsplittable.shared.incumbent import Incumbent

_BEST_RATIO = 2


def secure_congestion(best: Incumbent, flow: PathSet, control: Control) -> None:
    if best.finished or control.expired or not _has_one_source(best.instance):
        return
    single = OneSource(best.instance, "auto")
    with contextlib.suppress(OutOfTime):
        if best.goal.budget is None:
            offer_dgg(best, single, flow, control)
        if best.guarantee is None or best.guarantee.ratio is None:
            offer_skutella(best, single, flow, control)
    _keep_only_ratio(best)


def secure_throughput_or_rounds(best: Incumbent, control: Control) -> None:
    """These methods are dearer, so they run only if the search has left a wide gap."""
    instance, throughput = best.instance, best.goal.objective == "throughput"
    low, high = sorted((best.value, best.bound))
    if best.finished or high <= _BEST_RATIO * low or np.isinf(instance.demands.size).any():
        return
    if throughput and best.goal.budget is None:
        offer_greedy(best, control)
    if _has_one_source(instance):
        offer = rounds.offer_fullest_round if throughput else rounds.offer_rounds
        with contextlib.suppress(OutOfTime, Refused):  # if refused, the theorem does not apply
            offer(best, OneSource(instance, "auto"), control)
    _keep_only_ratio(best)


def _has_one_source(instance: Instance) -> bool:
    return instance.demands.share_an_end and not instance.demands.restricted.any()


def _keep_only_ratio(best: Incumbent) -> None:
    """The search goes on, so a ratio stays true, and a promise for each link does not."""
    if (promise := best.guarantee) is not None:
        words = "at least as good as the answer of that algorithm"
        best.guarantee = replace(promise, statement=words) if promise.ratio else None
