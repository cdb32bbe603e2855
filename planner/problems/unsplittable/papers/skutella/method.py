"""Solve the LP, round its flow, and state what that guarantees."""

from contextlib import suppress

from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.lp.solve import FEW_DEMANDS
from planner.engine.paths import PathSet
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.spec import Options
from planner.problems.unsplittable.papers.skutella import roundings, rounds
from planner.problems.unsplittable.papers.skutella.size_classes import best_classes
from planner.problems.unsplittable.shared import bounds
from planner.problems.unsplittable.shared.flows import LP_SHARE, OneSource, OutOfTime
from planner.problems.unsplittable.shared.incumbent import Incumbent
from planner.problems.unsplittable.shared.ratios import (
    NEARLY,
    against_bound,
    balanced_ratio,
    largest_share,
    peak_of,
)

_ROUGH_GAP = 0.05


def solve(instance: Instance, options: Options, control: Control) -> Answer:
    best, single = Incumbent(instance, options, control), OneSource(instance, "method skutella")
    with suppress(OutOfTime):
        if options.objective == "rounds":
            rounds.offer_rounds(best, single, control)
        elif options.objective == "throughput":
            rounds.offer_fullest_round(best, single, control)
        elif flow := bounds.congestion_bound(best, control.part(LP_SHARE)).routes:
            offer_skutella(best, single, flow, control)
    return best.answer()


def offer_skutella(best: Incumbent, single: OneSource, flow: PathSet, control: Control) -> None:
    """Round by Theorem 5 if its ratio holds against the true optimum, else by size classes."""
    finishing = control.with_grace()
    if largest_share(best.instance, flow) <= max(1.0, peak_of(best, flow)) * NEARLY:
        dividing = roundings.divide_each_other(single.size)
        rounding = roundings.round_dividing if dividing else roundings.round_any
        best.offer(single.whole(rounding(single.exact(flow, finishing))))
        if ratio := balanced_ratio(best, flow, 2 if dividing else 3):
            best.guarantee = _within("Theorem 5", ratio)
            return
    # The last digits of α are dear with many demands, and the rounding loses far more.
    gap = 0.3 * best.goal.gap if len(single.size) <= FEW_DEMANDS else _ROUGH_GAP
    flow, stretch = bounds.wide_flow(best, flow, gap, control.part(LP_SHARE))
    classes = best_classes(best.instance.demands.size, single.size)
    best.offer(single.whole(classes.round(single, flow, finishing)))
    if ratio := against_bound(best, classes.ratio, stretch):
        best.guarantee = _within(classes.theorem, ratio)


def _within(theorem: str, ratio: float) -> Guarantee:
    promise = f"at most {ratio:.4g} × the least congestion of single paths, and never over budget"
    return Guarantee(f"Skutella, {theorem}", ratio, promise)
