"""Skutella §5: routing in few rounds, each within capacity, and the fullest round of them.

The flow is spread evenly over copies of the network, one for each round, and then rounded.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from planner.engine.arrays import sum_by
from planner.engine.control import Control
from planner.engine.exact import as_fraction
from planner.engine.graph import congestion
from planner.engine.lp.goal import Goal
from planner.engine.paths import PathSet
from planner.model.errors import Refused
from planner.model.result import Guarantee
from planner.problems.splittable.auto.solve import relax
from planner.problems.unsplittable.papers.skutella import roundings
from planner.problems.unsplittable.shared import bounds
from planner.problems.unsplittable.shared.flows import LP_SHARE, Flow, OneSource, Routes
from planner.problems.unsplittable.shared.incumbent import LEEWAY, Incumbent, loads_by_round

_MOST_ROUNDS = 8


@dataclass(frozen=True)
class Plan:
    """By `lemma`, these demands fit in so many rounds, once `reduce` has rounded them down."""

    lemma: str
    rounds: int
    demands: Sequence[int]
    reduce: Callable[[Flow], list[Flow]]


def offer_rounds(best: Incumbent, single: OneSource, control: Control) -> None:
    """Theorems 7 and 8."""
    plans = _plans(best, single)
    flow = bounds.within_capacity_bound(best, control.part(LP_SHARE)).routes
    if flow is None:
        return
    best.offer(_in_rounds(best, single, flow, plans, control))
    copies = _copies(best, flow)
    ratio = sum(plan.rounds for plan in plans) * copies / best.bound
    lemmas = " and ".join(sorted({plan.lemma for plan in plans}))
    theorem = f"Skutella, Theorem {7 if copies == 1 else 8} ({lemmas})"
    promise = f"at most {ratio:.4g} × the fewest rounds, and never over budget"
    best.guarantee = Guarantee(theorem, ratio, promise)


def offer_fullest_round(best: Incumbent, single: OneSource, control: Control) -> None:
    """Corollary 7."""
    plans = _plans(best, single)
    goal = Goal("congestion", best.goal.budget, gap=1e-7, good_enough=1.0)
    found = relax(best.instance, goal, control.part(LP_SHARE))
    if found.infeasible or (found.bound or 0.0) > LEEWAY:
        cause = found.reason or f"the least congestion is {found.bound:.7g}"
        raise Refused(
            f"for throughput, method skutella needs all demands to fit when split: {cause}"
        )
    best.prove(float(best.instance.demands.size.sum()), "all demands")
    if found.routes is None or _copies(best, found.routes) > 1:
        return
    paths = _in_rounds(best, single, found.routes, plans, control)
    in_round, rounds = paths.tags["round"], sum(plan.rounds for plan in plans)
    fullest = sum_by(in_round, paths.flow, rounds).argmax()
    best.offer(paths.take(np.flatnonzero(in_round == fullest)))
    promise = f"at least 1/{rounds} of all demand is carried, and never over budget"
    best.guarantee = Guarantee("Skutella, Corollary 7", float(rounds), promise)


def in_two_rounds(single: OneSource, flow: Flow) -> PathSet:
    """Corollary 6: half of each demand. By Theorem 3, a copy bears less than f(e) + d_max whole."""
    reduced = roundings.down_to_doublings(flow, min(flow.size.values()))
    routes, in_round = _round_in_copies(reduced, 2)
    whole = single.whole(routes)
    return whole.with_flow(whole.flow / 2).with_tags(round=np.array(in_round))


def _plans(best: Incumbent, single: OneSource) -> list[Plan]:
    largest, least = best.instance.demands.size.max(), bounds.thinnest(best.instance.graph)
    if largest > least:
        raise Refused(
            f"for {best.goal.objective}, method skutella needs the balance condition: the largest "
            f"demand ({largest:.7g}) must not exceed the least capacity ({least:.7g})"
        )
    # Beyond six times the largest demand, more capacity changes no plan.
    return _fewest_rounds(single.size, as_fraction(min(least, 6 * largest)) * single.scale)


def _fewest_rounds(size: Sequence[int], capacity: Fraction) -> list[Plan]:
    """Cover the demands with the fewest rounds: by one lemma, or cut in two as in Theorem 7."""
    choices = []
    for cut in (0, capacity / 2, capacity / 3):
        small = [demand for demand, amount in enumerate(size) if amount <= cut]
        large = [demand for demand, amount in enumerate(size) if amount > cut]
        plans = [next(_lemmas(size, part, capacity), None) for part in (small, large) if part]
        if all(plans):
            choices.append(list(filter(None, plans)))
    return min(choices, key=lambda plans: sum(plan.rounds for plan in plans))


def _lemmas(size: Sequence[int], demands: list[int], capacity: Fraction) -> Iterator[Plan]:
    """Yield the plans that apply, fewest rounds first."""
    smallest, largest = min(size[d] for d in demands), max(size[d] for d in demands)
    if largest <= (3 - 2 * math.sqrt(2)) * capacity:
        yield Plan("Lemma 3", 2, demands, roundings.down_to_half_doublings)
    for rounds in range(2, _MOST_ROUNDS + 1):
        k = capacity // largest - 1
        if (unit := math.ceil(Fraction(largest * (k + 2), rounds * (k + 1)))) <= smallest:
            yield Plan("Lemma 2", rounds, demands, partial(_down_to_one_size, unit))
        if rounds > 2 and largest * rounds <= (rounds - 2) * capacity:
            yield Plan("Lemma 1", rounds, demands, partial(_down_to_doublings, smallest))
        elif rounds > 2:
            parts = math.ceil(Fraction(largest, (rounds - 2) * smallest))  # the paper's k + 1
            if largest * (1 + Fraction(2 * (parts - 1), (rounds - 2) * parts)) <= capacity:
                unit = math.ceil(Fraction(largest, (rounds - 2) * parts))
                yield Plan("Lemma 1", rounds, demands, partial(_down_to_doublings, unit))


def _down_to_one_size(unit: int, flow: Flow) -> list[Flow]:
    return [roundings.rounded_down(flow, dict.fromkeys(flow.size, unit))]


def _down_to_doublings(unit: int, flow: Flow) -> list[Flow]:
    return [roundings.down_to_doublings(flow, unit)]


def _copies(best: Incumbent, flow: PathSet) -> int:
    """Return over how many copies of the network the flow must be spread to fit."""
    peak = congestion(loads_by_round(best.instance, flow)[0], best.instance.graph.capacity)
    return max(1, math.ceil(peak / LEEWAY))


def _in_rounds(
    best: Incumbent, single: OneSource, flow: PathSet, plans: list[Plan], control: Control
) -> PathSet:
    parts, first_round, finishing = [], 0, control.with_grace()
    for plan in plans:
        own = flow.take(np.flatnonzero(np.isin(flow.demand, plan.demands)))
        rounds = plan.rounds * _copies(best, own)
        for reduced in plan.reduce(single.exact(own, finishing)):
            routes, in_round = _round_in_copies(reduced, rounds)
            parts.append(single.whole(routes).with_tags(round=first_round + np.array(in_round)))
        first_round += rounds
    return PathSet.joined(parts)


def _round_in_copies(flow: Flow, copies: int) -> tuple[Routes, list[int]]:
    """Return each demand's path, and the copy that it lies in.

    The copies share the source, and a sink for each target. Rather than divide the flow among
    them, each gets all of it and the sizes are multiplied.
    """
    nodes = 1 + max(max(flow.tail), max(flow.head))
    wanted = defaultdict[int, int](int)
    for demand, size in flow.size.items():
        wanted[flow.target[demand]] += size

    def copied(node: int, copy: int) -> int:
        return node if node == flow.source else node + (1 + copy) * nodes

    # (tail, head, cost, amount, copy, the original arc)
    arcs = []
    for copy in range(copies):
        flow.check_clock()
        arcs += [
            (copied(flow.tail[a], copy), copied(flow.head[a], copy), flow.cost[a], amount, copy, a)
            for a, amount in flow.amounts.items()
        ]
        arcs += [(copied(at, copy), at, 0.0, amount, copy, -1) for at, amount in wanted.items()]
    tail, head, cost, amounts, copy_of, original = zip(*arcs, strict=True)
    sizes = {demand: size * copies for demand, size in flow.size.items()}
    spread = Flow(
        tail, head, cost, dict(enumerate(amounts)), flow.source, flow.target, sizes, flow.control
    )
    found = roundings.round_doubling(spread)
    routes = {demand: [original[arc] for arc in path[:-1]] for demand, path in found.items()}
    return routes, [copy_of[path[0]] for path in found.values()]
