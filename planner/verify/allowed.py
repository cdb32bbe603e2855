"""The cheapest path that each demand's rules allow."""

import itertools
from typing import NamedTuple

import numpy as np

from planner.model.columns import Flags, Floats, Ints
from planner.verify.basics import Effort, runs_of, totals
from planner.verify.labels import LabelSearch
from planner.verify.ranking import PathRanker
from planner.verify.rules import Options, by_avoid, limit_columns, without_avoided
from planner.verify.topology import Topology


class Bracket(NamedTuple):
    """What a unit of each demand pays lies between these, which differ if a search gave up."""

    low: Floats
    high: Floats


class CheapestPaths:
    """The least weight of an allowed path for each demand: inf without one, NaN if unknown."""

    def __init__(self, topology: Topology, options: Options, weights: Floats) -> None:
        self._topology, self._options, self._weights = topology, options, weights
        self._max_length, self._max_hops = limit_columns(topology.demands, options)
        self._limited = np.minimum(self._max_length, self._max_hops) < np.inf
        self._needs_listing = topology.demands.gives("paths", "via")
        self._effort = Effort()

    def of(self, rows: Ints, down: Flags | None = None) -> Floats:
        """`down` marks steps that no path may take."""
        topology, demands = self._topology, self._topology.demands
        weights = self._without(down)
        least, listed = np.empty(len(rows)), self._needs_listing[rows]
        searched = np.flatnonzero(~listed)
        for avoid, alike in by_avoid(demands, rows[searched]):
            own, places = without_avoided(topology, weights, avoid), searched[alike]
            limited = self._limited[rows[places]]
            if len(free := places[~limited]):
                least[free] = topology.least(own, rows[free])
            if len(bound := places[limited]):
                least[bound] = self._within_limits(own, rows[bound])
        if len(places := np.flatnonzero(listed)):
            ranker = PathRanker(topology, self._options, weights, self._effort)
            for at in places[np.argsort(demands.target[rows[places]])].tolist():
                ranked = ranker.lightest(demands[int(rows[at])], 1)
                least[at] = min(ranked.weights, default=np.inf if ranked.complete else np.nan)
        return least

    def bracket(self, rows: Ints, down: Flags | None = None) -> Bracket:
        """Where a search gives up, the demand pays at least what it would without its rule."""
        least = self.of(rows, down)
        unknown, low = np.isnan(least), least.copy()
        if unknown.any():
            low[unknown] = self._by_legs(rows[unknown], self._without(down))
        return Bracket(low, np.where(unknown, np.inf, least))

    def _without(self, down: Flags | None) -> Floats:
        return self._weights if down is None else np.where(down, np.inf, self._weights)

    def _by_legs(self, rows: Ints, open_weights: Floats) -> Floats:
        """Return the lightest walk through each demand's waypoints; it may meet itself."""
        topology, demands = self._topology, self._topology.demands
        vias, least = demands.given("via"), np.empty(len(rows))
        for avoid, alike in by_avoid(demands, rows):
            legs = []
            for at, row in enumerate(rows[alike].tolist()):
                via = [topology.position[n] for n in vias.get(row, ()) if n in topology.position]
                stops = [demands.source[row], *via, demands.target[row]]
                legs += [(at, *ends) for ends in itertools.pairwise(stops)]
            owner, source, target = np.array(legs, np.int64).T
            weights = without_avoided(topology, open_weights, avoid)
            least[alike] = totals(owner, topology.between(weights, source, target), len(alike))
        return least

    def _within_limits(self, weights: Floats, rows: Ints) -> Floats:
        demands, search = self._topology.demands, LabelSearch(self._topology, self._effort)
        least = np.empty(len(rows))
        for source, places in runs_of(demands.source[rows]):
            own = rows[places]
            asked = (demands.target[own], self._max_length[own], self._max_hops[own])
            least[places] = search.least(weights, source, *asked)[0]
        return least
