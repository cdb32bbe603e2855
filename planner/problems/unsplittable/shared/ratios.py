"""What a rounding's theorem guarantees for the run at hand."""

from planner.engine.graph import congestion
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.problems.unsplittable.shared.incumbent import Incumbent, loads_by_round
from planner.problems.unsplittable.shared.widths import widths_of

NEARLY = 1 + 2e-4


def balanced_ratio(best: Incumbent, flow: PathSet, ratio: float) -> float | None:
    """Return a ratio that needs the balance condition, if it holds for this run.

    The papers count a congestion below 1 as 1. Against the true optimum the ratio is certain if
    the condition survives scaling by the LP's congestion; otherwise the value must show it.
    """
    share, peak = largest_share(best.instance, flow), peak_of(best, flow)
    if share <= peak * NEARLY:
        return against_bound(best, ratio, peak)
    return ratio if share <= NEARLY and best.value <= ratio * best.bound else None


def against_bound(best: Incumbent, ratio: float, reached: float) -> float | None:
    """An LP that stopped short of its bound weakens the ratio by as much, if the value needs it."""
    if reached <= best.bound * NEARLY or best.value <= ratio * best.bound:
        return ratio
    return ratio * reached / best.bound if best.bound else None


def largest_share(instance: Instance, flow: PathSet) -> float:
    """Return the largest demand ÷ the least capacity that the flow uses."""
    return float(instance.demands.size.max() / widths_of(instance.graph, flow).min())


def peak_of(best: Incumbent, flow: PathSet) -> float:
    loads = loads_by_round(best.instance, flow)[0]
    return max(best.bound, congestion(loads, best.instance.graph.capacity))
