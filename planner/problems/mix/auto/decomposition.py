"""Martens' Algorithm 1: a flow from one source as a convex combination of unsplittable flows.

M. Martens, Path-constrained network flows, 2007, §2.4. Each member sends every demand along one
path, with its size rounded up or down to d_max over a power of 2. Theorem 2.11: no member loads
a link with f(e) + d_max or more.

The paper recurses in two, one cycle at a time, and so ends with exponentially many flows. Here all
branches reach a level together, and are then thinned. The theorem's proof needs only that a level
moves each amount to a neighbouring multiple of its step, which `_integral` does too; thinning
changes weights, and no member.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import null_space

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.paths import PathSet
from planner.model.errors import Refused
from planner.problems.unsplittable.shared.flows import (
    Flow,
    OneSource,
    OutOfTime,
    made_integral,
    take_path,
)

_MOST_PATHS_ROUNDED = 500_000
_MOST_PATHS = 2_000_000


@dataclass(frozen=True, eq=False)
class _Branch:
    """`amounts` is the flow that is left, and `routed` lists (demand, arcs, amount)."""

    weight: float
    amounts: dict[int, int]
    routed: list[tuple[int, list[int], int]]


def mix_of(single: OneSource, flow: Flow) -> list[tuple[float, PathSet]]:
    """Return (weight, paths), heaviest first: at most one for each arc and demand, and one more."""
    count, settled = len(flow.size), PathSet.of([])
    if (len(flow.amounts) + count) * count > _MOST_PATHS_ROUNDED:
        flow, settled = _apart_from_unsplit(single, flow)
    if not flow.size:
        return [(1.0, settled)]
    # The members are independent points among the flows on these arcs with any sizes.
    most_members = len(flow.amounts) - len(flow.entering()) + len(flow.size) + 1
    if (paths := most_members * count) > _MOST_PATHS:
        raise Refused(
            f"a mix of these {count:,} demands may list {paths:,} paths, and the limit is "
            f"{_MOST_PATHS:,}; ask for fewer demands, or for one routing with unsplittable"
        )
    return [
        (branch.weight, PathSet.joined([settled, single.path_set(branch.routed)]))
        for branch in _decomposed(flow)
    ]


def _apart_from_unsplit(single: OneSource, flow: Flow) -> tuple[Flow, PathSet]:
    """Set aside the demands that are on one path already, as the paper's footnote 4 allows."""
    paths = list(flow.paths())
    count = Counter(demand for demand, _, _ in paths)
    split, _ = flow.split({demand for demand in count if count[demand] > 1})
    return split, single.path_set(path for path in paths if count[path[0]] == 1)


def _decomposed(flow: Flow) -> list[_Branch]:
    # An arc from each target back to the source carries the demand. The paper's terminal
    # paths then become cycles, and a size is rounded like any other amount.
    back = {demand: len(flow.tail) + at for at, demand in enumerate(flow.size)}
    closed = replace(
        flow,
        tail=[*flow.tail, *(flow.target[demand] for demand in back)],
        head=[*flow.head, *[flow.source] * len(back)],
        cost=[0.0] * (len(flow.tail) + len(back)),
        amounts={**flow.amounts, **{back[demand]: size for demand, size in flow.size.items()}},
    )
    largest, smallest = max(flow.size.values()), min(flow.size.values())
    branches = [_Branch(1.0, dict(closed.amounts), [])]
    for halvings in range((-(-largest // smallest) - 1).bit_length(), -1, -1):
        step = largest >> halvings
        branches = [part for whole in branches for part in _integral(closed, whole, step)]
        branches = [_routed(flow, back, branch, step) for branch in branches]
        branches = _thinned(closed, back, branches)
    return sorted(branches, key=lambda branch: -branch.weight)


def _integral(closed: Flow, branch: _Branch, step: int) -> Iterator[_Branch]:
    """Write a branch as a mix of flows that round each amount up or down to a multiple of `step`.

    Each one found gets as much weight as leaves the rest between the same two multiples.
    """
    below = {arc: amount - amount % step for arc, amount in branch.amounts.items()}
    above = {arc: amount % step for arc, amount in branch.amounts.items()}
    left = step
    while left:
        raised = made_integral(replace(closed, amounts=above), left)
        share = min(
            (rest if arc in raised else left - rest for arc, rest in above.items()), default=left
        )
        amounts = {
            arc: total for arc, low in below.items() if (total := low + step * (arc in raised))
        }
        yield _Branch(branch.weight * (share / step), amounts, branch.routed)
        above = {arc: rest - share * (arc in raised) for arc, rest in above.items()}
        left -= share


def _routed(flow: Flow, back: dict[int, int], branch: _Branch, step: int) -> _Branch:
    """Take out the demands whose size has become `step`."""
    flow.check_clock()
    amounts, entering, routed = branch.amounts, flow.entering(), list(branch.routed)
    for demand, arc in back.items():
        if amounts.get(arc) == step:
            del amounts[arc]
            routed.append((demand, take_path(flow, amounts, entering, demand, step), step))
    return _Branch(branch.weight, amounts, routed)


def _thinned(closed: Flow, back: dict[int, int], branches: list[_Branch]) -> list[_Branch]:
    """Keep affinely independent branches with the same mean loads and sizes (Carathéodory)."""
    row = {arc: at for at, arc in enumerate(closed.amounts)}
    loads = np.zeros((len(branches), len(row)))
    for load, branch in zip(loads, branches, strict=True):
        closed.check_clock()
        load[[row[arc] for arc in branch.amounts]] = [float(a) for a in branch.amounts.values()]
        for demand, arcs, amount in branch.routed:
            load[[row[arc] for arc in (*arcs, back[demand])]] += float(amount)
    system = np.vstack([(loads / np.maximum(loads.max(axis=0), 1.0)).T, np.ones(len(branches))])
    weights = _fewest(system, np.array([branch.weight for branch in branches]), closed.control)
    kept = zip(branches, weights.tolist(), strict=True)
    return [replace(branch, weight=weight) for branch, weight in kept if weight > 0]


def _fewest(system: Floats, weights: Floats, control: Control) -> Floats:
    """Move the weights along each direction that keeps system @ weights, until one is 0."""
    directions = null_space(system).T.copy()
    while len(directions):
        if control.expired:
            raise OutOfTime
        direction = directions[0]
        reach = np.divide(
            weights, direction, out=np.full(len(weights), np.inf), where=direction > 1e-11
        )
        gone = int(reach.argmin())
        weights = np.maximum(weights - reach[gone] * direction, 0.0)
        weights[gone] = 0.0
        # Eliminating with the largest entry keeps the other directions accurate.
        pivot = int(np.abs(directions[:, gone]).argmax())
        directions[[0, pivot]] = directions[[pivot, 0]]
        directions = directions[1:] - np.outer(
            directions[1:, gone] / directions[0, gone], directions[0]
        )
        directions[:, gone] = 0.0
    return weights / weights.sum()
