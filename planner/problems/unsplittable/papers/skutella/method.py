"""The methods for one source: solve the LP, round its flow, and state what that guarantees."""

import math

import numpy as np

from planner.engine.control import Control
from planner.engine.graph import congestion
from planner.engine.instance import Instance
from planner.engine.lp.solve import FEW_DEMANDS
from planner.engine.paths import PathSet
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.spec import Options
from planner.problems.unsplittable.papers.dgg import round_dgg
from planner.problems.unsplittable.papers.skutella import roundings, rounds
from planner.problems.unsplittable.papers.skutella.size_classes import best_classes
from planner.problems.unsplittable.shared import bounds
from planner.problems.unsplittable.shared.flows import OneSource, Routes
from planner.problems.unsplittable.shared.incumbent import Incumbent, loads_by_round
from planner.problems.unsplittable.shared.widths import widths_of

_LP_SHARE = 0.8
_ROUGH_GAP = 0.05
_NEARLY = 1 + 2e-4


def solve_skutella(instance: Instance, options: Options, control: Control) -> Answer:
    best, single = Incumbent(instance, options, control), OneSource(instance, "method skutella")
    if options.objective == "rounds":
        rounds.offer_rounds(best, single, control)
    elif options.objective == "throughput":
        rounds.offer_fullest_round(best, single, control)
    elif flow := bounds.congestion_bound(best, control.part(_LP_SHARE)).routes:
        offer_skutella(best, single, flow, control)
    return best.answer()


def solve_sqrt2(instance: Instance, options: Options, control: Control) -> Answer:
    best = Incumbent(instance, options, control)
    single = OneSource(instance, "method skutella-sqrt2")
    if flow := bounds.congestion_bound(best, control.part(_LP_SHARE)).routes:
        best.offer(single.whole(roundings.round_sqrt2(single.exact(flow), Control())))
        promise = (
            "each link's load is below √2 × its splittable flow + (1 + 1/√2) × the largest demand"
        )
        ratio = _balanced_ratio(best, flow, 1 + 1.5 * math.sqrt(2))
        best.guarantee = Guarantee("Skutella, Theorem 4", ratio, f"{promise}, at no higher cost")
    return best.answer()


def solve_dgg(instance: Instance, options: Options, control: Control) -> Answer:
    best, single = Incumbent(instance, options, control), OneSource(instance, "method dgg")
    if flow := bounds.congestion_bound(best, control.part(_LP_SHARE)).routes:
        offer_dgg(best, single, flow)
    return best.answer()


def offer_dgg(best: Incumbent, single: OneSource, flow: PathSet) -> None:
    best.offer(single.whole(round_dgg(single.exact(flow))))
    promise = "each link's load is below its splittable flow + the largest demand"
    best.guarantee = Guarantee("Dinitz, Garg and Goemans", _balanced_ratio(best, flow, 2), promise)


def offer_skutella(best: Incumbent, single: OneSource, flow: PathSet, control: Control) -> None:
    """Round by Theorem 5 if its ratio holds against the true optimum, else by size classes."""
    if _largest_share(best.instance, flow) <= max(1.0, _peak(best, flow)) * _NEARLY:
        dividing = roundings.divide_each_other(single.size)
        rounding = roundings.round_dividing if dividing else roundings.round_any
        best.offer(single.whole(rounding(single.exact(flow), Control())))
        if ratio := _balanced_ratio(best, flow, 2 if dividing else 3):
            best.guarantee = _within("Theorem 5", ratio)
            return
    # The last digits of α are dear with many demands, and the rounding loses far more.
    gap = 0.3 * best.goal.gap if len(single.size) <= FEW_DEMANDS else _ROUGH_GAP
    flow, stretch = bounds.wide_flow(best, flow, gap, control.part(_LP_SHARE))
    classes = best_classes(best.instance.demands.size, single.size)
    routes: Routes = {}
    for number in np.unique(classes.of_demand):
        part = flow.take(np.flatnonzero(classes.of_demand[flow.demand] == number))
        routes |= roundings.round_alike(single.exact(part), Control())
    best.offer(single.whole(routes))
    if ratio := _against_bound(best, classes.ratio, stretch):
        best.guarantee = _within(classes.theorem, ratio)


def _within(theorem: str, ratio: float) -> Guarantee:
    promise = f"at most {ratio:.4g} × the least congestion of single paths, and never over budget"
    return Guarantee(f"Skutella, {theorem}", ratio, promise)


def _balanced_ratio(best: Incumbent, flow: PathSet, ratio: float) -> float | None:
    """Return a ratio that needs the balance condition, if it holds for this run.

    The papers count a congestion below 1 as 1. Against the true optimum the ratio is certain if
    the condition survives scaling by the LP's congestion; otherwise the value must show it.
    """
    share, peak = _largest_share(best.instance, flow), _peak(best, flow)
    if share <= peak * _NEARLY:
        return _against_bound(best, ratio, peak)
    return ratio if share <= _NEARLY and best.value <= ratio * best.bound else None


def _against_bound(best: Incumbent, ratio: float, reached: float) -> float | None:
    """An LP that stopped short of its bound weakens the ratio by as much, if the value needs it."""
    if reached <= best.bound * _NEARLY or best.value <= ratio * best.bound:
        return ratio
    return ratio * reached / best.bound if best.bound else None


def _largest_share(instance: Instance, flow: PathSet) -> float:
    """Return the largest demand ÷ the least capacity that the flow uses."""
    return float(instance.demands.size.max() / widths_of(instance.graph, flow).min())


def _peak(best: Incumbent, flow: PathSet) -> float:
    loads = loads_by_round(best.instance, flow)[0]
    return max(best.bound, congestion(loads, best.instance.graph.capacity))
