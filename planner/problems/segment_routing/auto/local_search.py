"""Cooling the hottest links with few tunnels.

The sum of the heat stands in for the peak, ever more closely as the steepness rises. A tunnel must
gain a toll, which starts high and falls, so those that buy the most come first.
"""

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints
from planner.engine.control import Control
from planner.problems.segment_routing.auto.moves import Board, Terms, reroute, terms_at
from planner.problems.segment_routing.shared.incumbent import Incumbent
from planner.problems.segment_routing.shared.pricing import cheapest_routes, paid, segment_prices
from planner.problems.segment_routing.shared.task import Task, tunnelled

_STEEPEST, _STEEPER = 30_000.0, 1.8  # in units of 1 ÷ the peak
_SWEEPS = 40  # the most at one steepness
_SETTLED = 0.02  # a sweep that takes away less of the heat ends a stage
_LAST_TRIES = 3
_CANDIDATES = 200
_CELLS_AT_A_TIME = 5_000_000  # pairs × rows × times


class LocalSearch:
    def __init__(self, task: Task, best: Incumbent, seed: int) -> None:
        self._task, self._best, self._random = task, best, np.random.default_rng(seed)
        self._gains = np.zeros(len(task.direct))
        self._return_to_best()

    def descend(
        self,
        steepness: float,
        thrift: float,
        control: Control,
        until: float = _STEEPEST,
        fewer: int | None = None,
    ) -> None:
        """Raise the steepness in stages. The toll stays above `thrift` times the heat a tunnel.

        It ends early at the gap; or, if it is to do with `fewer` tunnels, once the incumbent does.
        """
        board, best, toll = self._board, self._best, np.inf  # the toll is a share of the peak
        most = self._task.most_tunnels if fewer is None else fewer
        while steepness < until:
            for _ in range(_SWEEPS):
                if control.expired or (best.proven if fewer is None else best.tunnels <= fewer):
                    return
                terms = terms_at(board, steepness)
                heat, count = board.heat.sum(), tunnelled(board.routes).sum()
                unit, lowest = heat * steepness, thrift * heat / (count + 10)
                charged = self._sweep(terms, toll * unit, lowest, most, control)
                steered = tunnelled(board.routes)
                if steered.sum() <= self._task.most_tunnels:
                    best.offer(board.routes, board.utilisation)
                toll = self._next_toll(charged, steered, most) / unit
                spent = charged <= lowest or most <= max(count, steered.sum())
                if spent and steered.sum() <= most and board.heat.sum() > heat * (1 - _SETTLED):
                    break
            steepness *= _STEEPER

    def restart_often(self, patience: int, control: Control) -> None:
        """Descend from the incumbent, ever less thriftily, until so many descents gain nothing."""
        best, thrift, idle = self._best, 0.1, 0
        while idle < patience and not (best.proven or control.expired):
            before, thrift = best.peak, max(thrift / 3, 1e-3)
            self._return_to_best()
            if idle % 3:
                self._shake(control)
            self.descend(self._between(50 if idle % 3 else 5, 300), thrift, control)
            idle = 0 if best.peak < before * (1 - 1e-5) else idle + 1

    def thin_out(self, control: Control) -> None:
        """Look for the incumbent's peak with fewer tunnels, in ever smaller steps."""
        self.prune(control)
        best, step, tries = self._best, 1 + self._best.tunnels // 5, _LAST_TRIES
        while best.tunnels and best.peak and tries and not control.expired:
            fewer = max(best.tunnels - step, 0)
            self._return_to_best()
            self.descend(self._between(30, 300), 0.01, control.part(0.5), fewer=fewer)
            self.prune(control)
            if best.tunnels > fewer:
                step, tries = max(step // 2, 1), tries - (step == 1)

    def _shake(self, control: Control) -> None:
        """Sweep under false loads that push pairs off the hottest cell, for others to come back."""
        board, peak = self._board, self._best.peak
        false = self._between(0.005, 0.05) * self._random.standard_normal(board.heat.shape)
        false.flat[board.utilisation.argmax()] = self._between(0.05, 0.5)
        board.utilisation[:] += peak * false
        terms = terms_at(board, 40.0)
        self._sweep(terms, 0.0, 1e-5 * board.heat.sum(), self._task.most_tunnels, control)
        board.utilisation[:] -= peak * false

    def _between(self, least: float, most: float) -> float:
        return float(least * (most / least) ** self._random.random())

    def prune(self, control: Control) -> None:
        """Take away each of the incumbent's tunnels that its peak can do without."""
        while True:
            self._return_to_best()
            terms = terms_at(self._board, 1.0)._replace(toll=1e300, ceiling=self._best.target)
            pairs = np.flatnonzero(tunnelled(self._board.routes))
            pairs = pairs[np.argsort(self._task.sizes[pairs].max(axis=1), kind="stable")]
            self._visit(
                terms, pairs, self._task.direct, np.zeros_like(self._task.steerable), 0, control
            )
            if not self._best.offer(self._board.routes, self._board.utilisation) or control.expired:
                return

    def _return_to_best(self) -> None:
        self._board = Board.of(self._task, self._best.routes, self._best.utilisation)

    def _sweep(
        self, terms: Terms, toll: float, lowest: float, most: int, control: Control
    ) -> float:
        """Visit the tunnels, and then the pairs that promise the most; return the toll charged."""
        task, board = self._task, self._board
        # To choose whom to visit, the times count as one.
        prices = terms.steepness * board.heat + terms.travel
        sizes = task.sizes @ (prices.sum(axis=0) / prices.sum())[:, None]
        table = segment_prices(task, prices.sum(axis=1, keepdims=True))
        if (offers := cheapest_routes(task, table, sizes, control)) is None:
            return lowest
        promise = paid(table, sizes, board.routes) - paid(table, sizes, offers)
        steered = tunnelled(board.routes)
        tunnels = self._random.permutation(np.flatnonzero(steered))
        if toll == np.inf:
            toll = lowest if len(tunnels) else promise.max() / 2
        toll = max(toll, lowest)
        others = np.flatnonzero(~steered & (promise > 0.5 * toll))
        ranks = np.argsort(-promise[others] * self._random.uniform(0.5, 1, len(others)))
        pairs = np.append(tunnels, others[ranks[: _CANDIDATES + len(tunnels) // 4]])
        searched = task.steerable & (promise > 0.2 * toll)
        self._gains[:] = np.where(steered, 0.0, np.minimum(promise, 0.5 * toll))
        self._visit(
            terms._replace(toll=toll), pairs, offers, searched, most - len(tunnels), control
        )
        return toll

    def _visit(
        self, terms: Terms, pairs: Ints, offers: Ints, searched: Flags, spare: int, control: Control
    ) -> None:
        step = max(1, min(1000, _CELLS_AT_A_TIME // self._board.heat.size))
        for begin in range(0, len(pairs), step):
            if control.expired:
                return
            own = pairs[begin : begin + step]
            spare = reroute(
                self._task, self._board, terms, own, offers, searched, spare, self._gains
            )

    def _next_toll(self, toll: float, steered: Flags, most: int) -> float:
        """Lower it while tunnels are to spare; else let the weakest make way for better ones."""
        kept: Floats = np.sort(self._gains[steered & (self._gains < np.inf)])
        waiting, excess = self._gains[~steered].max(initial=0.0), steered.sum() - most
        if excess < 0 or not len(kept):
            return 0.8 * min(toll, waiting)
        if excess > 0:
            return max(1.1 * toll, kept[min(excess, len(kept)) - 1])
        return min(0.95 * waiting, 1.05 * kept[len(kept) // 10])
