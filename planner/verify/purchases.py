"""The modules that a cheapest plan may buy, and the least that some capacity costs."""

import math

import numpy as np

from planner.model.columns import Floats
from planner.verify.topology import Topology

_MOST_COUNTS = 1000
_MOST_MIXES = 20_000


class Offers:
    """A row for each link, and a column for each module. Some cheapest plan buys at most `most`."""

    def __init__(self, topology: Topology, highest_need: float) -> None:
        links = topology.links
        shape = len(links), max((len(link.modules) for link in links), default=0)
        self.size, self.price, self.most = np.zeros((3, *shape))
        for at, link in enumerate(links):
            if link.in_service and link.modules:
                bulk = min(link.modules, key=lambda x: (x.cost / x.capacity, -x.capacity))
                counts = np.arange(1, _MOST_COUNTS + 1)
                for kind, module in enumerate(link.modules):
                    most = math.ceil(highest_need / module.capacity)
                    if kind != link.modules.index(bulk):  # so many could be swapped for bulk ones
                        instead = np.ceil(counts * module.capacity / bulk.capacity) * bulk.cost
                        most = counts[instead <= counts * module.cost].min(initial=most + 1) - 1
                    self.size[at, kind], self.price[at, kind] = module.capacity, module.cost
                    self.most[at, kind] = most
        self.size[self.most == 0] = 0.0

    def least_cost(self, link: int, need: float) -> float:
        """Return no more than it costs to add that much; where the mixes are few, exactly that."""
        sold = np.flatnonzero(self.most[link])
        if need <= 0 or not len(sold):
            return 0.0 if need <= 0 else math.inf
        size, price, most = (table[link, sold] for table in (self.size, self.price, self.most))
        bulk, *others = np.lexsort((-size, price / size)).tolist()
        added: Floats = np.zeros(1)
        paid: Floats = np.zeros(1)
        for kind in others:
            count = min(most[kind], math.ceil(need / size[kind])) + 1
            if len(added) * count > _MOST_MIXES:
                return float(need * price[bulk] / size[bulk])
            added = np.add.outer(added, np.arange(count) * size[kind]).ravel()
            paid = np.add.outer(paid, np.arange(count) * price[kind]).ravel()
        return float((paid + np.ceil(np.maximum(need - added, 0) / size[bulk]) * price[bulk]).min())
