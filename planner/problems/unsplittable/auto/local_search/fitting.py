"""The phases that make a routing fit given limits. Tolls are in hops: a plain arc costs 1."""

import math
from collections.abc import Iterator

import numpy as np

from planner.engine.arrays import Floats
from planner.engine.control import Control
from planner.engine.graph import ArcGraph, utilisation
from planner.problems.unsplittable.auto.local_search.board import Board
from planner.problems.unsplittable.auto.local_search.state import Terms

HIGHEST_PRICE = 30.0
"""The last penalty of a negotiation, in units of its scale."""

_FIRST_PENALTY = 0.3
_REPAIR_PENALTY = 3000.0
_PROBE_PENALTY = 20.0
_PROBE_NOISE = 0.1
_PROBE_DISCOUNT = 0.5  # on bins with room, which draws overflow towards them
_CROWDED = 0.9
_PROHIBITIVE = 1e30


class Fitting:
    """Works on `board` until no bin is above its `limit`.

    With a `forfeit`, demands may be left out at that price a unit. A `budget` is never exceeded
    if the board starts within it.
    """

    def __init__(
        self,
        graph: ArcGraph,
        board: Board,
        limit: Floats,
        toll: Floats,
        control: Control,
        budget: float | None = None,
        forfeit: float = math.inf,
    ) -> None:
        self.board = board
        self._graph, self._limit, self._toll, self._control = graph, limit, toll, control
        self._budget = math.inf if budget is None else budget * (1 + 1e-9)
        self._forfeit = forfeit
        self._budget_price = 0.0 if budget is None else 1.0
        self._relative_cost = graph.cost / (graph.cost.mean() or 1.0)

    @property
    def overflow(self) -> float:
        return float(np.maximum(self.board.load - self._limit, 0.0).sum())

    def negotiate(self, sweeps: int, scale: float, price: Floats, highest: float) -> None:
        """Reroute everything again and again, as prices follow the load and the penalty rises."""
        for penalty in scale * np.geomspace(_FIRST_PENALTY, HIGHEST_PRICE, sweeps):
            if self._control.expired:
                return
            self._sweep(self._terms(price, penalty))
            price = np.clip(price + penalty * (self._fullness() - 1), 0.0, highest)

    def repair(
        self,
        patience: int,
        tolerance: float,
        rng: np.random.Generator,
        usual: float = _REPAIR_PENALTY,
    ) -> Iterator[None]:
        """Trade until all fits, or `patience` sweeps bring no progress; yield after each sweep.

        Overflow has the `usual` penalty. With a `tolerance` for longer paths, crowded links get
        a toll that keeps them passable.
        """
        price, penalty = np.zeros(len(self._graph.capacity)), np.full(len(self._limit), usual)
        self._sweep(self._terms(price, penalty), only_overflowing=True)
        steps = min(max(self.board.demand_count // 500, 5), 20)  # between two sweeps
        lowest, idle = math.inf, 0
        while idle < patience and not self._control.expired and (left := self._trouble()) > 0:
            yield
            lowest, idle = (left, 0) if left < 0.999 * lowest else (lowest, idle + 1)
            # Overflow that is stuck gets ever dearer where it is, until it moves on.
            stuck = np.minimum(penalty * (1 + 4 / steps if idle else 1), _PROHIBITIVE)
            penalty = np.where(self.board.load > self._limit, stuck, 0.9 * penalty + 0.1 * usual)
            terms = self._terms(price, penalty)
            for step in range(steps):
                # Small demands find room more easily, but what is stuck may need a large one moved.
                small_first = step >= min(idle, 2 * steps // 3)
                probe = self._probe(terms, rng)
                self.board.trade(terms, probe, tolerance, small_first, self._control)
            if self._trouble() > 0:
                self._sweep(terms)
            if tolerance:
                price = np.maximum(0.8 * price + (self._fullness() - _CROWDED) / (1 - _CROWDED), 0)
        yield

    def settle(self) -> None:
        """Give each demand its lightest path among those with room for it."""
        self._budget_price = 0.0
        self._sweep(self._terms(np.zeros(len(self._graph.capacity)), _PROHIBITIVE))

    def _probe(self, terms: Terms, rng: np.random.Generator) -> Terms:
        """Return mild and noisy terms, under which a trade looks for a partner nearby."""
        noise = np.exp(_PROBE_NOISE * rng.normal(size=len(self._limit)))
        discount = np.where(self.board.load < self._limit * (1 - 1e-7), _PROBE_DISCOUNT, 1.0)
        return terms._replace(penalty=_PROBE_PENALTY * discount * noise)

    def _trouble(self) -> float:
        """Return what the trades try to get rid of: overflow, and demand left out."""
        return self.overflow + (self.board.left_out if self._forfeit < math.inf else 0.0)

    def _fullness(self) -> Floats:
        """Return each resource's utilisation, at most 2, as a mean over the rounds."""
        share = np.minimum(utilisation(self.board.load, self._limit), 2.0)
        return share.reshape(-1, len(self._graph.capacity)).mean(axis=0)

    def _terms(self, price: Floats, penalty: Floats | float) -> Terms:
        toll = self._toll + price[self._graph.resource] + self._budget_price * self._relative_cost
        penalties = np.full(len(self._limit), penalty)
        return Terms(toll, self._limit, penalties, self._forfeit, self._budget)

    def _sweep(self, terms: Terms, only_overflowing: bool = False) -> None:
        refused = self.board.reroute(terms, self._control, only_overflowing)
        tight = refused or self.board.spent > 0.999 * self._budget
        self._budget_price = min(self._budget_price * (1.5 if tight else 0.8), _REPAIR_PENALTY)
