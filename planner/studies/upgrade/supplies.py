"""Upgrades where supplies leave the pairs open: one MILP, with one commodity a scenario."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import Control
from planner.engine.graph import ArcGraph
from planner.engine.highs import Program
from planner.engine.instance import Instance
from planner.model.changes import apply_changes
from planner.model.wording import counted
from planner.problems.answer import Answer
from planner.problems.scenarios import Scenario, reduced, unbundled
from planner.problems.supplies.pairs import supplies_of
from planner.studies.failures.findings import Findings
from planner.studies.failures.supplies import SupplyRouter, cut_off_supply
from planner.studies.options import UpgradeOptions, routing_of
from planner.studies.upgrade.market import Market
from planner.studies.upgrade.task import Finding, Plan

_SHARE_FOR_PLANNING = 0.7
_SAME = 1e-6
_CRUMB = 1e-9


def plan_supplies(
    instance: Instance,
    options: UpgradeOptions,
    market: Market,
    scenarios: Sequence[Scenario],
    control: Control,
) -> Finding:
    """Each scenario must deliver all that any purchase lets arrive.

    A first plan tops up for one scenario after another, in case the MILP finds none in time.
    """
    began, control = control.elapsed, control.part(_SHARE_FOR_PLANNING)
    supply, limit = supplies_of(instance.network), options.max_utilisation
    program, counts = _PurchaseProgram(market, supply, limit), np.zeros(market.most.shape)
    built = market.capacity(market.added(market.most))
    for scenario in scenarios:
        left = scenario.left(instance.graph)
        graph = instance.graph.with_capacity(reduced(built, left))
        lost = cut_off_supply(Instance(instance.network, graph, instance.demands), control)
        if lost is None or control.expired:
            return Finding(None, 0.0)
        top_up = _PurchaseProgram(market, supply, limit, at_least=counts)
        for each in (program, top_up):
            each.add_scenario(graph, left, lost)
        solution = top_up.solve(control)
        if solution.ending != "optimal" or solution.values is None:
            return Finding(None, np.inf if solution.ending == "infeasible" else 0.0)
        counts = np.ceil(solution.values[top_up.counts] - _CRUMB)
    if not market.cost(counts):
        return Finding(Plan(counts, 0.0, ()), 0.0)
    # The check takes about as long as that did.
    spare = max(control.remaining - (control.elapsed - began), 0.0)
    solution = program.solve(control.part(seconds=spare), options.gap)
    if solution.values is not None:
        counts = min(solution.values[program.counts].round(), counts, key=market.cost)
    bound = max(solution.bound, 0.0) * market.typical_price
    return Finding(Plan(counts, market.cost(counts), ()), bound if bound < np.inf else 0.0)


def routed_supplies(
    instance: Instance,
    options: UpgradeOptions,
    upgrades: list[dict[str, Any]],
    scenarios: Sequence[Scenario],
    control: Control,
) -> Answer | None:
    """Route and check each scenario in the network so bought; return None if time runs out."""
    purchases = [
        {"op": "buy_modules", **{key: entry[key] for key in ("link", "module", "count")}}
        for entry in upgrades
    ]
    bought = Instance.of(apply_changes(instance.network, purchases))
    router, worst = SupplyRouter(bought, *routing_of(options)), Findings(bought.graph)
    own = {node.id: abs(node.supply) for node in instance.network.nodes}
    exposed = 0
    for number, scenario in enumerate(scenarios):
        if control.expired or (outcome := router.route(scenario, control)) is None:
            return None
        del outcome.record["bound"]
        worst.add(number, outcome)
        # That a supply goes down with its own node is no news.
        excused = sum(own[part.name] for part in scenario.parts if part.kind == "node")
        exposed += outcome.record["lost"] > excused * (1 + _SAME)
    reason = f"whatever is bought, some supply is cut off in {counted(exposed, 'scenario')}"
    return Answer(
        loads=worst.worst_loads,
        capacity=reduced(bought.graph.capacity, worst.left),
        partial=bool(exposed),
        reason=reason if exposed else None,
        scenarios=list(worst.records.values()),
        upgrades=upgrades,
        warnings=unbundled(instance.network, options.survive),
    )


class _PurchaseProgram(Program):
    """A count for each link and module, and each scenario's flow on each arc.

    Above a purchase that is made `at_least`, the counts may be fractions.
    """

    def __init__(
        self, market: Market, supply: Floats, limit: float, at_least: Floats | None = None
    ) -> None:
        super().__init__()
        # HiGHS's tolerances are absolute, so flow is counted in the least that matters.
        self._unit = float(abs(supply[supply != 0]).min())
        self._market, self._supply, self._limit = market, supply / self._unit, limit / self._unit
        cost, most = market.price.ravel() / market.typical_price, market.most.ravel()
        least = 0.0 if at_least is None else at_least.ravel()
        counts = self.add_columns(len(most), cost, least, most, integer=at_least is None)
        self.counts: Ints = counts.reshape(market.most.shape)

    def add_scenario(self, graph: ArcGraph, left: Floats, lost: float) -> None:
        market, supply, arcs = self._market, self._supply, np.flatnonzero(graph.usable)
        senders, receivers = np.flatnonzero(supply > 0), np.flatnonzero(supply < 0)
        flows, balance = self.add_columns(len(arcs)), self.add_rows(graph.node_count, 0.0, 0.0)
        sent = self.add_columns(len(senders), upper=supply[senders])
        received = self.add_columns(len(receivers), upper=-supply[receivers])
        self.add_entries(balance[graph.tail[arcs]], flows, 1.0)
        self.add_entries(balance[graph.head[arcs]], flows, -1.0)
        self.add_entries(balance[senders], sent, -1.0)
        self.add_entries(balance[graph.arrival[receivers]], received, 1.0)
        total = min(supply[senders].sum(), -supply[receivers].sum())
        self.add_entries(self.add_rows(1, lower=total - lost / self._unit), received, 1.0)

        room = self.add_rows(len(left), upper=reduced(market.graph.capacity, left) * self._limit)
        self.add_entries(room[graph.resource[arcs]], flows, 1.0)
        # No link carries more than the total, so a larger module is worth just that.
        gained = np.minimum(market.size[graph.resource_link] * left[:, None] * self._limit, total)
        self.add_entries(room[:, None], self.counts[graph.resource_link], -gained)
