"""Optimal splittable routing after a failure, going on from that of the intact network.

The paths that survive stay, and the traffic that the failure displaces takes short ways around
it. Often the intact network's prices prove that optimal; else column generation goes on from it.
"""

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
from planner.engine.lp.trees import TreeColumns
from planner.engine.paths import PathSet
from planner.problems.spec import Options, Problem
from planner.problems.splittable.auto.solve import relax
from planner.studies.failures.routers import Outcome, Router, cut_off
from planner.studies.flows import SourceFlows, improved_by_trees
from planner.studies.scenarios import INTACT, Scenario
from planner.verify.scenarios import ScenarioChecker

_CRUMB = 1e-13


@dataclass(frozen=True, eq=False)
class _Routing:
    flows: Floats
    bound: float
    prices: Floats


class WarmRouter(Router):
    """For demands without rules, and no budget."""

    def __init__(self, instance: Instance, problem: Problem, options: Options) -> None:
        super().__init__(instance, problem, options)
        self._goal = Goal("congestion", gap=options.gap)
        self._by_source = SourceFlows(instance.graph, instance.demands)
        self._checker = ScenarioChecker(instance.network)

    def route_intact(self, control: Control) -> Outcome:
        graph, demands = self._instance.graph, self._instance.demands
        self._never_routed = cut_off(graph, demands)
        self._paths, self._start = self._from_cold(graph, self._never_routed, control)
        paths, shape = self._paths, (len(self._paths), len(graph.links))
        entries = (np.ones(len(paths.arcs)), graph.link[paths.arcs], paths.start)
        self._paths_by_link = sparse.csr_array(entries, shape).T.tocsr()
        # Displaced traffic keeps off the bottlenecks if it can, and otherwise travels least.
        lengths, prices = travel(graph.length), self._start.prices[graph.resource]
        self._weights = lengths + lengths.sum() * prices / (prices.max(initial=0.0) or 1.0)
        return self._checked(INTACT, graph, self._never_routed, self._start)

    def route(self, scenario: Scenario, control: Control) -> Outcome:
        graph = self._instance.graph.without(scenario.down)
        flows, lost = self._repaired(graph, scenario)
        unrouted = np.union1d(self._never_routed, lost)
        # Unless traffic is lost, what bounded the intact network still does.
        routing = _Routing(flows, 0.0 if len(lost) else self._start.bound, self._start.prices)
        if not self._is_optimal(graph, routing):
            routing = self._improved(graph, unrouted, routing, control)
        if not self._is_optimal(graph, routing) and not control.expired:
            cold = self._from_cold(graph, unrouted, control)[1]
            routing = min(cold, routing, key=lambda each: _value(graph, each) - each.bound)
        return self._checked(scenario, graph, unrouted, routing)

    def _repaired(self, graph: ArcGraph, scenario: Scenario) -> tuple[Floats, Ints]:
        """Return flows that keep off the failed links, and the demands newly cut off."""
        broken = self._paths.take(np.unique(self._paths_by_link[scenario.down].indices))
        flows = self._start.flows - self._by_source.of(broken)
        flows[flows <= _CRUMB * self._start.flows] = 0.0
        displaced = self._instance.demands.take(broken.demand).with_sizes(broken.flow)
        lost = cut_off(graph, displaced)
        if len(moved := np.delete(np.arange(len(broken)), lost)):
            trees = TreeColumns(graph, displaced.take(moved) if len(lost) else displaced)
            trees.price(graph.masked(self._weights))
            rows = self._by_source.rows(broken.demand[moved])
            flows[rows] += trees.adopt(np.arange(len(rows))).toarray()
        return flows, broken.demand[lost]

    def _improved(
        self, graph: ArcGraph, unrouted: Ints, start: _Routing, control: Control
    ) -> _Routing:
        routed, demands = self._without(unrouted)
        rows, formulation = self._by_source.rows(routed), Formulation(graph, self._goal)
        formulation.bound, formulation.prices = start.bound, np.append(start.prices, 0.0)
        flows, rough = np.zeros(start.flows.shape), sparse.csr_array(start.flows[rows])
        flows[rows] = improved_by_trees(graph, demands, formulation, rough, control).toarray()
        return _Routing(flows, formulation.bound, formulation.prices[:-1])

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
        return paths, _Routing(self._by_source.of(paths), bound, prices)

    def _without(self, unrouted: Ints) -> tuple[Ints, Demands]:
        demands = self._instance.demands
        routed = np.delete(np.arange(len(demands)), unrouted)
        return routed, demands.take(routed) if len(unrouted) else demands

    def _is_optimal(self, graph: ArcGraph, routing: _Routing) -> bool:
        return self._goal.is_met(_value(graph, routing), routing.bound)

    def _checked(
        self, scenario: Scenario, graph: ArcGraph, unrouted: Ints, routing: _Routing
    ) -> Outcome:
        loads, value = graph.loads(routing.flows.sum(axis=0)), _value(graph, routing)
        bound = min(float(routing.bound), value)
        record = scenario.record(self._instance.demands, unrouted, value=value, bound=bound)
        with checking():
            flows = self._by_source.for_checker(routing.flows)
            self._checker.check_flows(record, loads, flows, routing.prices)
        return Outcome(record, loads)


def _value(graph: ArcGraph, routing: _Routing) -> float:
    return congestion(graph.loads(routing.flows.sum(axis=0)), graph.capacity)
