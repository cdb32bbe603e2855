"""Works out anew the least that an upgrade costs, from inequalities that every plan must meet.

The certificate lists each with its `price`, and with how it comes about:

- `need`: at its `prices`, in its scenario, the added capacity must be worth that much.
- `rounds`: the sum of earlier ones, divided `by` a number and rounded, as counts are whole.
- `carries`: a capacity holds the `demands` that use it, or all; rounded if it gives `by`.
- `builds`: a `demand` uses an unbuilt capacity only if some module of it is bought.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.model.columns import Floats, Ints
from planner.model.result import LinkPrice, Result
from planner.verify.allowed import CheapestPaths
from planner.verify.basics import FLOAT_ERROR, at_most, require, totals
from planner.verify.certificate import as_certificate, capacity_prices, worth_of
from planner.verify.parts import Failures, Record, kinds_in, survived_parts, with_limits
from planner.verify.purchases import Offers
from planner.verify.topology import Topology

FITS = 1 - 1e-7  # a plan may leave a load this near to fitting
_MOST_STEPS = 300_000_000  # of all the searches for shortest paths; a few seconds


class _Row(NamedTuple):
    """(weights · counts).sum() >= need."""

    weights: Floats
    need: float

    def rounded(self, by: float) -> tuple["_Row", float]:
        """Return the mixed-integer rounding, and how much of the need its last unit stands for."""
        require(0 < by < math.inf and self.need > 0, "it rounds what cannot be rounded")
        whole = math.ceil(self.need / by)
        last = self.need / by - (whole - 1)
        units = np.floor(self.weights / by)
        weights = units + np.minimum((self.weights / by - units) / last, 1.0)
        return _Row(np.minimum(weights, whole), whole), last * by


class PlanBound:
    """`today` has nothing bought, and `built` all that can be. Loads stay within `limit`."""

    def __init__(self, today: Topology, built: Topology, result: Result, limit: float) -> None:
        self._today, self._built, self._options = today, built, result.options
        self._kinds, self._limit = kinds_in(result.options, "survive"), limit
        self._link = today.link[today.capacity_step]
        self._rows = np.flatnonzero(today.real)
        traffic = today.demands.size[self._rows].sum() / limit
        self._offers = Offers(today, traffic * (2 if "member" in self._kinds else 1))
        self._shares = Failures(with_limits(today, np.ones(len(today.limits))))
        self._tolls: dict[int, Floats] = {}  # for a demand, what it pays on each capacity
        self._used = today.demands.size * 0  # each demand's size at the one time of those two
        self._rates = np.zeros(len(today.limits))  # what a unit of any demand pays there

    def least_cost(self, listed: Sequence[Record]) -> float:
        """Return 0 where that would take too long."""
        sources = len(np.unique(self._today.demands.source[self._rows]))
        if sum("need" in entry for entry in listed) * sources * len(self._today.link) > _MOST_STEPS:
            return 0.0
        rows: list[_Row] = []
        paid, least = np.zeros(self._offers.size.shape), 0.0
        for entry in listed:
            require(
                0 <= (price := entry["price"]) < math.inf, "it has a price that is no number >= 0"
            )
            if (row := self._derived(entry, rows)) is None:
                return 0.0
            rows.append(row)
            # No one module need count for more than all that is needed.
            paid += price * (np.minimum(row.weights, row.need) if "need" in entry else row.weights)
            least += price * row.need
        gains = np.maximum(paid - self._offers.price, 0.0)
        return least + self._paid_by_paths() - float((gains * self._offers.most).sum())

    def _derived(self, entry: Record, earlier: Sequence[_Row]) -> _Row | None:
        if "need" in entry:
            return self._by_prices(entry)
        if "rounds" in entry:
            require(
                all(at in range(len(earlier)) for at in entry["rounds"]), "it rounds the unknown"
            )
            weights, needs = zip(*(earlier[at] for at in entry["rounds"]), strict=True)
            return _Row(np.sum(weights, axis=0), sum(needs)).rounded(entry["by"])[0]
        link, source, target = entry.get("carries") or entry["builds"]
        [capacity] = self._today.capacities_of([LinkPrice(link, source, target, 0.0)])
        require(capacity >= 0, "it prices an unknown link")
        modules = (
            self._offers.size * (np.arange(len(self._offers.size)) == self._link[capacity])[:, None]
        )
        installed, sizes = (
            self._today.limits[capacity],
            self._sizes(entry) * FITS / self._limit,
        )
        require(
            not self._used.any() or (sizes == self._used).all(), "it mixes the uses of two times"
        )
        self._used = sizes
        if "builds" in entry:
            require(installed == 0, "it takes a link to be unbuilt that is not")
            self._charge(self._named([entry["demand"]]), capacity, np.array([entry["price"]]))
            return _Row(np.sign(modules), 0.0)
        if "by" not in entry:
            self._rates[capacity] += entry["price"]
            return _Row(modules, -installed)
        # Whatever of these demands goes elsewhere is spared: Magnanti, Mirchandani and Vachani.
        sizes = sizes[(rows := self._named(entry["demands"]))]
        row, last = _Row(modules, sizes.sum() - installed).rounded(entry["by"])
        self._charge(rows, capacity, entry["price"] * sizes / last)
        return _Row(row.weights, row.need - sizes.sum() / last)

    def _by_prices(self, entry: Record) -> _Row | None:
        """The prices are those of the capacity before any member of a bundle fails."""
        parts, today = survived_parts(entry, self._options), self._today
        prices, kept = (
            capacity_prices(today, as_certificate(entry)),
            self._shares.limits_after(parts),
        )
        left = with_limits(self._built, np.where(kept > 0, self._built.limits, 0.0))
        weights = (prices / np.where(kept > 0, kept, 1.0))[today.capacity]
        unit = CheapestPaths(left, self._options, weights).bracket(self._rows)
        bill = worth_of(np.where(unit.high < np.inf, unit.low, 0.0), self._sizes(entry)[self._rows])
        need = bill * (1 - FLOAT_ERROR) / self._limit - worth_of(prices, today.limits)
        modules = totals(self._link, prices, len(today.links))[:, None] * self._offers.size
        if need > 0:  # however little is needed, it takes a whole module
            need = max(need, modules[modules > 0].min(initial=np.inf))
        return _Row(modules, entry["need"]) if 0 < entry["need"] <= need else None

    def _sizes(self, entry: Record) -> Floats:
        demands = self._today.demands
        require(demands.sizes.shape[1] == 1 or entry.get("time"), "it prices no one time")
        return demands.at(entry.get("time")).size

    def _named(self, names: Sequence[str]) -> Ints:
        rows = self._today.demand_rows(names, "it prices an unknown demand")
        require(len(set(names)) == len(names), "it counts a demand twice")
        return rows

    def _charge(self, rows: Ints, capacity: int, amounts: Floats) -> None:
        for row, amount in zip(rows.tolist(), amounts.tolist(), strict=True):
            self._tolls.setdefault(row, np.zeros(len(self._rates)))[capacity] += amount

    def _paid_by_paths(self) -> float:
        """Return the least that the demands pay for their use of the intact network."""
        if not (self._tolls or self._rates.any()):
            return 0.0
        built, sizes = self._built, self._used
        search = CheapestPaths(built, self._options, np.zeros(len(built.link)))
        rows = self._rows[(search.bracket(self._rows).high < np.inf) & (sizes[self._rows] > 0)]
        paid = sizes[rows] * built.least(self._rates[built.capacity], rows)
        for at in np.flatnonzero(np.isin(rows, list(self._tolls))).tolist():
            tolls = self._tolls[rows[at]] + sizes[rows[at]] * self._rates
            paid[at] = built.least(tolls[built.capacity], rows[[at]])[0]
        return float(paid.sum())


def shows_bound(today: Topology, built: Topology, result: Result, limit: float) -> bool:
    listed, bound = result.details.get("certificates"), result.bound or 0.0
    return bool(
        listed and at_most(bound, PlanBound(today, built, result, limit).least_cost(listed))
    )
