"""Column generation: the master and the pricing step, in turn."""

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints, sum_by
from planner.engine.control import Control
from planner.engine.lp.formulation import Columns, Formulation
from planner.engine.lp.goal import Headway
from planner.engine.lp.master import Master

_SMALLEST_GAIN = 1e-11
_NEARLY_FULL = 0.95


class Generation:
    """Improves a starting flow. `amounts` of the columns give the best `value` so far."""

    def __init__(
        self,
        formulation: Formulation,
        columns: Columns,
        bundles: Ints,
        flows: sparse.csr_array,
        amounts: Floats,
        elastic: bool = False,
    ) -> None:
        """`flows` are the columns adopted so far, at least one for every bundle."""
        self.formulation = formulation
        self.columns = columns
        self.amounts = amounts
        loads, costs = formulation.column_loads(flows), formulation.column_costs(flows)
        self.loads = loads.total(amounts, len(formulation.limit))
        self.value = formulation.value(self.loads, float(amounts @ costs))
        self._scale = self._rough_objective(abs(float(amounts @ costs)))
        self.master = Master(formulation.limits(self._scale, elastic), columns.size, self._scale)
        self.master.start(bundles, loads, costs, amounts)
        if formulation.goal.objective == "cost":  # the links that a start fills will mostly bind
            self.master.add_limits(np.flatnonzero(self.loads > _NEARLY_FULL * formulation.unit))

    @property
    def finished(self) -> bool:
        return self.formulation.goal.is_met(self.value, self.formulation.bound)

    def add(self, bundles: Ints, flows: sparse.csr_array) -> None:
        formulation = self.formulation
        self.master.add(bundles, formulation.column_loads(flows), formulation.column_costs(flows))

    def run(self, control: Control, most_columns: int, most_limits: float | None = None) -> None:
        """Step to the end. With `most_limits`, give up once more are in play, or on stalling."""
        headway = Headway()
        while self.step(control, most_columns):
            if most_limits is not None and (
                self.master.limits_in_play > most_limits
                or headway.has_stalled(self.value, self.formulation.bound)
            ):
                return

    def step(self, control: Control, most_columns: int) -> bool:
        """Solve the master and add the best new columns; say whether a further step may help."""
        master, formulation, goal = self.master, self.formulation, self.formulation.goal
        if control.expired or master.solve(control) != "optimal":
            return False
        value = formulation.value(master.loads, float(master.amounts @ master.cost))
        if goal.sign * value <= goal.sign * self.value + 1e-9 * abs(value) and np.isfinite(value):
            self.value, self.amounts, self.loads = value, master.amounts.copy(), master.loads
        if self.finished:
            return False
        scale = abs(value) if np.isfinite(value) else self._scale
        prices = master.prices + formulation.least_prices
        offered = formulation.price(self.columns, prices, master.loads, scale)
        control.report(self.value, formulation.bound)
        if self.finished:
            return False
        improving = self._improving(offered, prices)[:most_columns]
        if len(improving):
            self.add(improving, self.columns.adopt(improving))
        return len(improving) > 0

    def _improving(self, offered: Floats, prices: Floats) -> Ints:
        """Return the bundles whose offer beats all their columns, by falling gain."""
        master = self.master
        weights = master.matrix.paid(prices) + master.cost
        held = np.full(len(offered), np.inf)
        np.minimum.at(held, master.bundle, weights)
        noise = _SMALLEST_GAIN * (abs(held) + (self.formulation.goal.objective == "throughput"))
        better = np.flatnonzero(offered < held - noise)
        in_use = sum_by(master.bundle, master.amounts, len(offered))
        gain = (held - offered)[better] * np.where(np.isinf(master.size), 1.0, in_use)[better]
        return better[np.argsort(-gain, kind="stable")][: np.count_nonzero(gain)]

    def _rough_objective(self, cost: float) -> float:
        unit = self.formulation.unit[:-1]
        if self.formulation.goal.objective == "congestion":
            return float((self.loads[:-1] / unit).max(initial=0.0)) or 1.0
        if self.formulation.goal.objective == "overload":
            return (
                float(np.maximum(self.loads[:-1] - unit, 0.0).sum()) + 1e-6 * self.loads.max()
                or 1.0
            )
        return float(cost) or 1.0
