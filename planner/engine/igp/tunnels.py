"""A network's tunnels as arrays, and where they take the traffic."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints, starts_of, sum_by
from planner.engine.graph import ROUNDING, ArcGraph
from planner.engine.igp.forwarding import Forwarding
from planner.engine.igp.rsvp import Requests, signal
from planner.engine.igp.shortcuts import Shortcuts, pass_on
from planner.engine.igp.tables import TIE
from planner.engine.instance import Demands
from planner.model.columns import numbered, positions
from planner.model.network import Network


@dataclass(frozen=True, eq=False)
class Steered:
    """The traffic of one state of the network."""

    loads: Floats
    shortcuts: Shortcuts
    # For each tunnel:
    up: Flags
    used: Flags  # up, and of its pair's least metric
    metric: Floats
    reserved: Floats
    traffic: Floats
    # For each arc of a strict or signalled path, in order:
    owner: Ints
    arc: Ints


class Tunnels:
    """A leg runs from one stop of a waypoint tunnel to the next, by the metrics alone."""

    def __init__(self, network: Network, graph: ArcGraph, demands: Demands) -> None:
        self.records = tunnels = network.tunnels
        self._graph, self._demands, index = graph, demands, graph.node_index
        self.source = positions([t.source for t in tunnels], index)
        self.target = graph.arrival[positions([t.target for t in tunnels], index)]
        self._is_rsvp = np.array([t.kind == "rsvp" for t in tunnels], np.bool_)
        self._bandwidth = np.array([t.bandwidth for t in tunnels], np.float64)
        self._metric = np.array([t.metric for t in tunnels], np.float64)
        self._reservable = np.array([k.reservable for k in graph.links])[graph.resource_link]
        has_shortcuts = np.array([node.shortcuts and not node.lan for node in network.nodes])
        self._is_shortcut = has_shortcuts[self.source] & ~graph.lan[self.target]

        legs, steps = [], []
        self.barred_by: dict[int, str] = {}  # a no_transit node on a tunnel's way
        for at, tunnel in enumerate(tunnels):
            passed = list(tunnel.waypoints or ())
            if tunnel.kind == "waypoints":
                legs += [(at, index[a], index[b]) for a, b in pairwise(tunnel.stops) if a != b]
            elif tunnel.links:
                arcs = _arcs_along(graph, tunnel.source, tunnel.links)
                steps += [(at, arc) for arc in arcs]
                passed = [graph.node_ids[graph.tail[arc]] for arc in arcs[1:]]
            if stubs := [name for name in passed if network.nodes[index[name]].no_transit]:
                self.barred_by[at] = stubs[0]
        self.leg_owner, self.leg_start, ends = np.array(legs, np.int64).reshape(-1, 3).T
        self.leg_end = graph.arrival[ends]
        self._step_owner, self._step_arc = np.array(steps, np.int64).reshape(-1, 2).T

        # Pairs are numbered in the order of their first tunnel, which is that of signalling.
        cells = (self.source * graph.node_count + self.target).tolist()
        pairs = numbered(dict.fromkeys(cells))
        self._pair = positions(cells, pairs)
        own = positions((demands.source * graph.node_count + demands.target).tolist(), pairs)
        self._tunnelled, self._their_pair = np.flatnonzero(own >= 0), own[own >= 0]
        self._pair_traffic = sum_by(self._their_pair, demands.size[self._tunnelled], len(pairs))

    def forwarding(self, *others: int) -> Forwarding:
        """Return the IGP beneath the tunnels, yet to be placed; it also leads to `others`."""
        ends = np.concatenate([self.target, self.leg_end, np.array(others, np.int64)])
        return Forwarding(self._graph, self._demands, ends)

    def steer(self, igp: Forwarding, capacity: Floats, size: Floats | None = None) -> Steered:
        """Bring the tunnels up on what `igp` has left of the network, and place its traffic.

        `size` stands in for the demands' own.
        """
        graph, wiring, count = self._graph, igp.wiring, len(self.records)
        wanted, sent = self._pair_traffic, igp.tables.sent.copy()
        if size is not None:
            wanted = sum_by(self._their_pair, size[self._tunnelled], len(wanted))
            cells = igp.columns(self._demands.target) * graph.node_count + self._demands.source
            sent = sum_by(cells, size, sent.size).reshape(sent.shape)
        up = ~self._is_rsvp
        up[list(self.barred_by)] = False
        up[self.leg_owner[igp.distances(self.leg_start, self.leg_end) == np.inf]] = False
        up[self._step_owner[wiring.metric[self._step_arc] == np.inf]] = False
        reserved, owner, arc = self._signal(igp, capacity, wanted, up)

        distance = igp.distances(self.source, self.target)
        metric = np.where(np.isnan(self._metric), distance, self._metric)
        least = np.full(len(wanted), np.inf)
        np.minimum.at(least, self._pair[up], metric[up])
        used = up & (metric <= least[self._pair] * (1 + TIE))
        sharing = np.bincount(self._pair[used], minlength=len(least))
        traffic = used * (wanted / np.maximum(sharing, 1))[self._pair]

        flow = np.zeros(graph.arc_count)
        sent[igp.columns(self.target[used]), self.source[used]] = 0.0
        shortcuts, sound = self._shortcuts(used & self._is_shortcut), True
        if len(shortcuts.tunnel):
            sound = pass_on(wiring, igp.tables, shortcuts, sent, flow, traffic)
            sent[:] = 0.0
        np.add.at(sent, (igp.columns(self.leg_end), self.leg_start), traffic[self.leg_owner])
        plain = Shortcuts.none(graph.node_count)
        igp.require(sound and pass_on(wiring, igp.tables, plain, sent, flow, np.zeros(count)))
        loads = graph.loads(flow + sum_by(arc, traffic[owner], graph.arc_count))
        return Steered(loads, shortcuts, up, used, metric, reserved, traffic, owner, arc)

    def _signal(
        self, igp: Forwarding, capacity: Floats, wanted: Floats, up: Flags
    ) -> tuple[Floats, Ints, Ints]:
        if not self._is_rsvp.any():
            return np.zeros(len(up)), self._step_owner, self._step_arc
        graph, offered = self._graph, (self._reservable > 0) & (capacity > 0)
        free = np.where(offered, capacity, 0.0) * self._reservable * (1 + ROUNDING) - ~offered
        requests = Requests(
            starts_of(np.bincount(self._pair)),
            np.argsort(self._pair, kind="stable"),
            wanted,
            self.source,
            self.target,
            self._is_rsvp,
            self._bandwidth,
        )
        reserved, paths = signal(igp.wiring, graph.link, graph.resource, free, requests, up)
        owner = np.repeat(np.arange(len(up)), list(map(len, paths)))
        return (
            reserved,
            np.append(self._step_owner, owner),
            np.concatenate([self._step_arc, *paths]),
        )

    def _shortcuts(self, chosen: Flags) -> Shortcuts:
        tunnels = np.flatnonzero(chosen)
        tunnels = tunnels[np.argsort(self.source[tunnels], kind="stable")]
        first = starts_of(np.bincount(self.source[tunnels], minlength=self._graph.node_count))
        return Shortcuts(first, tunnels, self.target[tunnels])


def _arcs_along(graph: ArcGraph, source: str, links: tuple[str, ...]) -> list[int]:
    arcs, node = [], graph.node_index[source]
    for link in links:
        leaving = graph.link[graph.first[node] : graph.first[node + 1]].tolist()
        arcs.append(int(graph.first[node]) + leaving.index(graph.link_index[link]))
        node = graph.node_index[graph.node_ids[graph.head[arcs[-1]]]]
    return arcs
