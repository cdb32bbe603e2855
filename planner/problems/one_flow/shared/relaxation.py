"""The fractional optimum by column generation; pricing finds the paths not yet at their cap."""

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.graph import utilisation
from planner.engine.paths import PathSet
from planner.problems.one_flow.shared.incumbent import Incumbent
from planner.problems.one_flow.shared.master import program_of
from planner.problems.one_flow.shared.task import MOST_PATHS, CappedTask

_SMALLEST_GAIN = 1e-10
_STEEPNESS = 8.0
_FIRST_PATHS = 4


def optimise(
    task: CappedTask,
    found: Incumbent,
    control: Control,
    seed: PathSet | None = None,
    most_paths: float = np.inf,
) -> PathSet:
    """Improve `found` until the gap is met or its flow has over `most_paths`; return the pool."""
    prices = found.guiding_prices()
    ranking, paid = task.rank(prices, _counts(task, found.flow))
    found.prove(task.bound(prices, ranking, paid), prices)
    program = program_of(task, found.flow)
    program.add(ranking.paths if seed is None else seed)
    spread = 1.0
    while len(program.pool) and len(found.flow) <= most_paths:
        if (flow := program.solve(control)) is None:
            break
        found.offer(flow)
        prices = program.prices
        if len(program.pool) > MOST_PATHS + 3 * len(flow):
            program = program_of(task, flow)
        while not (found.finished or control.expired):
            spread = min(spread, _gap(found))
            if program.add(_price(task, found, flow, prices, spread)):
                break
            if spread == 0:
                return program.pool.paths
            spread = spread / 30 if spread > 1e-8 else 0.0
        else:
            if not control.expired:
                _price(task, found, flow, prices, 0.0)  # so that an exact optimum shows no gap
            break
        control.report(found.value, found.bound)
    return program.pool.paths


def _price(
    task: CappedTask, found: Incumbent, flow: PathSet, prices: Floats, spread: float
) -> PathSet:
    """Note the bound of the prices; return the paths that beat their demand's dearest in use.

    Few links have a price, so `spread` more is laid on all of them, most on the fullest.
    """
    unit = task.formulation.unit[:-1]
    fullness = utilisation(task.loads(flow)[:-1], unit)
    shares = np.exp(_STEEPNESS * fullness / (fullness.max() or 1.0))
    spread *= (found.value or task.cap) if task.optional else 1.0
    steered = prices + np.append(spread * shares / shares.sum() / unit, 0.0)
    ranking, paid = task.rank(steered, _counts(task, flow))
    found.prove(task.bound(steered, ranking, paid), steered)

    weights = task.formulation.usage @ prices
    dearest = np.zeros(len(task.size))
    np.maximum.at(dearest, flow.demand, flow.sums(weights))
    if task.optional:
        dearest[flow.carried(len(dearest)) < task.size * (1 - _SMALLEST_GAIN)] = 1.0
    paths = ranking.paths
    better = paths.sums(weights) < dearest[paths.demand] * (1 - _SMALLEST_GAIN)
    return paths.take(np.flatnonzero(better))


def _counts(task: CappedTask, flow: PathSet) -> Ints:
    """How deep to rank: past every path that is full, as far as the demand could use them."""
    if not task.optional:
        return task.needed
    in_use = np.ceil(flow.carried(len(task.size)) / task.cap).astype(np.int64)
    return np.minimum(task.needed, 2 * in_use + _FIRST_PATHS)


def _gap(found: Incumbent) -> float:
    low, high = sorted((found.value, found.bound))
    return 1 - low / high
