"""Theorems 5.1 and 5.2: Skutella's rounding on a path system with the switching property."""

import itertools

import numpy as np

from planner.abstract.flows import OutOfTime, throughput_task, whole_flow
from planner.abstract.oracle_paths import SystemTask
from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.paths import PathSet
from planner.model.errors import InputError
from planner.model.result import Guarantee


def round_by_size(
    task: SystemTask, flow: PathSet, k: int, control: Control
) -> tuple[PathSet, Guarantee | None]:
    """Put each demand's k equal pieces on single paths, near to the loads of `flow`."""
    piece = task.size / k
    divisible = _divide_each_other(piece)
    rounded = piece if divisible else piece.min() * 2 ** np.floor(np.log2(piece / piece.min()))
    rest, routed = flow.with_flow(flow.flow * (rounded / piece)[flow.demand]), []
    for unit in np.unique(rounded):
        capacity = np.ceil(task.loads(rest)[:-1] / unit * (1 - 1e-9))
        counts = np.where(rounded >= unit, np.round(k * rounded / unit), 0.0)
        found = whole_flow(throughput_task(task, capacity, counts), control, counts.sum())
        if found.bound < counts.sum() - 0.5:
            raise InputError(
                "the path system lacks the switching property: a flow within whole capacities "
                "has no integral counterpart"
            )
        if found.value < counts.sum() - 0.5:
            raise OutOfTime
        whole, done = found.flow, rounded[found.flow.demand] == unit
        routed.append(whole.with_flow(done * whole.flow * piece[whole.demand]).carrying())
        rest = whole.with_flow(~done * whole.flow * unit).carrying()
    paths = PathSet.joined(routed)
    return paths, _guarantee(task, flow, paths, 1 if divisible else 2, float(piece.max()))


def _divide_each_other(sizes: Floats) -> bool:
    ratios = [larger / smaller for smaller, larger in itertools.pairwise(np.unique(sizes))]
    return bool(np.allclose(ratios, np.round(ratios), rtol=1e-12, atol=0))


def _guarantee(
    task: SystemTask, flow: PathSet, paths: PathSet, factor: int, largest: float
) -> Guarantee | None:
    if (task.loads(paths) > (factor * task.loads(flow) + largest) * (1 + 1e-7)).any():
        return None
    promise = f"Each link carries at most {factor} × its splittable load + {largest:.7g}"
    capacity = task.resources.capacity
    if largest > capacity[capacity > 0].min():
        return Guarantee("Martens, Theorem 5.1", None, f"{promise}.")
    ratio = factor + 1.0
    against = f"the single paths are within {ratio:g} × max(1, their optimum)"
    # A stated ratio holds against the result's own bound, however far below 1 that is.
    holds = task.value(paths) <= ratio * task.value(flow)
    return Guarantee("Martens, Theorem 5.2", ratio if holds else None, f"{promise}; {against}.")
