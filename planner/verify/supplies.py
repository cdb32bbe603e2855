"""Checks that demands stand for the nodes' supplies, and the bound over every choice of pairs."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from planner.model.columns import Floats, positions
from planner.model.network import Network
from planner.model.result import Result
from planner.verify import splittable
from planner.verify.as_routing import Check, check_as_routing
from planner.verify.basics import (
    TOLERANCE,
    Effort,
    at_most,
    borne_out,
    check_figures,
    check_no_answer,
    each_equal,
    equal,
    exceeds,
    rejection,
    require,
    totals,
)
from planner.verify.certificate import capacity_prices, most_carried, reaches_bound, worth_of
from planner.verify.labels import LabelSearch
from planner.verify.parts import Failures, Record, changed_parts
from planner.verify.proof import concluding
from planner.verify.topology import Topology


def check_pairs(network: Network, objective: str, settled: bool) -> None:
    """`settled` demands are the only ones that the supplies allow, and others a choice."""
    demands, supply = network.demand_table, _supplies(network)
    sent = totals(demands.source, demands.size, len(supply))
    received = totals(demands.target, demands.size, len(supply))
    offered, wanted = np.maximum(supply, 0), np.maximum(-supply, 0)
    within = at_most(sent, offered).all() and at_most(received, wanted).all()
    require(within, "a node sends or receives more than its supply")
    all_sent, all_received = each_equal(sent, offered).all(), each_equal(received, wanted).all()
    require(objective == "throughput" or (all_sent and all_received), "a supply is not served")
    if settled:
        one_sender, one_receiver = np.count_nonzero(offered) == 1, np.count_nonzero(wanted) == 1
        no_choice = (one_sender and all_received) or (one_receiver and all_sent)
        require(no_choice, "the supplies allow other pairs")


@concluding
def check(network: Network, result: Result, _: Check) -> bool:
    """Check the flow, and the bound or the infeasibility where prices prove it.

    `network` has the pairs that were chosen as its demands.
    """
    if result.status == "infeasible":
        check_no_answer(result)
    else:
        check_pairs(network, result.objective, settled=False)
        check_as_routing(splittable.check, network, result, network.demand_table.size)
        require(not result.unrouted, "it leaves out a pair of its own choice")
        check_figures(result, result.value or 0.0, 1e-9 * network.demand_table.size.sum())
    if result.certificate is None and result.problem != "splittable":
        return False
    return check_prices(network, Topology(network), result)


def _cut_off(topology: Topology, supply: Floats) -> float:
    """Return how much cannot arrive, however wide the links that are up."""
    import networkx as nx  # slow to import

    graph, wanting = nx.DiGraph(), np.flatnonzero(supply < 0)
    for node in np.flatnonzero(supply).tolist():
        ends = ("sent", node) if supply[node] > 0 else (node, "received")
        graph.add_edge(*ends, capacity=Fraction(abs(supply[node])))
    for senders, rows in topology.distances(
        np.zeros(len(topology.link)), np.flatnonzero(supply > 0)
    ):
        sender, receiver = np.nonzero(rows[:, wanting] < np.inf)
        graph.add_edges_from(zip(senders[sender].tolist(), wanting[receiver].tolist(), strict=True))
    return float(supply[supply > 0].sum() - nx.maximum_flow_value(graph, "sent", "received"))


def check_lost_supply(network: Network, topology: Topology, scenarios: Sequence[Record]) -> None:
    """A scenario that loses nothing has shown that by its routing."""
    failures = Failures(topology)
    for scenario in scenarios:
        if scenario["lost"]:
            after = failures.after(changed_parts(scenario["changes"]))
            lost = _cut_off(after, _supplies(network))
            require(equal(lost, scenario["lost"]), f"without {scenario['failed']}, {lost} is lost")


def _supplies(network: Network) -> Floats:
    return np.array([node.supply for node in network.nodes], np.float64)


def check_prices(network: Network, topology: Topology, result: Result, lost: float = 0.0) -> bool:
    """Senders charge for each unit too, and each receiver buys where it is cheapest."""
    supply = _supplies(network)
    proof, budget = result.certificate, result.options.get("budget", math.inf)
    if proof is None:
        raise rejection("it has no certificate")
    infeasible, objective = result.status == "infeasible", result.objective
    prices, charges = capacity_prices(topology, proof), _charges(topology, supply, result)
    cost_weight = proof.budget_price + (objective == "cost" and not infeasible)
    weights = prices[topology.capacity] + cost_weight * topology.cost
    if budget == 0:
        weights[topology.cost > 0] = np.inf
    unit, wanted = _cheapest(topology, supply, weights, charges, result), -supply[supply < 0]
    if np.isnan(unit).any():
        return False
    capacity_worth = worth_of(prices, topology.limits)
    fixed = worth_of(charges, supply) + (proof.budget_price and proof.budget_price * budget)
    if lost:  # the dearest units stay unserved, and the cheapest sender's unsent
        dearest = np.argsort(-unit)
        at = np.searchsorted(wanted[dearest].cumsum(), lost * (1 + TOLERANCE))
        most_paid = np.append(unit[dearest], 0.0)[at]
        unit = np.minimum(unit, most_paid)
        fixed += lost * (most_paid - charges[supply > 0].min())
    if infeasible:
        require(objective == "cost" or not prices.any(), "it prices a limit that may be exceeded")
        most = most_carried(unit, wanted, capacity_worth + fixed)
        return borne_out(
            exceeds(wanted.sum(), most), wanted.sum() > most, "it may well be feasible"
        )
    if result.bound is None:
        return False
    require(objective != "overload" or (prices <= 1).all(), "a price exceeds that of overload")
    reached, proven = reaches_bound(result, unit, wanted, capacity_worth, fixed)
    require(reached, f"its prices prove only {proven}")
    return True


def _cheapest(
    topology: Topology, supply: Floats, weights: Floats, charges: Floats, result: Result
) -> Floats:
    """Return what a unit costs each receiver at least: NaN if a search gave up."""
    senders, receivers = np.flatnonzero(supply > 0), np.flatnonzero(supply < 0)
    most = [result.options.get(name, np.inf) for name in ("max_length", "max_hops")]
    if min(most) == np.inf:
        offers = np.concatenate([x[:, receivers] for _, x in topology.distances(weights, senders)])
    else:
        search = LabelSearch(topology, Effort())
        limits = [np.full(len(receivers), float(limit)) for limit in most]
        offers = np.array(
            [search.least(weights, x, receivers, *limits)[0] for x in senders.tolist()]
        )
    return (offers + charges[senders, None]).min(axis=0)


def _charges(topology: Topology, supply: Floats, result: Result) -> Floats:
    listed = result.details.get("sender_prices", ())
    nodes = positions([entry["node"] for entry in listed], topology.position)
    require((nodes >= 0).all() and (supply[nodes] > 0).all(), "it prices a node that sends nothing")
    charges = np.zeros(len(supply))
    charges[nodes] = [entry["price"] for entry in listed]
    require(((charges >= 0) & (charges < np.inf)).all(), "a sender's price is no number >= 0")
    return charges
