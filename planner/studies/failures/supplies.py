"""Scenarios where supplies leave the pairs open: each chooses anew who serves whom."""

import numpy as np

from planner.engine.control import Control, checking
from planner.engine.graph import ROUNDING
from planner.engine.instance import Instance
from planner.model.changes import apply_changes
from planner.model.columns import amended
from planner.model.network import Link, Network, Node
from planner.problems.families import PROBLEMS
from planner.problems.options import parse_options
from planner.problems.questions import SUPPLIES_BY_ARCS
from planner.problems.runner import checked_result
from planner.problems.scenarios import INTACT, Scenario
from planner.problems.supplies import by_arcs
from planner.problems.supplies.pairs import supplies_of, unused_name
from planner.studies.failures.routers import Outcome, Router, evidence_in


class SupplyRouter(Router):
    """Delivers all that can still arrive, with the least congestion."""

    def route_intact(self, control: Control) -> Outcome | None:
        return self.route(INTACT, control)

    def route(self, scenario: Scenario, control: Control) -> Outcome | None:
        graph, network = self._instance.graph, self._instance.network
        failed = apply_changes(network, scenario.changes)
        if (lost := cut_off_supply(Instance.of(failed), control)) is None:
            return None
        whole = Instance.of(_with_stand_ins(failed, lost))
        solved, answer = by_arcs.solve(self._problem, whole, self._options, control)
        with checking():
            result = checked_result(
                self._problem, solved, self._options, answer, 0.0, SUPPLIES_BY_ARCS
            )
        if result.status == "unknown":
            return None
        record = scenario.record(
            whole.demands, np.zeros(0, np.int64), value=result.value, bound=result.bound
        )
        loads = np.zeros(len(graph.capacity))
        if answer.paths is None:
            record["reason"] = "what can arrive does not fit the budget"
        else:
            pairs = solved.demands.records
            is_real = np.maximum(pairs.source, pairs.target) < len(network.nodes)
            real = answer.paths.take(np.flatnonzero(is_real[answer.paths.demand]))
            loads = whole.graph.loads(real.arc_flows(whole.graph.arc_count))[: len(loads)]
        senders = [
            x for x in answer.details.get("sender_prices", ()) if x["node"] in graph.node_index
        ]
        evidence = evidence_in(result) | {"sender_prices": senders}
        return Outcome(record | {"lost": lost}, loads, scenario.left(graph), lambda: evidence)


def cut_off_supply(instance: Instance, control: Control) -> float | None:
    """Return how much cannot arrive, however wide the links that are up; None without time."""
    graph, problem = instance.graph, PROBLEMS["splittable"]
    unlimited = graph.with_capacity(np.where(graph.capacity > 0, np.inf, 0.0))
    options = parse_options(problem, {"objective": "throughput"})
    wide = Instance(instance.network, unlimited, instance.demands)
    if (most := by_arcs.solve(problem, wide, options, control)[1].value) is None:
        return None
    total = float(np.maximum(supplies_of(instance.network), 0).sum())
    return total - most if total - most > ROUNDING * total else 0.0


def _with_stand_ins(network: Network, lost: float) -> Network:
    """Add a node that serves the receivers what is lost, and one that takes it from the senders."""
    if not lost:
        return network
    stem = unused_name(network)
    giver, taker = Node(stem + "+", supply=lost), Node(stem + "-", supply=-lost)
    ends = [
        (n.id, taker.id) if n.supply > 0 else (giver.id, n.id) for n in network.nodes if n.supply
    ]
    links = [Link(f"{stem}{at}", *pair, None, "directed", cost=0) for at, pair in enumerate(ends)]
    return amended(network, nodes=[*network.nodes, giver, taker], links=[*network.links, *links])
