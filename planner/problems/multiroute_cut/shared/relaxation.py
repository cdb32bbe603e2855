"""The linear relaxation of Kolman and Scheideler's program (1.1).

A pair's own variables exist exactly if any j ≥ h of its disjoint routes hold a total share of at
least j − h + 1 (min-cost flow duality). So the LP has a column a link, and those rows on demand.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints, starts_of
from planner.engine.control import Control
from planner.engine.highs import new_highs, require, run_simplex
from planner.problems.multiroute_cut.shared.task import CutTask

_ROWS_A_ROUND = 200
_VIOLATION = 1e-6
_HOP_WEIGHT = 1e-10  # among routes of equal share, short ones give the stronger rows


class Priced(NamedTuple):
    """Links that hold disjoint routes of one pair, and what each cut among them is worth."""

    pair: int
    links: Ints
    price: float


@dataclass(frozen=True, eq=False)
class Relaxation:
    share: Floats  # how much of each link is cut: the paper's x
    bound: float
    binding: Ints  # the pairs whose rows prove the bound
    solved: bool  # else time ran out, and `share` is too little for some pair
    priced: Sequence[Priced] = ()


@dataclass(frozen=True, eq=False)
class _Row:
    pair: int
    links: Ints
    least: int


def relax(task: CutTask, control: Control) -> Relaxation:
    count = task.graph.link_count
    highs = new_highs(presolve="off")
    require(highs.addVars(count, np.zeros(count), task.cuttable.astype(float)), "add columns")
    highs.changeColsCost(count, np.arange(count, dtype=np.int32), task.scaled_cost)
    queue = np.random.default_rng(0).permutation(len(task.pairs))
    rows: list[_Row] = []
    share, prices, solved = np.zeros(count), np.zeros(0), False
    while not control.expired:
        violated, queue = _violated_rows(task, share, queue, control)
        if not violated:
            solved = not control.expired
            break
        matrix, least = _as_matrix(violated, count)
        limits = (len(least), least, np.full(len(least), np.inf))
        entries = (matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        require(highs.addRows(*limits, *entries), "add rows")
        if run_simplex(highs, control) != "optimal":
            break
        rows += violated
        point = highs.getSolution()
        share = np.clip(point.col_value, 0, task.cuttable)
        prices = np.maximum(point.row_dual, 0)
    priced = [
        Priced(row.pair, row.links, price * task.unit)
        for row, price in zip(rows, prices.tolist(), strict=True)
        if price
    ]
    binding = np.unique([row.pair for row in priced]).astype(np.int64)
    return Relaxation(share, _proven_bound(task, rows, prices), binding, solved, priced)


def spared_shares(task: CutTask, share: Floats, source: int, target: int) -> Floats:
    """Return the paper's x_i: at most h − 1 in all, and with `share` at least 1 on any route."""
    graph = task.graph
    height = graph.lightest_routes(share, source, target, graph.link_count).height
    return np.maximum(abs(height[graph.head] - height[graph.tail]) - share, 0)


def _violated_rows(
    task: CutTask, share: Floats, queue: Ints, control: Control
) -> tuple[list[_Row], Ints]:
    """Look at pairs until a round is full; also return the queue, with those pairs last."""
    rows: list[_Row] = []
    weight = share + _HOP_WEIGHT
    for seen, pair in enumerate(queue.tolist()):
        if len(rows) == _ROWS_A_ROUND or control.expired:
            return rows, np.roll(queue, -seen)
        source, target = task.pairs[pair].tolist()
        routes = task.graph.lightest_routes(weight, source, target, len(share))
        least = routes.number - task.h + 1
        if share @ routes.links < least - _VIOLATION:
            rows.append(_Row(pair, np.flatnonzero(routes.links), least))
    return rows, queue


def _as_matrix(rows: list[_Row], link_count: int) -> tuple[sparse.csr_array, Floats]:
    starts = starts_of(np.array([len(row.links) for row in rows], np.int64))
    links = np.concatenate([row.links for row in rows])
    matrix = sparse.csr_array((np.ones(len(links)), links, starts), (len(rows), link_count))
    return matrix, np.array([row.least for row in rows], np.float64)


def _proven_bound(task: CutTask, rows: list[_Row], prices: Floats) -> float:
    """Any row prices prove this much, whatever the solver's tolerances."""
    if not rows:
        return 0.0
    matrix, least = _as_matrix(rows, task.graph.link_count)
    overpaid = np.maximum(prices @ matrix - task.scaled_cost, 0)
    return float(prices @ least - overpaid[task.cuttable].sum()) * task.unit
