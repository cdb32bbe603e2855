"""Splittable flow where the pairs are a choice. It is one commodity, so one LP over the arcs."""

from dataclasses import replace

import numpy as np

from planner.engine.arrays import Floats, sum_by
from planner.engine.control import Control
from planner.engine.graph import ROUNDING, ArcGraph, congestion, overload
from planner.engine.highs import Ending
from planner.engine.instance import Instance
from planner.engine.lp.goal import Goal, priced_bound
from planner.engine.maxflow import decompose
from planner.engine.paths import PathSet
from planner.engine.route_program import TIGHT, RouteProgram
from planner.engine.shortest import distances_from
from planner.model.wording import shown
from planner.problems.answer import Answer
from planner.problems.spec import Options, Problem
from planner.problems.supplies.pairs import by_pairs, supplies_of

_CRUMB = 1e-9
_FLOAT_ERROR = 1e-15


def solve(
    _: Problem, instance: Instance, options: Options, control: Control
) -> tuple[Instance, Answer]:
    """Return the instance with the pairs that were chosen as its demands, and the answer."""
    graph, supply = instance.graph, supplies_of(instance.network)
    goal = Goal(options.objective, options.budget)
    program = _FlowProgram(graph, supply, goal)
    ending = program.run(control)
    if ending == "infeasible":
        return instance, _shortfall(graph, supply, goal, control)
    if ending != "optimal":
        return instance, Answer()
    instance, paths = by_pairs(instance, program.paths())
    return instance, replace(program.proven(), value=_value(graph, paths, goal), paths=paths)


def _shortfall(graph: ArcGraph, supply: Floats, goal: Goal, control: Control) -> Answer:
    """Prove that no flow within the hard limits serves the receivers in full."""
    if goal.objective != "cost":
        graph = graph.with_capacity(np.where(graph.capacity > 0, np.inf, 0.0))
    program = _FlowProgram(graph, supply, Goal("throughput", goal.budget))
    if program.run(control) != "optimal":
        return Answer()
    most, wanted = program.proven(), -supply[supply < 0].sum()
    if most.bound is None or most.bound >= wanted * (1 - ROUNDING):
        return Answer(reason="the supplies fit, or fail to, by no more than rounding")
    within = "" if goal.budget is None else " within the budget"
    reason = f"at most {shown(most.bound)} of the {shown(wanted)} supplied can arrive{within}"
    return replace(most, bound=None, infeasible=True, reason=reason)


def _value(graph: ArcGraph, paths: PathSet, goal: Goal) -> float:
    loads = graph.loads(paths.arc_flows(graph.arc_count))
    if measure := {"congestion": congestion, "overload": overload}.get(goal.objective):
        return measure(loads, graph.capacity)
    return float((paths.flow * (paths.sums(graph.cost) if goal.objective == "cost" else 1)).sum())


class _FlowProgram(RouteProgram):
    """A variable for each arc's flow, and one for how much of each supply is served."""

    def __init__(self, graph: ArcGraph, supply: Floats, goal: Goal) -> None:
        self._graph, self._supply, self._asked = graph, supply, goal
        self._senders, self._receivers = np.flatnonzero(supply > 0), np.flatnonzero(supply < 0)
        sent, wanted = supply[self._senders], -supply[self._receivers]
        optional = goal.objective == "throughput"
        # HiGHS's tolerances are absolute, so flow is counted in the least that matters.
        self._flow_unit = unit = float(min(sent.min(), wanted.min()))
        rough = self._rough_value(min(sent.sum(), wanted.sum()))
        super().__init__(graph, replace(goal, objective="fit") if optional else goal, rough)
        self._arcs = arcs = np.flatnonzero(graph.usable)
        steps = PathSet(arcs, np.full(len(arcs), unit), np.arange(len(arcs) + 1), arcs)
        self._flows = self.add_routes(steps, upper=np.inf)
        self._balance = self.add_rows(graph.node_count, 0.0, 0.0)
        self.add_entries(self._balance[graph.tail[arcs]], self._flows, 1.0)
        self.add_entries(self._balance[graph.head[arcs]], self._flows, -1.0)
        self._sent = self.add_columns(len(sent), upper=sent / unit)
        self.add_entries(self._balance[self._senders], self._sent, -1.0)
        least = 0.0 if optional else wanted / unit * min(1.0, sent.sum() / wanted.sum())
        earning = -self.weight * unit * optional
        self._received = self.add_columns(len(wanted), earning, least, wanted / unit)
        self.add_entries(self._balance[graph.arrival[self._receivers]], self._received, 1.0)

    def _rough_value(self, total: float) -> float:
        graph, objective = self._graph, self._asked.objective
        if objective == "congestion":
            limited = graph.capacity[np.isfinite(graph.capacity) & (graph.capacity > 0)]
            return total / float(np.median(limited)) if len(limited) else 1.0
        costs = graph.cost[graph.cost > 0]
        return self._flow_unit * (
            float(np.median(costs)) if objective == "cost" and len(costs) else 1
        )

    def run(self, control: Control) -> Ending:
        self._solution = self.solve(control, **TIGHT)
        return self._solution.ending

    def paths(self) -> PathSet:
        """Return the flow as paths, each with its receiver as its demand."""
        graph, values = self._graph, self._solution.values
        assert values is not None
        amounts = values * self._flow_unit
        # One more node, with an arc to each sender, makes this a flow from one source.
        tail = [*graph.tail.tolist(), *[graph.node_count] * len(self._senders)]
        head = [*graph.head.tolist(), *self._senders.tolist()]
        arcs = [*self._arcs.tolist(), *range(graph.arc_count, len(tail))]
        flow = dict(zip(arcs, amounts[np.append(self._flows, self._sent)].tolist(), strict=True))
        ends = graph.arrival[self._receivers].tolist()
        sinks = dict(zip(ends, amounts[self._received].tolist(), strict=True))
        receiver = dict(zip(ends, self._receivers.tolist(), strict=True))
        whole = abs(self._supply)
        error = _FLOAT_ERROR * amounts[self._sent].sum()
        paths = PathSet.of(
            (receiver[sink], path[1:], amount)
            for sink, path, amount in decompose(tail, head, flow, graph.node_count, sinks)
            if amount > max(_CRUMB * self._flow_unit, error)
        )
        # Beside vast flows, the subtractions leave a small supply visibly short.
        for end in (graph.tail[paths.arcs[paths.start[:-1]]], paths.demand):
            served = sum_by(end, paths.flow, len(whole))[end]
            nearly = abs(served - whole[end]) <= 2 * error
            paths = paths.with_flow(paths.flow * np.where(nearly, whole[end] / served, 1.0))
        return paths

    def proven(self) -> Answer:
        """Return the bound that the LP's prices prove, when senders too charge for each unit."""
        graph, goal, duals = self._graph, self._asked, self._solution.duals
        assert duals is not None
        prices, budget_price = self.prices_of(duals)
        if goal.objective == "overload":
            prices = np.minimum(prices, 1.0)
        charges = np.maximum(-duals[self._balance[self._senders]], 0.0)
        charges /= self.weight * self._flow_unit
        weights = prices[graph.resource] + (budget_price + (goal.objective == "cost")) * graph.cost
        weights = graph.masked(np.where((goal.budget == 0) & (graph.cost > 0), np.inf, weights))
        least = distances_from(
            np.append(graph.first, graph.arc_count + len(charges)),
            np.append(graph.head, self._senders),
            np.append(weights, charges),
            graph.node_count,
        )[graph.arrival[self._receivers]]
        worth = float(prices[prices > 0] @ graph.capacity[prices > 0])
        fixed = budget_price * (goal.budget or 0) + float(charges @ self._supply[self._senders])
        bound = priced_bound(goal.objective, -self._supply[self._receivers], least, worth, fixed)
        named = zip(self._senders.tolist(), charges.tolist(), strict=True)
        senders = [{"node": graph.node_ids[node], "price": price} for node, price in named if price]
        return Answer(
            bound=max(bound, 0.0),
            prices=prices * bound if goal.objective == "congestion" else prices,  # at the margin
            proof=(prices, budget_price),
            details={"sender_prices": senders},
        )
