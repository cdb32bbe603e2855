"""The best routes and bound so far."""

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.problems.segment_routing.shared.task import tunnelled

TIE = 1e-9


class Incumbent:
    """Of two sets of routes the cooler wins; if both are within the gap, that of fewer tunnels."""

    def __init__(self, routes: Ints, utilisation: Floats, gap: float, control: Control) -> None:
        self._gap, self._control = gap, control
        self.bound, self.fewest = 0.0, False
        self.prices: Floats | None = None  # by row and time, where they prove the bound
        self._take(routes, utilisation)
        self._today = self.peak

    @property
    def cool_enough(self) -> float:
        """The peak that is within the gap, and no worse than at first."""
        within_gap = self.bound / (1 - self._gap * (1 - 1e-3)) * (1 + TIE)
        return min(within_gap, self._today * (1 + TIE))

    @property
    def proven(self) -> bool:
        return self.peak <= self.cool_enough

    @property
    def target(self) -> float:
        """The highest peak at which fewer tunnels are better."""
        return max(self.peak * (1 + TIE), self.cool_enough)

    def offer(self, routes: Ints, utilisation: Floats) -> bool:
        peak, tunnels = utilisation.max(initial=0.0), tunnelled(routes).sum()
        cooler = peak < self.peak * (1 - TIE) and (tunnels <= self.tunnels or not self.proven)
        if better := cooler or (peak <= self.target and tunnels < self.tunnels):
            self._take(routes, utilisation)
        return bool(better)

    def raise_bound(self, bound: float, prices: Floats | None) -> None:
        if bound > self.bound * (1 + TIE):
            self.bound, self.prices = bound, prices
            self._control.report(self.peak, bound)

    def _take(self, routes: Ints, utilisation: Floats) -> None:
        self.routes, self.utilisation = routes.copy(), utilisation.copy()
        self.peak = float(utilisation.max(initial=0.0))
        self.tunnels = int(np.count_nonzero(tunnelled(routes)))
        self._control.report(self.peak, self.bound or None)
