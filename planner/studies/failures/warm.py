"""Optimal splittable routing after a failure, going on from that of the intact network.

The paths that survive stay, and the traffic that the failure displaces takes short ways around
it. Augmenting paths then cool the fullest links, until a cut or the intact network's prices prove
them optimal. If none does, column generation goes on from there.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control, checking
from planner.engine.graph import ArcGraph, congestion
from planner.engine.instance import Demands, Instance
from planner.engine.lp.detours import travel
from planner.engine.lp.formulation import Formulation
from planner.engine.lp.goal import Goal
from planner.engine.paths import PathSet
from planner.problems.crossing import past_rounding
from planner.problems.naming import listed_prices
from planner.problems.scenarios import INTACT, Scenario, reduced
from planner.problems.spec import Options, Problem
from planner.problems.splittable.auto.solve import relax
from planner.studies.failures.detours import go_around
from planner.studies.failures.relief import relieve
from planner.studies.failures.routers import Outcome, Router, cut_off, threads_for
from planner.studies.flows import SourceFlows, improved_by_trees
from planner.verify.scenarios import ScenarioChecker

_SHARE_OF_GAP = 0.9
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class _Routing:
    flows: Floats
    loads: Floats
    bound: float
    prices: Floats


class WarmRouter(Router):
    """For demands without rules, and no budget."""

    def __init__(self, instance: Instance, problem: Problem, options: Options) -> None:
        super().__init__(instance, problem, options)
        self._goal = Goal("congestion", gap=options.gap)
        self._by_source = SourceFlows(instance.graph, instance.demands)
        self._checker = ScenarioChecker(instance.network)

    @property
    def useful_threads(self) -> int:
        entries = math.prod(self._by_source.shape)
        return min(threads_for(4 * entries, 40 * entries), super().useful_threads)

    def route_intact(self, control: Control) -> Outcome:
        graph, demands = self._instance.graph, self._instance.demands
        self._never_routed = cut_off(graph, demands)
        paths, self._start = self._from_cold(graph, self._never_routed, control)
        rows = self._by_source.row_of_demand[paths.demand]
        self._paths = paths = paths.take(np.argsort(rows, kind="stable"))
        self._rows, shape = np.sort(rows), (len(paths), len(graph.links))
        entries = (np.ones(len(paths.arcs)), graph.link[paths.arcs], paths.start)
        self._paths_by_link = sparse.csr_array(entries, shape).T.tocsr()
        # Displaced traffic keeps off the bottlenecks if it can, and otherwise travels least.
        lengths, prices = travel(graph.length), self._start.prices[graph.resource]
        self._weights = lengths + lengths.sum() * prices / (prices.max(initial=0.0) or 1.0)
        self._bills = paths.flow * paths.sums(prices)
        return self._checked(INTACT, graph, self._never_routed, self._start)

    def route(self, scenario: Scenario, control: Control) -> Outcome:
        intact = self._instance.graph
        graph = intact.with_capacity(reduced(intact.capacity, scenario.left(intact)))
        routing, lost = self._repaired(graph, control)
        unrouted = np.union1d(self._never_routed, lost)
        if not self._is_optimal(graph, routing) and not control.expired:
            routing = self._improved(graph, unrouted, routing, control)
        if not self._is_optimal(graph, routing) and not control.expired:
            cold = self._from_cold(graph, unrouted, control)[1]
            routing = min(
                cold, routing, key=lambda each: congestion(each.loads, graph.capacity) - each.bound
            )
        return self._checked(scenario, graph, unrouted, routing)

    def _repaired(self, graph: ArcGraph, control: Control) -> tuple[_Routing, Ints]:
        """Return a routing that keeps off the failed links, and the demands newly cut off."""
        start, paths, by_link = self._start, self._paths, self._paths_by_link
        hit = np.zeros(len(paths), np.bool_)
        for link in np.unique(graph.link[~graph.usable]).tolist():
            hit[by_link.indices[by_link.indptr[link] : by_link.indptr[link + 1]]] = True
        broken, flows, sources = np.flatnonzero(hit), start.flows.copy(), self._by_source.sources
        columns = (self._rows, paths.flow, paths.start, paths.arcs)
        arcs, weights = (graph.first, graph.tail, graph.head), graph.masked(self._weights)
        lost = broken[go_around(arcs, weights, columns, broken, sources, flows)]

        # At the intact network's prices, the traffic that is left pays no less than it did.
        priced, prices = start.prices > 0, start.prices.copy()
        before, after = (prices[priced] @ g.capacity[priced] for g in (self._instance.graph, graph))
        bill = start.bound * before - self._bills[lost].sum() * (1 + _ROUNDING)
        bound = max(bill / after, 0.0) if after else 0.0
        gap = _SHARE_OF_GAP * self._goal.gap
        bound = relieve(graph, sources, flows, bound, prices, gap, control)
        return _routing(graph, flows, bound, prices), paths.demand[lost]

    def _improved(
        self, graph: ArcGraph, unrouted: Ints, start: _Routing, control: Control
    ) -> _Routing:
        routed, demands = self._without(unrouted)
        rows, formulation = self._by_source.rows(routed), Formulation(graph, self._goal)
        formulation.bound, formulation.prices = start.bound, np.append(start.prices, 0.0)
        flows, rough = np.zeros(start.flows.shape), sparse.csr_array(start.flows[rows])
        flows[rows] = improved_by_trees(graph, demands, formulation, rough, control).toarray()
        return _routing(graph, flows, formulation.bound, formulation.prices[:-1])

    def _from_cold(
        self, graph: ArcGraph, unrouted: Ints, control: Control
    ) -> tuple[PathSet, _Routing]:
        routed, demands = self._without(unrouted)
        paths, bound, prices = PathSet.of([]), 0.0, np.zeros(len(graph.capacity))
        if len(routed):
            instance = Instance(self._instance.network, graph, demands)
            found = relax(instance, self._goal, control, direct=True)
            assert found.routes is not None and found.proof is not None
            paths = found.routes.with_demand(routed[found.routes.demand])
            bound, prices = found.bound or 0.0, found.proof[0]
        return paths, _routing(graph, self._by_source.of(paths), bound, prices)

    def _without(self, unrouted: Ints) -> tuple[Ints, Demands]:
        demands = self._instance.demands
        routed = np.delete(np.arange(len(demands)), unrouted)
        return routed, demands.take(routed) if len(unrouted) else demands

    def _is_optimal(self, graph: ArcGraph, routing: _Routing) -> bool:
        return self._goal.is_met(congestion(routing.loads, graph.capacity), routing.bound)

    def _checked(
        self, scenario: Scenario, graph: ArcGraph, unrouted: Ints, routing: _Routing
    ) -> Outcome:
        loads, value = routing.loads, congestion(routing.loads, graph.capacity)
        bound = past_rounding(float(routing.bound), value)
        record = scenario.record(self._instance.demands, unrouted, value=value, bound=bound)
        with checking():
            flows = (routing.flows, self._by_source.by_link)
            self._checker.check_flows(record, loads, flows, routing.prices)
        prices = routing.prices
        return Outcome(record, loads, scenario.left(graph), lambda: listed_prices(graph, prices))


def _routing(graph: ArcGraph, flows: Floats, bound: float, prices: Floats) -> _Routing:
    return _Routing(flows, graph.loads(flows.sum(axis=0)), bound, prices)
