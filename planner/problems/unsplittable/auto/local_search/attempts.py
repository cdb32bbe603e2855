"""One attempt of the local search at each objective. Later attempts try harder."""

import math
from dataclasses import replace

import numpy as np

from planner.engine.arrays import Floats, sum_by
from planner.engine.control import Control
from planner.engine.graph import ROUNDING, congestion, overload
from planner.engine.lp.solve import Relaxation
from planner.engine.paths import PathSet
from planner.problems.unsplittable.auto.local_search.board import Board, traffic_of
from planner.problems.unsplittable.auto.local_search.fitting import HIGHEST_PRICE, Fitting
from planner.problems.unsplittable.shared import starts
from planner.problems.unsplittable.shared.incumbent import Incumbent, loads_by_round

_TOLERANCE = 3.0
_HARDEST = 8
_NEVER = 1e18  # a forfeit above any toll, yet below the penalty for overflow in `settle`
# Where between the bound (0) and the best value (1) an attempt puts the congestion to reach.
_TARGETS = (0.0, 0.5, 0.8, 0.95)
_BINS_A_SECOND = 10_000_000  # how fast a board is set up


class LocalSearch:
    """Improves `best`. `plain` is a routing by shortest paths, and `cheapest` one by cost."""

    def __init__(self, best: Incumbent, plain: PathSet, cheapest: PathSet, seed: int) -> None:
        self.relaxation = Relaxation()
        self.seen: list[PathSet] = []
        self._best, self._plain, self._cheapest = best, plain, cheapest
        self._instance, self._graph = best.instance, best.instance.graph
        self._rng = np.random.default_rng(seed)
        self._capacity = self._graph.capacity * (1 + ROUNDING / 2)
        self._hops = np.ones(self._graph.arc_count)

    def guide(self, relaxation: Relaxation, control: Control) -> None:
        """Take the LP's routes and prices to start from. Call this before the first attempt."""
        self.relaxation = relaxation
        known = PathSet.joined([self._plain, self._cheapest, relaxation.routes or PathSet.of([])])
        self._traffic = traffic_of(self._instance, known, control)

    def attempt(self, level: int, control: Control) -> None:
        attempts = {
            "congestion": self._lower_congestion,
            "overload": self._lower_overload,
            "cost": self._lower_cost,
            "throughput": self._raise_throughput,
            "rounds": self._save_rounds,
        }
        attempts[self._best.goal.objective](level, control)

    def nearly_fits(self, overflow: float) -> bool:
        """Where nearly all fits and no bound says otherwise, all probably can."""
        return not self._best.bound and overflow < 0.02 * self._instance.demands.size.sum()

    def shorten(self, control: Control) -> None:
        """Take needless detours out of the best routing, at no loss of value."""
        best, graph = self._best, self._graph
        if best.paths is None or best.goal.objective == "cost" or control.expired:
            return
        rounds = best.value if best.goal.objective == "rounds" else 0
        if rounds * len(graph.capacity) > _BINS_A_SECOND * control.remaining:
            return
        loads = loads_by_round(self._instance, best.paths)
        room = self._room(best.value if best.goal.objective == "congestion" else 1.0)
        limit = np.maximum(room, loads).ravel()
        toll = graph.length / (graph.length.mean() or 1.0) + 1e-6
        fitting = self._fitting(best.paths, limit * (1 + 1e-12), toll, control, len(loads), _NEVER)
        fitting.settle()
        best.offer(fitting.board.paths(), on_a_tie=True)

    def _lower_congestion(self, level: int, control: Control) -> None:
        best, capacity = self._best, self._graph.capacity
        start = self._start(level)
        for rung, share in enumerate(_TARGETS):
            while not (best.finished or control.expired):
                enough = best.bound * (1 + 0.9 * best.goal.gap + 1e-9)
                target = enough + share * (best.value - enough) or best.value / 2
                fitting = self._fitting(start, self._room(target), self._hops, control)
                if level and not rung:
                    self._negotiate(fitting, level)
                for _ in fitting.repair(_patience(level), _TOLERANCE, self._rng):
                    if congestion(fitting.board.load, capacity) < best.value:
                        best.offer(fitting.board.paths())
                reached = not fitting.overflow and start is not best.paths
                start = best.paths or start
                if not reached:
                    break
        self._note(start)

    def _lower_overload(self, level: int, control: Control) -> None:
        best = self._best
        fitting = self._fitting(self._start(level), self._capacity, self._hops, control)
        if self.relaxation.routes is None or level % 2 == 0:
            self._negotiate(fitting, level + 5, price_scale=HIGHEST_PRICE, highest=HIGHEST_PRICE)
        nearly = self.nearly_fits(fitting.overflow)
        for _ in fitting.repair(_patience(level + (6 if nearly else 1)), _TOLERANCE, self._rng):
            if overload(fitting.board.load, self._graph.capacity) < best.value:
                best.offer(fitting.board.paths())
            if best.finished:
                break
        self._note(fitting.board.paths())

    def _lower_cost(self, level: int, control: Control) -> None:
        unit = self._graph.cost.mean() or 1.0
        toll = self._graph.cost / unit + 1e-9
        fitting = self._fitting(self._start(level), self._capacity, toll, control)
        if level % 2:
            self._negotiate(
                fitting, level, scale=self._rng.uniform(0.02, 0.3), price_scale=1 / unit
            )
        # Until something fits, detours matter less than fitting.
        tolerance = _TOLERANCE if level and self._best.paths is None else 0.0
        for _ in fitting.repair(_patience(level + 2), tolerance, self._rng):
            self._best.report()
        self._best.offer(fitting.board.paths())
        for _ in range(2):
            fitting.settle()
            self._best.offer(fitting.board.paths())
        self._note(fitting.board.paths())

    def _raise_throughput(self, level: int, control: Control) -> None:
        best, forfeit = self._best, 2000.0 + 20.0 * self._graph.node_count
        fitting = self._fitting(self._start(level), self._capacity, self._hops, control, 1, forfeit)
        if level % 2:
            scale = forfeit / HIGHEST_PRICE
            self._negotiate(fitting, level, scale=scale, price_scale=0.9 * forfeit, highest=forfeit)
        # A mild penalty lets a demand in before scattered room has been gathered for it.
        mild = 0.5 if best.bound >= 0.999 * self._instance.demands.size.sum() else 1.3
        for severity in (mild, 10.0) if level else (10.0,):
            for _ in fitting.repair(_patience(level), _TOLERANCE, self._rng, severity * forfeit):
                if not fitting.overflow:
                    best.offer(fitting.board.paths())
                if best.finished:
                    return
        fitting.settle()
        paths = replace(fitting.board.paths(), tags={})
        best.offer(paths)
        paths = starts.topped_up(self._instance, paths, best.goal.budget, control)
        best.offer(paths)
        self._note(paths)

    def _save_rounds(self, level: int, control: Control) -> None:
        best = self._best
        if packed := starts.first_fit(self._instance, self._start(level), control):
            best.offer(packed)
        while best.paths is not None and not (best.finished or control.expired):
            rounds, in_round = int(best.value) - 1, best.paths.tags["round"]
            if level % 2 == 0 and level:
                rounds = int(best.bound + rounds + 1) // 2
            dealt = np.where(
                in_round < rounds, in_round, self._rng.integers(rounds, size=len(in_round))
            )
            limit = np.tile(self._capacity, rounds)
            fitting = self._fitting(
                best.paths.with_tags(round=dealt), limit, self._hops, control, rounds
            )
            if level:
                self._negotiate(fitting, level)
            for _ in fitting.repair(_patience(level + 1), _TOLERANCE, self._rng):
                best.report()
            if not best.offer(fitting.board.paths()):
                return

    def _start(self, level: int) -> PathSet:
        """Round the LP's flow anew, or at every third level go on from the best routing."""
        best, flow = self._best, self.relaxation.routes
        optional = best.goal.objective == "throughput"
        if level % 3 == 2 and best.paths is not None and best.goal.objective != "rounds":
            return best.paths
        if flow is None:
            paths = PathSet.of([]) if optional else self._plain
        elif optional:
            paths = starts.admitted(self._instance, flow, self._rng)
        else:
            paths = starts.drawn(self._instance, flow, self._rng)
        cheapest = None if optional else self._cheapest
        return starts.within_budget(self._instance, paths, cheapest, best.goal.budget)

    def _fitting(
        self,
        paths: PathSet,
        limit: Floats,
        toll: Floats,
        control: Control,
        rounds: int = 1,
        forfeit: float = math.inf,
    ) -> Fitting:
        # A demand without a size keeps the flow that it has on `paths`, if any.
        size = self._instance.demands.size
        size = np.where(np.isinf(size), sum_by(paths.demand, paths.flow, len(size)), size)
        board = Board(self._instance, self._traffic._replace(size=size), paths, self._rng, rounds)
        return Fitting(self._graph, board, limit, toll, control, self._best.goal.budget, forfeit)

    def _negotiate(
        self,
        fitting: Fitting,
        level: int,
        scale: float = 1.0,
        price_scale: float = 0.0,
        highest: float = math.inf,
    ) -> None:
        """Start from the LP's prices, multiplied by `price_scale`."""
        proof = self.relaxation.proof
        price = np.zeros(len(self._capacity)) if proof is None else proof[0] * price_scale
        fitting.negotiate(
            5 * (2 + min(level, _HARDEST)), scale, np.minimum(price, highest), highest
        )

    def _room(self, peak: float) -> Floats:
        """Return the load at which each capacity has this utilisation."""
        capacity = self._graph.capacity
        return np.multiply(capacity, peak, out=capacity.copy(), where=capacity < np.inf)

    def _note(self, paths: PathSet) -> None:
        self.seen = [*self.seen[-5:], replace(paths, tags={})]


def _patience(level: int) -> int:
    return int(2 ** (1 + min(level, _HARDEST) / 1.5))
