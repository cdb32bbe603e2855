"""Works out a sweep's bound anew, in the one scenario that the result names for it."""

from collections.abc import Sequence

import numpy as np

from planner.model.columns import amended
from planner.model.network import Network
from planner.model.result import Result, Unrouted
from planner.verify import by_problem, supplies
from planner.verify.allowed import CheapestPaths
from planner.verify.basics import at_most, exceeds, require
from planner.verify.certificate import certificate_of
from planner.verify.parts import Failures, changed_parts
from planner.verify.routing import congestion, to_be_routed
from planner.verify.topology import Topology
from planner.verify.tunnels import ecmp_loads

ROUTING_DEFAULTS: dict[str, dict[str, object]] = {
    "multiroute": {"h": 2, "disjoint": "link", "one_group": False, "maximally_disjoint": False},
    "one-flow": {"path_cap": 1, "integral": False},
}


def as_routing(sweep: Result, unrouted: Sequence[str]) -> Result:
    """Return the sweep's bound and prices, as a result of its routing problem without paths."""
    problem = sweep.options["routing"]
    return amended(
        sweep,
        problem=problem,
        objective="congestion",
        options={**ROUTING_DEFAULTS.get(problem, {}), **sweep.options, "objective": "congestion"},
        unrouted=[Unrouted(name, "") for name in unrouted],
    )


def always_over_budget(intact: Topology, sweep: Result) -> bool:
    """Say whether, in each scenario, even the cheapest paths cost more than the budget."""
    if "budget" not in sweep.options or not intact.demands:
        return False
    failures = Failures(intact)
    for scenario in sweep.scenarios:
        topology = failures.after(changed_parts(scenario["changes"]))
        rows = np.flatnonzero(to_be_routed(topology, as_routing(sweep, scenario["unrouted"])))
        unit = CheapestPaths(topology, sweep.options, topology.cost).bracket(rows).low
        paid = np.where(unit < np.inf, unit, 0.0) @ topology.demands.sizes[rows]
        if not exceeds(paid.max(), sweep.options["budget"]):
            return False
    return True


def shows_bound(network: Network, intact: Topology, sweep: Result) -> bool:
    evidence = sweep.details.get("bound_prices")
    if not (sweep.bound and evidence):
        return False
    require(evidence["scenario"] in range(len(sweep.scenarios)), "it prices an unknown scenario")
    scenario = sweep.scenarios[evidence["scenario"]]
    topology = Failures(intact).after(changed_parts(scenario["changes"]))
    topology.demands = topology.demands.at(scenario.get("time"))
    topology.real = topology.real & (topology.demands.size > 0)
    result = as_routing(sweep, scenario["unrouted"])
    if not network.demand_table:
        priced = amended(result, certificate=certificate_of(result), details=evidence)
        return supplies.check_prices(network, topology, priced, scenario["lost"])
    if result.problem == "ecmp":
        return bool(at_most(sweep.bound, congestion(topology, ecmp_loads(topology)[0])))
    rows = np.flatnonzero(to_be_routed(topology, result))
    joined = topology.least(np.zeros(len(topology.link)), rows) < np.inf
    require(joined.all(), f"without {scenario['failed']}, a demand without a path is not listed")
    return by_problem.shows_bound(topology, result, evidence)
