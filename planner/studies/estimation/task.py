"""The demands to estimate, and what each counter sees of them."""

from collections import defaultdict
from dataclasses import replace
from itertools import count, islice

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, sum_by
from planner.engine.graph import ArcGraph
from planner.engine.igp.shares import arc_shares
from planner.engine.instance import Demands
from planner.model.columns import as_names
from planner.model.counters import Counter, Counters
from planner.model.demands import DemandTable
from planner.model.errors import InputError, Refused, unknown_name
from planner.model.messages import option
from planner.model.network import Network
from planner.studies.estimation.fitting import Readings, product

_MOST_ROUTERS = 1_000
_MOST_COUNTERS = 10_000
_UNFORESEEN = 1e-7  # the prior of all pairs that a given prior lacks, as a share of it
_SIGNALLING_ROUNDS = 6


class Task:
    """`table` has the network's own demands, which are the prior, and then every other pair."""

    def __init__(self, network: Network, counters: Counters, noise: float) -> None:
        self.network, self.counters, self.noise = network, counters, noise
        self.graph = graph = ArcGraph.of(network)
        if len(counters.counters) > _MOST_COUNTERS:
            raise Refused(f"an estimate takes at most {_MOST_COUNTERS:,} counters")
        self.table = _every_pair(network)
        self.own = np.arange(len(self.table)) < len(network.demand_table)
        self._demands = Demands.of(graph, self.table)
        self._counted = _counted(graph, counters)
        self._is_signalled = any(tunnel.kind == "rsvp" for tunnel in network.tunnels)
        self._shares = self._routed(np.zeros(len(self.table)))
        self.routable = self._shares[: graph.arc_count].sum(axis=0) > 0
        if not self.routable.any():
            raise InputError("no two routers can reach each other, so there is nothing to estimate")
        self.unsettled = 0  # the times at which RSVP kept changing its paths

    def estimate(self, time: int) -> tuple[Floats, Floats, Floats]:
        """Return the demands' sizes, the arcs' flows, and the rates that the counters then show.

        RSVP chooses paths by the traffic, so the two are found in turn until they agree.
        """
        shares = self._routed(self._given(time)) if self._is_signalled else self._shares
        for _ in range(_SIGNALLING_ROUNDS):
            sizes = self._fit(shares, time)
            fitted = shares @ sizes
            shares = self._routed(sizes) if self._is_signalled else shares
            if np.allclose(flows := shares @ sizes, fitted, rtol=1e-9, atol=0):
                break
        else:
            self.unsettled += 1
        return sizes, flows[: self.graph.arc_count], self._counted @ flows

    def unseen(self) -> int:
        """Count the pairs that pass no counter."""
        was_read = ~np.isnan(self.counters.rates).all(axis=1)
        return int((self.routable & (was_read @ self._counted @ self._shares == 0)).sum())

    def is_passed(self, counter: int) -> bool:
        return bool((self._counted[[counter]] @ self._shares).nnz)

    def _has_edge_totals(self, time: int) -> bool:
        """Whether it is known what enters and leaves at every router."""
        arcs, nodes = self.graph.arc_count, len(self.network.nodes)
        read = (~np.isnan(self.counters.rates[:, time]) @ self._counted)[arcs:]
        return bool(read[self.table.source].all() and read[nodes + self.table.target].all())

    def _fit(self, shares: sparse.csr_array, time: int) -> Floats:
        rates = self.counters.rates[:, time]
        read, rows = np.flatnonzero(~np.isnan(rates)), np.flatnonzero(self.routable)
        readings = Readings((self._counted[read] @ shares)[:, rows], rates[read], self.noise)
        guess = (self.table.source[rows], self.table.target[rows], *self._masses(rates))
        sizes, given = np.zeros(len(self.table)), self._given(time)[rows]
        if given.any():
            spare = _UNFORESEEN * product(*guess)
            found = readings.fit(given / given.sum() + spare)
            # What the counters did not call for goes again.
            sizes[rows] = found * ((given > 0) | (found > 1e3 * spare * found.sum()))
        else:
            is_known = self._has_edge_totals(time)
            found = readings.fit(product(*guess) if is_known else readings.gravity(*guess))
            sizes[rows] = found * (found > 1e-6 * found.mean())
        return sizes

    def _given(self, time: int) -> Floats:
        """The prior: that of the same time if it has one, else its mean."""
        label = self.counters.times[time] if self.counters.times else None
        own = self.network.demand_table
        sizes = own.at(label).size if label in own.times else own.sizes.mean(axis=1)
        return np.pad(sizes, (0, len(self.table) - len(own)))

    def _masses(self, rates: Floats) -> tuple[Floats, Floats]:
        """Guess what nodes send and receive: more where their links carry more."""
        graph, nodes = self.graph, len(self.network.nodes)
        flows = np.nan_to_num(rates, nan=float(np.nanmean(rates))) @ self._counted
        on_arcs = flows[: graph.arc_count] + 1e-3 * flows.mean()
        sent = sum_by(graph.tail, on_arcs, graph.node_count)[:nodes]
        received = sum_by(graph.head, on_arcs, graph.node_count)[graph.arrival]
        return np.sqrt(sent), np.sqrt(received)

    def _routed(self, sizes: Floats) -> sparse.csr_array:
        """Return each demand's share of the arcs, of the nodes' entries, and of their exits."""
        rows, shape = np.arange(len(sizes)), (len(self.network.nodes), len(sizes))
        edges = [
            sparse.csr_array((np.ones(len(rows)), (ends, rows)), shape=shape)
            for ends in (self.table.source, self.table.target)
        ]
        on_arcs = arc_shares(self.network, self.graph, self._demands.with_sizes(sizes))
        return sparse.vstack([on_arcs, *edges], format="csr")


def _every_pair(network: Network) -> DemandTable:
    own, is_router = network.demand_table, np.array([not node.lan for node in network.nodes])
    if len(sizeless := own.ids[np.isinf(own.size)]):
        raise InputError(f"demand {sizeless[0]!r} has no size, so it cannot be a {option('prior')}")
    if is_router.sum() > _MOST_ROUTERS:
        raise Refused(f"an estimate takes at most {_MOST_ROUTERS:,} routers")
    lacking = np.outer(is_router, is_router) & ~np.eye(len(is_router), dtype=np.bool_)
    lacking[own.source, own.target] = False
    source, target = np.nonzero(lacking)
    free = (name for name in map("d{}".format, count(1)) if name not in own.row_of)
    size = np.zeros(len(own) + len(source))
    return replace(
        own.with_sizes(own.size),
        ids=np.append(own.ids, as_names(islice(free, len(source)))),
        source=np.append(own.source, source),
        target=np.append(own.target, target),
        size=size,
        whole=size > 0,
    )


def _counted(graph: ArcGraph, counters: Counters) -> sparse.csr_array:
    """Return which of the arcs, entries and exits each counter adds up; none, if it is astray."""
    nodes, names = len(graph.arrival), graph.node_ids
    places: dict[Counter, list[int]] = defaultdict(list)
    for arc, (tail, head, link) in enumerate(zip(graph.tail, graph.head, graph.link, strict=True)):
        for named in (None, graph.links[link].id):
            places[Counter(names[tail], names[head], named)].append(arc)
    for name, at in graph.node_index.items():
        places[Counter(source=name)].append(graph.arc_count + at)
        places[Counter(target=name)].append(graph.arc_count + nodes + at)
    counted = sparse.lil_array((len(counters.counters), graph.arc_count + 2 * nodes))
    for row, counter in enumerate(counters.counters):
        for end in counter[:2]:
            if end is not None and end not in graph.node_index:
                raise InputError(f"a counter names an {unknown_name('node', end, names)}")
        counted[row, places[counter]] = 1.0
    return counted.tocsr()
