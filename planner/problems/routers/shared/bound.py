"""No configuration beats the best splittable routing of any one case."""

from typing import NamedTuple

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.engine.lp.goal import Goal
from planner.engine.oracle import GraphOracle
from planner.problems.routers.shared.cases import Cases
from planner.problems.routers.shared.replay import Replayed
from planner.problems.splittable.auto.solve import relax


class Bound(NamedTuple):
    """Either `prices` on the resources prove it in one case, or it rests on its `origin`."""

    value: float = 0.0
    prices: Floats | None = None
    scenario: int = 0
    time: int = 0
    origin: str = "the best splittable routing"


def splittable_bound(
    cases: Cases, replayed: Replayed, gap: float, control: Control, best: Bound | None = None
) -> Bound:
    """Try the cases that are hottest in `replayed` first; a cool one cannot raise the bound."""
    best = best or Bound()
    for scenario, time in replayed.hottest_first():
        if replayed.values[scenario, time] * (1 - gap) <= best.value or control.expired:
            break
        goal = Goal("congestion", gap=gap, good_enough=best.value)
        found = relax(_routable(cases.instance_in(scenario, time), control), goal, control)
        if found.proof and found.bound and found.bound > best.value:
            best = Bound(found.bound, found.proof[0], scenario, time)
    return best


def _routable(instance: Instance, control: Control) -> Instance:
    allowed = GraphOracle(instance.graph, instance.demands, control).reachable()[1]
    return instance.with_demands(instance.demands.take(np.flatnonzero(allowed)))
