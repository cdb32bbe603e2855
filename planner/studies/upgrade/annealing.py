"""Local search over the routing itself, for one case in which many links need modules.

Demands move in small pieces among their cheap paths, by simulated annealing. A link costs its
cheapest modules, but may be overloaded at a multiple of its rate. At a multiple near 1 that cost
is almost linear; as it rises, loads settle just under whole modules. Each round melts the links
near one of them in this way, and is kept unless it ends dearer.
"""

import math

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints, kernel, starts_of
from planner.engine.control import Control
from planner.engine.shortest import shortest_paths
from planner.studies.upgrade.market import Market
from planner.studies.upgrade.task import Task

_LEAST_LINKS = 50  # that need modules; with fewer, branching does better
_MOST_LINKS, _MOST_PIECES, _PIECES_A_MODULE = 500, 5000, 26
_DRAWS, _PATHS = 100, 24
_CELLS = 2048  # of a link's table of costs
_MULTIPLES = np.r_[np.geomspace(1.2, 4, 6), 12]
_JUDGED_AT = -2  # of the multiples
_MELTED_LINKS, _SWEEPS, _NOISE = 14, 60, 0.25
_HEAT = 0.2  # in what one piece costs on one link
_PATIENCE = 5  # rounds without a find, for each link

_Paths = tuple[Ints, Ints, Ints]
"""(where each demand's paths start, where each path's resources start, and those)."""


def annealed(task: Task, start: Floats, control: Control) -> list[Floats]:
    """Return capacities to add: enough for the routing found, and a little less, which may do.

    `start` is what an LP adds. The list is empty where this search does not suit the task.
    """
    demands = task.cases[0].demands
    if np.count_nonzero(start) < _LEAST_LINKS or len(start) > _MOST_LINKS:
        return []
    if len(demands) > _MOST_PIECES or demands.restricted.any():
        return []
    search = _Annealing(task, start, control)
    search.round(np.arange(len(start)), 10 * _SWEEPS, 0.0)
    idle = 0
    while idle < _PATIENCE * len(start) and not control.expired:
        idle = 0 if search.round(search.region(), _SWEEPS, _NOISE) else idle + 1
    return search.capacities()


class _Annealing:
    """Loads are in cells of the table, and count from the capacity installed."""

    def __init__(self, task: Task, start: Floats, control: Control) -> None:
        market, graph = task.market, task.cases[0].graph
        self._market, self._graph, self._control = market, graph, control
        self._rng = np.random.default_rng(task.seed)
        rated = market.for_sale & (market.rates > 0)
        self._rates = np.where(rated, market.rates, market.typical_rate)
        self._link, own = graph.resource_link, np.arange(len(graph.capacity))
        # The link's other resource, or the same where it has one.
        both = np.bincount(self._link, own) * (3 - np.bincount(self._link))
        self._twin = both.astype(np.int64)[self._link] - own
        self._paths = first, starts, used = self._cheap_paths(task)
        shape = (len(starts) - 1, len(own))
        self._uses = sparse.csr_array((np.ones(len(used)), used, starts), shape)

        module = float(np.median((market.size * (market.most > 0)).max(axis=1)[start > 0]))
        sizes = task.cases[0].demands.size / task.limit
        piece = max(module / _PIECES_A_MODULE, sizes.sum() / _MOST_PIECES)
        parts = np.maximum(np.rint(sizes / piece), 1).astype(np.int64)
        self._demand = np.repeat(np.arange(len(sizes)), parts)
        self._path = first[self._demand]
        self._heat = _HEAT * piece * market.typical_rate
        self._installed = np.minimum(market.graph.capacity, sizes.sum())
        excess = sizes @ self._uses[first[:-1]] - self._installed

        # Whole cells make up a small module, so that a load can fit it exactly.
        small, top = np.median(market.smallest[start > 0]), 1.2 * max(*start, *excess) + 2 * module
        self._cell = small / cells if (cells := _CELLS * small // top) else top / _CELLS
        self._size, self._load = (sizes / parts / self._cell)[self._demand], excess / self._cell
        self._stairs = np.array([_stairs(market, link, self._cell) for link in range(len(start))])
        self._slope = np.outer(self._rates * self._cell, np.arange(_CELLS))
        self._tables = np.array([self._softened(multiple) for multiple in _MULTIPLES])
        self._cost = self._least = math.inf
        self._best = self._load

    def region(self) -> Ints:
        """Draw a node, and return links that are near it."""
        graph = self._graph
        weights = self._rates[graph.link] * self._rng.lognormal(0, 0.3, graph.arc_count)
        away = graph.distances_to(self._rng.choice(graph.head), graph.masked(weights))
        far = np.full(len(self._rates), np.inf)
        np.minimum.at(far, graph.link, away[graph.tail] + away[graph.head])
        return np.argsort(far)[:_MELTED_LINKS]

    def round(self, melted: Ints, sweeps: int, noise: float) -> bool:
        """Anneal from the routing kept; say if the outcome is the best so far."""
        path, load, table = self._path.copy(), self._load.copy(), self._tables[_JUDGED_AT].copy()
        touches = self._uses @ np.isin(self._link, melted) > 0
        moving = np.flatnonzero(touches[path] | touches[self._paths[0][self._demand]])
        tilt = self._rng.normal(0, noise, (len(melted), 1)) * self._slope[melted]
        for stage, costs in enumerate(self._tables):
            if self._control.expired:
                return False
            table[melted] = costs[melted] + tilt * (stage < 2)
            if stage >= len(_MULTIPLES) - 2:
                table, moving = costs.copy(), np.arange(len(path))
            _sweep(
                *((table, self._link, self._twin), self._paths, self._demand, self._size, moving),
                *(path, load, self._heat, sweeps, int(self._rng.integers(1, 2**62))),
            )
        cost = self._tables[_JUDGED_AT, np.arange(len(table)), self._levels(load)].sum()
        if cost < self._cost + 6 * self._heat:
            self._path, self._load, self._cost = path, load, cost
        if found := cost < self._least * (1 - 1e-9):
            self._best, self._least = load, cost
        return bool(found)

    def capacities(self) -> list[Floats]:
        market, overload = self._market, _MULTIPLES[_JUDGED_AT] * self._slope[:, 1:2]
        over = np.maximum(self._levels(self._best)[:, None] - np.arange(_CELLS), 0)
        tight = (self._stairs + overload * over).argmin(axis=1)[self._link]
        covers = (market.cover(self._installed + x * self._cell) for x in (self._best, tight))
        return [market.added(counts) for counts in covers if counts is not None]

    def _levels(self, load: Floats) -> Ints:
        levels = np.zeros(len(self._rates), np.int64)
        np.maximum.at(levels, self._link, np.clip(load + 0.999, 0, _CELLS - 1).astype(np.int64))
        return levels

    def _softened(self, multiple: float) -> Floats:
        slope = np.where(self._market.for_sale, multiple, 3 * multiple)[:, None] * self._slope
        return np.minimum.accumulate(self._stairs - slope, axis=1) + slope

    def _cheap_paths(self, task: Task) -> _Paths:
        """Draw shortest paths under shaken rates, and keep each demand's cheapest."""
        graph, demands = self._graph, task.cases[0].demands
        found: list[set[tuple[int, ...]]] = [set() for _ in range(len(demands))]
        clock, rates = self._control.part(0.2), self._rates[graph.resource_link].tolist()
        for draw in range(_DRAWS):
            shaken = self._rates * self._rng.lognormal(0, 0.8 * (draw > 0), len(self._rates))
            weights = graph.masked(shaken[graph.link])
            _, starts, arcs = shortest_paths(
                graph.first, graph.tail, graph.head, weights, demands.source, demands.target
            )
            used, places = graph.resource[arcs].tolist(), starts.tolist()
            for own, begin, end in zip(found, places, places[1:], strict=False):
                own.add(tuple(used[begin:end]))
            if clock.expired:
                break
        kept = [sorted(own, key=lambda p: sum(rates[r] for r in p))[:_PATHS] for own in found]
        paths = [path for own in kept for path in own]
        first, starts = (starts_of(np.array([len(x) for x in each])) for each in (kept, paths))
        return first, starts, np.array([resource for path in paths for resource in path])


def _stairs(market: Market, link: int, cell: float) -> Floats:
    """Return the least cost of adding each number of cells to a link."""
    cost, top = np.full(_CELLS, np.inf), _CELLS * cell
    ladders = 2 + min(int(top / (8 * market.size[link].max())), 16) * market.for_sale[link]
    for around in np.linspace(0, top, ladders):
        added, price = market.ladder(link, around)
        np.minimum.at(cost, np.minimum(added / cell + 1e-6, _CELLS - 1).astype(np.int64), price)
    return np.minimum.accumulate(cost[::-1])[::-1]


@kernel
def _sweep(
    costs: tuple[Floats, Ints, Ints],
    paths: _Paths,
    demand: Ints,
    size: Floats,
    moving: Ints,
    path: Ints,
    load: Floats,
    heat: float,
    sweeps: int,
    seed: int,
) -> None:
    """Offer each moving piece another path, more often a cheap one, by Metropolis's rule."""
    (table, link, twin), (first, start, used) = costs, paths

    def shift(along: int, amount: float) -> float:
        change = 0.0
        for at in range(start[along], start[along + 1]):
            own = used[at]
            other = 0.0 if twin[own] == own else max(load[twin[own]], 0.0)
            before = min(int(max(load[own], other) + 0.999), _CELLS - 1)
            load[own] += amount
            after = min(int(max(load[own], other) + 0.999), _CELLS - 1)
            change += table[link[own], after] - table[link[own], before]
        return change

    for _ in range(sweeps):
        for piece in moving:
            seed = seed * 6364136223846793005 + 1442695040888963407
            pick, luck = ((seed >> 48) & 0xFFFF) / 0x10000, ((seed >> 28) & 0xFFFFF) / 0x100000
            low, high = first[demand[piece]], first[demand[piece] + 1]
            offered = low + int(pick * pick * (high - low))
            if offered == path[piece]:
                continue
            change = shift(path[piece], -size[piece]) + shift(offered, size[piece])
            if change <= 0 or (change < 12 * heat and luck < math.exp(-change / heat)):
                path[piece] = offered
            else:
                for at in range(start[offered], start[offered + 1]):
                    load[used[at]] -= size[piece]
                for at in range(start[path[piece]], start[path[piece] + 1]):
                    load[used[at]] += size[piece]
