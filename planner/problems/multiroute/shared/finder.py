"""The two ways to a demand's lightest group: a flow, and a search where the flow breaks a rule."""

import copy
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints, starts_of
from planner.engine.control import Control
from planner.engine.graph import ROUNDING
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.engine.rules import PathRules, open_arcs
from planner.model.demands import Avoid
from planner.problems.multiroute.shared.conflicts import ConflictSearch
from planner.problems.multiroute.shared.disjoint_paths import BLOCKED, FlowGraph
from planner.problems.multiroute.shared.groups import paths_of
from planner.problems.multiroute.shared.risks import Risks

# A penalty this many times a group's weight would drown that weight in rounding.
_DROWNING = 1e5
_ARCS_AT_A_TIME = 20_000_000  # demands × arcs, between two looks at the clock


class Flows(NamedTuple):
    """Groups that heed links, nodes and `avoid`, but no other rule; and the other demands' cuts."""

    groups: PathSet
    overlap: Ints
    cuts: PathSet  # risks in place of arcs
    skipped: Ints  # the demands for which time ran out


class GroupFinder:
    def __init__(
        self, instance: Instance, h: int, disjoint: Collection[str], control: Control
    ) -> None:
        self.graph, self.demands = instance.graph, instance.demands
        self.h = h
        self.risks = Risks(self.graph, disjoint)
        self.control = control
        self._flow_graph = FlowGraph.of(self.graph, self.risks.has_nodes)
        self._risk = np.append(
            self.graph.link, self.risks.of_node(0) + np.arange(self.graph.node_count)
        )
        self._rules: dict[int, PathRules] = {}
        kinds: dict[Avoid | None, int] = defaultdict(lambda: len(kinds))
        self._avoid_kind = np.full(len(self.demands), kinds[None])
        for demand, avoid in self.demands.records.given("avoid").items():
            self._avoid_kind[demand] = kinds[avoid]
        self._open_arcs = [open_arcs(self.graph, avoid) for avoid in kinds]

    def rules(self, demand: int) -> PathRules:
        if demand not in self._rules:
            self._rules[demand] = PathRules.of(self.graph, self.demands, demand)
        return self._rules[demand]

    def search(self, demand: int, weights: Floats, control: Control) -> ConflictSearch:
        return ConflictSearch(self.rules(demand), self.risks, weights, control)

    def with_grace(self) -> "GroupFinder":
        patient = copy.copy(self)
        patient.control = self.control.with_grace()
        return patient

    def flows(self, chosen: Ints, weights: Floats, may_overlap: Flags) -> Flows:
        """Route the chosen demands; those that may overlap do so as little as they can."""
        heavy = 2 * self.h * weights[weights < np.inf].sum() or 1.0
        penalty = np.where(may_overlap, heavy, np.inf)
        found = self._flows(chosen, weights, penalty)
        if may_overlap.any():
            routed, weight = found.groups.demand, found.groups.sums(weights)
            drowned = may_overlap[routed] & (weight > 0) & (weight * _DROWNING < heavy)
            if drowned.any():
                penalty[routed[drowned]] = 2 * weight[drowned]
                return self._flows(chosen, weights, penalty)
        return found

    def fit(self, groups: PathSet, overlap_left: Ints) -> Flags:
        """Say which groups from `flows` keep the other rules too."""
        graph, demands, h = self.graph, self.demands, self.h
        fits = overlap_left >= 0
        if not (self.risks.has_srlgs or demands.restricted.any()):
            return fits
        paths = paths_of(groups, graph, demands.target, h)
        allowed = paths.hops <= demands.max_hops[paths.demand]
        allowed &= paths.sums(graph.length) <= demands.max_length[paths.demand] * (1 + ROUNDING)
        for path in np.flatnonzero(allowed & demands.has_policy[paths.demand]).tolist():
            allowed[path] = self.rules(int(paths.demand[path])).allows(paths.arcs_of(path).tolist())
        if self.risks.has_srlgs:
            fits = self.risks.srlg_overlaps(paths, h) <= overlap_left
        return fits & allowed.reshape(-1, h).all(axis=1)

    def _flows(self, chosen: Ints, weights: Floats, penalty: Floats) -> Flows:
        source, target = self.demands.source, self.demands.target
        chosen = chosen[np.argsort(source[chosen], kind="stable")]
        parts, skipped = [], [chosen[:0]]
        at_a_time, tried = max(1, _ARCS_AT_A_TIME // (len(weights) + 1)), 0
        for kind in np.unique(self._avoid_kind[chosen]).tolist():
            alike = chosen[self._avoid_kind[chosen] == kind]
            masked = np.where(self._open_arcs[kind], weights, np.inf)
            for lot in np.split(alike, range(at_a_time, len(alike), at_a_time)):
                tried += len(lot)
                if tried > at_a_time and self.control.expired:
                    skipped.append(lot)
                    continue
                overlap, start, arcs = self._flow_graph.lightest(
                    masked, source[lot], target[lot], self.h, penalty[lot]
                )
                parts.append(PathSet(lot, np.ones(len(lot)), start, arcs, {"overlap": overlap}))
        found = PathSet.joined(parts)
        overlap = found.tags.get("overlap", found.demand)
        cuts = found.take(np.flatnonzero(overlap == BLOCKED))
        if len(cuts):
            found, overlap = found.take(np.flatnonzero(overlap >= 0)), overlap[overlap >= 0]
        on_links = found.arcs < self.graph.arc_count
        start = starts_of(on_links.astype(np.int64))[found.start]
        groups = PathSet(found.demand, found.flow, start, found.arcs[on_links])
        risks = PathSet(cuts.demand, cuts.flow, cuts.start, self._risk[cuts.arcs])
        return Flows(groups, overlap, risks, np.concatenate(skipped))
