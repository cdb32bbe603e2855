"""Checks that any routing must pass, whatever its problem."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from planner.model.paths import Path
from planner.model.result import Result
from planner.verify.allowed import CheapestPaths, Options, broken_rule, has_rules
from planner.verify.basics import TOLERANCE, at_most, check_figures, equal, rejection, require
from planner.verify.topology import Capacity, Step, Topology

Loads = Mapping[Capacity, float]


class Walk(NamedTuple):
    """A reported path, with the steps that it was found to take."""

    path: Path
    steps: list[Step]

    @property
    def length(self) -> float:
        return sum(step.link.length for step in self.steps)


class Routing:
    """Paths that were walked link by link: each is simple, joins its demand's ends, has flow,
    and keeps the demand's rules, with the length limit multiplied by `stretch`."""

    def __init__(
        self, topology: Topology, paths: Sequence[Path], options: Options, stretch: float = 1.0
    ) -> None:
        self.topology = topology
        self.walks = [self._walk(path, options, stretch) for path in paths]
        self.by_demand: dict[str, list[Walk]] = defaultdict(list)
        for walk in self.walks:
            self.by_demand[walk.path.demand].append(walk)

    def _walk(self, path: Path, options: Options, stretch: float) -> Walk:
        demand, known = self.topology.demands.get(path.demand), self.topology.steps
        if demand is None:
            raise rejection(f"a path serves the unknown demand {path.demand!r}")
        try:
            steps = [known[way] for way in zip(path.links, path.nodes, strict=False)]
        except KeyError as way:
            raise rejection(f"demand {demand.id!r}: no link goes that way: {way}") from None
        nodes = [demand.source, *[step.end for step in steps]]
        fault = None
        if nodes != list(path.nodes) or nodes[-1] != demand.target or len(steps) != len(path.links):
            fault = "does not lead from its source to its target"
        elif len(set(nodes)) < len(nodes):
            fault = "has a loop"
        elif not 0 < path.flow < math.inf:
            fault = "has no flow"
        elif has_rules(demand, options) and (rule := broken_rule(demand, steps, options, stretch)):
            fault = f"breaks its {rule}"
        if fault:
            raise rejection(f"a path of demand {demand.id!r} {fault}")
        return Walk(path, steps)

    def loads(
        self,
        walks: Iterable[Walk] | None = None,
        amount: Callable[[Path], float] = lambda path: path.flow,
    ) -> dict[Capacity, float]:
        loads = dict.fromkeys(self.topology.limits, 0.0)
        for path, steps in self.walks if walks is None else walks:
            flow = amount(path)
            for step in steps:
                loads[step.capacity] += flow
        return loads

    def carried(self, demand: str) -> float:
        return sum([walk.path.flow for walk in self.by_demand.get(demand, ())])

    def cost(self) -> float:
        return sum(
            path.flow * sum([step.link.cost for step in steps]) for path, steps in self.walks
        )


def check_routing(routing: Routing, result: Result, loads: Loads | None = None) -> None:
    """Check amounts, budget, loads and value under congestion, throughput, cost or overload."""
    loads = routing.loads() if loads is None else loads
    topology, objective = routing.topology, result.objective
    check_amounts(routing, result)
    check_loads(topology, result, loads)
    noise = 0.0
    if objective == "congestion":
        value = congestion(topology, loads)
    elif objective == "overload":
        excess = {key: flow for key, flow in loads.items() if flow > topology.limits[key]}
        value = sum(flow - topology.limits[key] for key, flow in excess.items())
        noise = 0.1 * TOLERANCE * sum(excess.values())
    else:
        check_within_capacity(topology, loads)
        flows = (walk.path.flow for walk in routing.walks)
        value = routing.cost() if objective == "cost" else sum(flows)
    check_figures(result, value, noise)


def check_amounts(routing: Routing, result: Result) -> None:
    """Check that each demand gets its size (at most, under throughput), within the budget."""
    unrouted = {entry.demand for entry in result.unrouted}
    require(unrouted.isdisjoint(routing.by_demand), "an unrouted demand has a path")
    optional = result.objective == "throughput"
    require(optional or bool(unrouted) == (result.status == "partial"), "its status is wrong")
    for demand in routing.topology.real_demands():
        carried, size = routing.carried(demand.id), demand.size or math.inf
        if not (
            at_most(carried, size) if optional else equal(carried, size) or demand.id in unrouted
        ):
            raise rejection(f"demand {demand.id!r} of size {demand.size} gets {carried}")
    if "budget" in result.options:
        require(at_most(routing.cost(), result.options["budget"]), "it is over budget")


def check_unrouted(topology: Topology, options: Options, names: Collection[str]) -> None:
    """Check that these demands have no allowed path."""
    require(set(names) <= topology.demands.keys(), "an unrouted demand is unknown")
    if names:
        search = CheapestPaths(topology, options, lambda step: 1.0)
        for name, hops in search.of([topology.demands[name] for name in names]).items():
            require(hops in (None, math.inf), f"demand {name!r} is unrouted, yet has a path")


def check_loads(topology: Topology, result: Result, loads: Loads) -> None:
    """Check that the result lists each capacity once, with this load."""
    listed = {(load.link, load.source): load for load in result.loads}
    require(len(listed) == len(result.loads) and listed.keys() == loads.keys(), "loads are missing")
    for key, flow in loads.items():
        limit, load = topology.limits[key], listed[key]
        if flow and not limit:
            raise rejection(f"link {load.link!r} has no capacity, yet carries flow")
        if not equal(load.flow, flow) or not equal(load.utilisation, flow / limit if flow else 0):
            raise rejection(f"the load of link {load.link!r} is {flow}, not {load.flow}")


def check_within_capacity(topology: Topology, loads: Loads) -> None:
    peak = congestion(topology, loads)
    require(at_most(peak, 1), f"a link is loaded to {peak} of its capacity")


def congestion(topology: Topology, loads: Loads) -> float:
    limits = topology.limits
    shares = (
        flow / limits[key] if limits[key] else math.inf for key, flow in loads.items() if flow
    )
    return max(shares, default=0.0)
