"""What can be bought for each link. A purchase is a count for each link and module."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints
from planner.engine.graph import ArcGraph

SLACK = 1e-7
"""A load this share above a capacity still fits it: an LP's flows are no more exact."""

_MOST_MIXES = 1000
_RUNGS_EACH_WAY = 4


@dataclass(frozen=True, eq=False)
class _Mixes:
    """One link's worthwhile counts of all modules but its `bulk` one, which is cheapest by size."""

    bulk: int
    counts: Ints
    complete: bool


@dataclass(frozen=True, eq=False)
class Market:
    """`size`, `price` and `most` have a row for each link; `most` is 0 for what is not sold."""

    graph: ArcGraph
    size: Floats
    price: Floats
    most: Floats

    @classmethod
    def of(cls, graph: ArcGraph, highest_need: float) -> "Market":
        """No link will need more capacity than `highest_need`."""
        shape = (len(graph.links), max((len(link.modules) for link in graph.links), default=0) or 1)
        size, price, most = np.ones(shape), np.zeros(shape), np.zeros(shape)
        for index, link in enumerate(graph.links):
            if link.in_service and (link.capacity, link.backward("capacity")) != (None, None):
                for kind, module in enumerate(link.modules):
                    size[index, kind], price[index, kind] = module.capacity, module.cost
                    most[index, kind] = math.ceil(highest_need / module.capacity)
                _rule_out_dear_counts(size[index], price[index], most[index])
        return cls(graph, size, price, most)

    def within(self, counts: Floats) -> "Market":
        """Return the market in which only these modules are left."""
        return replace(self, most=counts)

    @cached_property
    def for_sale(self) -> Flags:
        return self.most.sum(axis=1) > 0

    @cached_property
    def installed(self) -> Floats:
        """Each link's capacity before any purchase, in the direction that has less."""
        capacity = np.full(len(self.size), np.inf)
        np.minimum.at(capacity, self.graph.resource_link, self.graph.capacity)
        return capacity

    @cached_property
    def smallest(self) -> Floats:
        """The least capacity that a purchase can add to each link; 0 if none is for sale."""
        return np.where(self.for_sale, np.where(self.most > 0, self.size, np.inf).min(axis=1), 0.0)

    @cached_property
    def typical_price(self) -> float:
        """The unit in which a program's costs are near 1."""
        return float(np.median(self.price[self.price > 0])) if self.price.any() else 1.0

    @cached_property
    def rates(self) -> Floats:
        """The least cost of one unit of each link's capacity; inf if none is for sale."""
        return np.where(self.most > 0, self.price / self.size, np.inf).min(axis=1)

    @cached_property
    def typical_rate(self) -> float:
        return float(np.median(self.rates[self.for_sale])) or 1.0

    @property
    def covers_exactly(self) -> bool:
        """Whether `cover` is sure to find the cheapest modules."""
        return all(mixes.complete for mixes in self._mixes.values())

    def cost(self, counts: Floats) -> float:
        return float((counts * self.price).sum())

    def added(self, counts: Floats) -> Floats:
        """Return the capacity that a purchase adds to each link."""
        return (counts * self.size).sum(axis=1)

    def capacity(self, added: Floats) -> Floats:
        """Return each resource's capacity; on a duplex link, a module serves both ways."""
        return self.graph.capacity + added[self.graph.resource_link]

    def cover(self, needed: Floats) -> Floats | None:
        """Return the cheapest purchase that gives each resource the `needed` capacity, if any."""
        short = np.zeros(len(self.size))
        np.maximum.at(short, self.graph.resource_link, needed * (1 - SLACK) - self.graph.capacity)
        counts = np.zeros(self.size.shape)
        for link in np.flatnonzero(short > 0).tolist():
            if not self.for_sale[link] or not len(choices := self._choices(link, short[link])):
                return None
            order = np.lexsort((choices.sum(axis=1), choices @ self.price[link]))
            counts[link] = choices[order[0]]
        return counts

    def ladder(self, link: int, around: float) -> tuple[Floats, Floats]:
        """Return (capacity added, cost) of the link's worthwhile purchases near that capacity."""
        choices = [np.zeros((1, self.size.shape[1]))]
        if self.for_sale[link]:
            step = self.size[link, self._mixes[link].bulk]
            rungs = range(-_RUNGS_EACH_WAY, _RUNGS_EACH_WAY + 1)
            choices += [self._choices(link, around + rung * step) for rung in rungs]
        counts = _undominated(np.vstack(choices), self.size[link], self.price[link])
        return counts @ self.size[link], counts @ self.price[link]

    def _choices(self, link: int, short: float) -> Floats:
        """Return each mix, made up to `short` with bulk modules."""
        mixes, size = self._mixes[link], self.size[link]
        counts = mixes.counts.astype(np.float64)
        counts[:, mixes.bulk] = np.ceil(np.maximum(short - counts @ size, 0.0) / size[mixes.bulk])
        return counts[counts[:, mixes.bulk] <= self.most[link, mixes.bulk]]

    @cached_property
    def _mixes(self) -> dict[int, _Mixes]:
        links = np.flatnonzero(self.for_sale).tolist()
        return {link: _mixes(self.size[link], self.price[link], self.most[link]) for link in links}


def _bulk(size: Floats, price: Floats, most: Floats) -> int:
    return int(np.lexsort((-size, price / size, most == 0))[0])


def _rule_out_dear_counts(size: Floats, price: Floats, most: Floats) -> None:
    """Lower `most` to below the count at which bulk modules give as much for no more."""
    bulk, counts = _bulk(size, price, most), np.arange(1, _MOST_MIXES + 1)
    for kind in np.flatnonzero(most).tolist():
        instead = np.ceil(counts * size[kind] / size[bulk]) * price[bulk]
        if kind != bulk and (dear := counts[instead <= counts * price[kind]]).size:
            most[kind] = min(most[kind], dear[0] - 1)


def _mixes(size: Floats, price: Floats, most: Floats) -> _Mixes:
    bulk, complete = _bulk(size, price, most), True
    counts = np.zeros((1, len(size)))
    for kind in np.flatnonzero(most).tolist():
        if kind != bulk:
            more = np.arange(min(most[kind], _MOST_MIXES) + 1)
            counts = np.repeat(counts, len(more), axis=0)
            counts[:, kind] = np.resize(more, len(counts))
            counts = _undominated(counts, size, price)
            complete &= most[kind] < _MOST_MIXES and len(counts) <= _MOST_MIXES
            counts = counts[:_MOST_MIXES]
    return _Mixes(bulk, counts.astype(np.int64), bool(complete))


def _undominated(counts: Floats, size: Floats, price: Floats) -> Floats:
    """Keep the purchases that add more than any as cheap, cheapest first; and buying nothing."""
    counts = counts[np.lexsort((-(counts @ size), counts @ price, counts.any(axis=1)))]
    added = counts @ size
    return counts[added > np.append(-1.0, np.maximum.accumulate(added)[:-1])]
