"""The traffic of one time, from the counters that were read then."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from planner.engine.arrays import Flags, Floats, Ints, sum_by
from planner.studies.estimation.entropy import nearest

DEVIATIONS = 3
"""A counter is unexplained if it is off by more than this many times the noise."""

# Rates here are in units of the mean reading.
_SMALL = 0.01  # a lower reading is no more exact than this one
_TIGHT, _NOISY = 1e-5, 1e-3  # how much a reading gives way, against the prior
_MOST_PRICE = 20.0
_GRAVITY_ROUNDS = 2


@dataclass(frozen=True, eq=False)
class Readings:
    """The rates of one time, and the share of each demand that each of them counts."""

    shares: sparse.csr_array
    rates: Floats
    noise: float

    def fit(self, prior: Floats) -> Floats:
        """Fit the readings closely, but for those that a loose fit finds wild.

        That may blame a quiet link for the noise of busy ones, so small misses get another try.
        """
        if not (unit := float(self.rates.mean())):
            return np.zeros(len(prior))
        rates, prior = self.rates / unit, self._scaled(prior) / unit
        loose = self.shares @ self._loosely(prior, rates)
        doubted = unexplained(rates, loose, self.noise)
        gross = doubted & (np.abs(rates - loose) > DEVIATIONS * self.noise * loose.max())
        for wild in (gross, doubted):
            aims = np.where(wild, loose, rates)
            give = np.where(wild, 1.0, _NOISY if doubted.any() else _TIGHT)
            sizes = nearest(self.shares, prior, aims, give * (aims + _SMALL) ** 2)
            left = unexplained(rates, self.shares @ sizes, self.noise) & ~wild
            if not left.any() or np.array_equal(wild, doubted):
                break
        return sizes * unit

    def gravity(self, source: Ints, target: Ints, sent: Floats, received: Floats) -> Floats:
        """Improve a guess of what each node sends and receives; return their product by pair."""
        unit = float(self.rates.mean())
        for _ in range(_GRAVITY_ROUNDS if unit else 0):
            prior = self._scaled(product(source, target, sent, received))
            sizes = self._loosely(prior / unit, self.rates / unit)
            sent, received = sum_by(source, sizes, len(sent)), sum_by(target, sizes, len(sent))
        return product(source, target, sent, received)

    def _loosely(self, prior: Floats, rates: Floats) -> Floats:
        slack = self.noise * (rates + _SMALL) / _MOST_PRICE
        return nearest(self.shares, prior, rates, slack, _MOST_PRICE)

    def _scaled(self, prior: Floats) -> Floats:
        """Only a prior's proportions count, so last year's serves as well."""
        expected = self.shares @ prior
        if not (both := (expected > 0) & (self.rates > 0)).any():
            return prior * self.rates.mean() / prior.sum()
        ratios = self.rates[both] / expected[both]
        return prior * np.quantile(ratios, 0.5, weights=expected[both], method="inverted_cdf")


def product(source: Ints, target: Ints, sent: Floats, received: Floats) -> Floats:
    """The gravity model, summing to 1. No pair is ruled out."""
    ends = [side / (side.mean() or 1.0) + 1e-4 for side in (sent[source], received[target])]
    return ends[0] * ends[1] / (ends[0] @ ends[1])


def unexplained(rates: Floats, explained: Floats, noise: float) -> Flags:
    scale = np.maximum(rates, explained) + _SMALL * rates.mean()
    return np.abs(rates - explained) > DEVIATIONS * noise * scale
