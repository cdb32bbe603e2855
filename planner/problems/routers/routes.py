"""The routes behind ECMP's loads. Results do not hold them, as they may be countless."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints
from planner.engine.control import Control
from planner.engine.igp.forwarding import columns_at_a_time
from planner.engine.igp.journeys import Journey, Journeys
from planner.engine.igp.shortcuts import NONE
from planner.engine.igp.tunnels import Tunnels
from planner.engine.instance import Instance
from planner.model.network import Network

MOST_PATHS = 64
"""Of one demand, only so many are listed: those of the largest shares."""

Record = dict[str, Any]


class Routes:
    """Answers by the network's own names, which must exist. Rows are those of `demands`."""

    def __init__(self, network: Network) -> None:
        instance = Instance.of(network)
        self._network, self._graph, self.demands = network, instance.graph, instance.demands
        self._has_lengths = any(k.gives("length") or "length" in k.reverse for k in network.links)

    def mean(self, figure: Floats) -> Floats:
        """Return each demand's mean sum of an arcs' figure along its paths."""
        demands, sums = self.demands, np.zeros(len(self.demands))
        for rows in self._batches(np.arange(len(demands))):
            sums[rows] = self._journeys(rows).mean(
                figure, demands.source[rows], demands.target[rows]
            )
        return sums

    def over(self, link: str, start: str | None = None) -> list[Record]:
        """Return each demand's flow over a link, and its share there, the largest flow first.

        With `start`, only the flow that enters the link at that node counts.
        """
        demands, arcs = self.demands, self._arcs_of(link)
        if start is not None:
            arcs &= self._graph.tail == self._graph.node_index[start]
        share = self.mean(arcs.astype(np.float64))
        flow = share * demands.size
        rows = np.argsort(-flow, kind="stable")[: np.count_nonzero(flow)]
        columns = (
            *demands.records.take(rows).plain_columns()[:3],
            flow[rows].tolist(),
            share[rows].tolist(),
        )
        keys = ("demand", "source", "target", "flow", "share")
        return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]

    def of_demands(self, rows: Ints, link: str | None = None) -> Iterator[list[Record]]:
        """Yield the paths of each of these demands; only those over `link`."""
        demands, journeys = self.demands, self._journeys(rows)
        for row in rows.tolist():
            journey = journeys.between(int(demands.source[row]), int(demands.target[row]))
            yield self._paths(journey, demands.records.ids[row], float(demands.size[row]), link)

    def of_pair(self, source: str, target: str, link: str | None = None) -> list[Record]:
        """Return the paths that traffic would take, for a pair that has none."""
        return self._paths(self._journey(source, target), "", 0.0, link)

    def spread(self, source: str, target: str, size: float) -> Record:
        """Return how traffic of this size spreads over all of a pair's paths."""
        graph, journey = self._graph, self._journey(source, target)
        arcs, tunnels = journey.shares()

        def extent(figure: str) -> Record:
            return dict(
                zip(("least", "mean", "most"), journey.extent(getattr(graph, figure)), strict=True)
            )

        return {
            "source": source,
            "target": target,
            "flow": size if arcs else 0.0,
            "path_count": _json_number(journey.path_count),
            "metric": extent("metric") if arcs else None,
            "length": extent("length") if arcs and self._has_lengths else None,
            "length_unit": self._network.attributes.get("length_unit"),
            "links": [
                {
                    "link": graph.links[graph.link[arc]].id,
                    "source": graph.node_ids[graph.tail[arc]],
                    "target": graph.node_ids[graph.head[arc]],
                    "share": share,
                    "flow": share * size,
                }
                for arc, share in arcs.items()
            ],
            "tunnels": [
                {"tunnel": self._network.tunnels[at].id, "share": share, "flow": share * size}
                for at, share in tunnels.items()
            ],
        }

    def _paths(self, journey: Journey, demand: str, size: float, link: str | None) -> list[Record]:
        graph, tunnels, paths = self._graph, self._network.tunnels, []
        for share, moves in journey.largest(
            MOST_PATHS, None if link is None else self._arcs_of(link)
        ):
            arcs = np.array([arc for move in moves for arc in move.arcs])
            nodes = [graph.tail[arcs[0]], *graph.head[arcs].tolist()]
            paths.append(
                {
                    "demand": demand,
                    "nodes": [graph.node_ids[node] for node in nodes],
                    "links": [graph.links[at].id for at in graph.link[arcs].tolist()],
                    "flow": share * size,
                    "share": share,
                    "metric": float(graph.metric[arcs].sum()),
                    "length": float(graph.length[arcs].sum()) if self._has_lengths else None,
                    "tunnels": [tunnels[move.tunnel].id for move in moves if move.tunnel != NONE],
                    "path_count": _json_number(journey.path_count),
                }
            )
        return paths

    def _arcs_of(self, link: str) -> Flags:
        return self._graph.link == self._graph.link_index[link]

    def _journey(self, source: str, target: str) -> Journey:
        index = self._graph.node_index
        end = int(self._graph.arrival[index[target]])
        return self._journeys(np.empty(0, np.int64), end).between(index[source], end)

    def _batches(self, rows: Ints) -> list[Ints]:
        """Without tunnels, destinations do not bear on each other, and a few are held at a time."""
        if self._network.tunnels:
            return [rows]
        batch = self.demands.target[rows] // columns_at_a_time(self._graph)
        return [rows[batch == number] for number in np.unique(batch)]

    def _journeys(self, rows: Ints, *others: int) -> Journeys:
        demands = self.demands if self._network.tunnels else self.demands.take(rows)
        tunnels = Tunnels(self._network, self._graph, demands)
        (igp := tunnels.forwarding(*others)).place(Control())
        return Journeys(igp, tunnels, tunnels.steer(igp, self._graph.capacity))


def _json_number(count: int) -> float:
    return count if count <= 2**53 else float(min(count, 10**300))
