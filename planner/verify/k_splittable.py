"""Checks a routing on at most k paths a demand, and the cut or prices behind its bound."""

import heapq
import math
from collections.abc import Sequence

from planner.model.demands import Demand
from planner.model.network import Network
from planner.model.paths import Path
from planner.model.result import Result
from planner.verify.allowed import Options, limits
from planner.verify.basics import at_most, check_figures, check_no_answer, equal, require
from planner.verify.certificate import check_certificate
from planner.verify.routing import (
    Routing,
    check_amounts,
    check_loads,
    check_routing,
    check_unrouted,
    check_within_capacity,
)
from planner.verify.topology import Topology


def check(network: Network, result: Result) -> None:
    topology = Topology(network)
    check_unrouted(topology, result.options, [entry.demand for entry in result.unrouted])
    if result.status == "infeasible":
        _check_infeasible(topology, result)
    else:
        _check_solution(topology, result)
    if result.certificate is not None:
        check_certificate(topology, result)
    if result.cut:
        _check_cut(topology, result)


def check_path_count(demand: Demand, paths: Sequence[Path], options: Options) -> None:
    """Check one demand's paths against its k and the split rule."""
    k, split = demand.k or options.get("k", math.inf), options.get("split", "free")
    flows = [path.flow for path in paths]
    require(len(paths) <= k, f"demand {demand.id!r} has {len(paths)} paths, and k is {k}")
    require(split != "exactly" or len(paths) == k, f"demand {demand.id!r} has fewer than k paths")
    require(split == "free" or equal(min(flows), max(flows)), f"{demand.id!r} is split unequally")


def _check_infeasible(topology: Topology, result: Result) -> None:
    """Only the objective paths can fail for a reason that neither prices nor containers show."""
    check_no_answer(result)
    too_few_containers = "containers" in result.options and any(
        sum(demand.containers) < (demand.size or 0) for demand in topology.real_demands()
    )
    shown = result.certificate is not None or too_few_containers
    require(shown or result.objective == "paths", "it is infeasible without a proof")


def _check_solution(topology: Topology, result: Result) -> None:
    options = result.options
    bends = result.method == "length-bounded" and result.details.get("exceeds_max_length")
    routing = Routing(topology, result.paths, options, 1 / options["epsilon"] if bends else 1.0)
    if result.details.get("exceeds_max_length"):
        longer = (
            w.length > limits(topology.demands[w.path.demand], options)[0] for w in routing.walks
        )
        require(bends and any(longer), "it claims to exceed max_length")
    check_rule = _check_containers if "containers" in options else check_path_count
    for name, walks in routing.by_demand.items():
        check_rule(topology.demands[name], [walk.path for walk in walks], options)

    def burden(path: Path) -> float:
        if options.get("containers") == "size" and path.container is not None:
            return topology.demands[path.demand].containers[path.container]
        return path.flow

    loads = routing.loads(amount=burden)
    if result.objective == "paths":
        check_amounts(routing, result)
        check_loads(topology, result, loads)
        check_within_capacity(topology, loads)
        check_figures(result, len(routing.walks))
    else:
        check_routing(routing, result, loads)


def _check_containers(demand: Demand, paths: Sequence[Path], _: Options) -> None:
    waiting: dict[int | None, float] = dict(enumerate(demand.containers))
    for path in paths:
        name = f"container {path.container} of demand {demand.id!r}"
        require(path.container in waiting, f"{name} does not exist, or travels twice")
        require(at_most(path.flow, waiting.pop(path.container)), f"{name} is overfull")


def _check_cut(topology: Topology, result: Result) -> None:
    """Check that no flow on as many equal paths crosses the cut with more (Baier's Theorem 7)."""
    require(len(topology.real_demands()) == 1, "it has a cut, but not one demand")
    demand, cut = topology.real_demands()[0], set(result.cut)
    require(cut <= topology.links.keys(), "its cut has an unknown link")
    reached, queue = {demand.source}, [demand.source]
    for node in queue:
        for step in topology.leaving[node]:
            if step.end not in reached and step.link.id not in cut:
                reached.add(step.end)
                queue.append(step.end)
    require(demand.target not in reached, "its cut does not part the source from the target")
    count, sizes = len(result.paths), [topology.links[link].capacity for link in cut]
    bins = heapq.nlargest(count, (math.inf if size is None else size for size in sizes))
    packages = heapq.nlargest(count, (size / n for size in bins for n in range(1, count + 1)))
    capacity = count * min(packages, default=0.0)
    require(equal(capacity, result.details.get("cut_capacity", 0)), "its cut has another capacity")
    size = demand.size or math.inf
    best = min(size, capacity) if result.objective == "throughput" else size / capacity
    require(equal(result.value or 0.0, best), f"its cut leaves room for the value {best}")
