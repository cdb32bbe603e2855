"""Checks a result on a path system. It puts its own questions to the user's oracle."""

import contextlib
import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from planner.model.path_system import OneFlowOracle, PathSystem
from planner.model.paths import Path
from planner.model.result import Result
from planner.verify.basics import at_most, check_figures, check_no_answer, equal, require
from planner.verify.capped import (
    Bill,
    TooCostly,
    bills,
    check_caps,
    check_congestion_bound,
    check_paths_lacking,
    check_throughput_bound,
    least_paid,
    whole_caps,
)
from planner.verify.proof import concluded

Sizes = Mapping[str, float]
Containers = Mapping[str, Sequence[float]]

# Past this many questions for one demand, a one-flow is checked, but not its bound.
_MOST_QUESTIONS = 100_000


def check(
    system: PathSystem,
    demands: Mapping[str, float | None],
    result: Result,
    containers: Containers | None = None,
) -> bool:
    return concluded(result, _check(system, demands, result, containers or {}))


def _check(
    system: PathSystem, demands: Mapping[str, float | None], result: Result, containers: Containers
) -> bool:
    limits = {link: math.inf if c is None else c for link, c in system.capacities.items()}
    usable = {link: 1.0 for link, limit in limits.items() if limit}
    unrouted = {entry.demand for entry in result.unrouted}
    for name in unrouted:
        require(not system.oracle.shortest_path(name, usable), f"{name!r} does have a path")
    sizes = {d: s or math.inf for d, s in demands.items() if s != 0 and d not in unrouted}
    if result.status == "infeasible":
        check_no_answer(result)
        return _check_infeasible(system, sizes, usable, result)
    loads = _check_paths(system, sizes, limits, result, _burdens(result, containers))
    peak = max((flow / limits[link] for link, flow in loads.items() if flow), default=0.0)
    require(result.objective == "congestion" or at_most(peak, 1), "a link is over its capacity")
    carried = sum(path.flow for path in result.paths)
    if result.problem == "min-cut":
        _check_cut(system, sizes, result)
        check_figures(result, sum(limits[link] for link in result.cut))
        require(
            not result.guarantee or math.isclose(carried, result.value or 0, rel_tol=1e-4),
            "its flow is short of its cut",
        )
        return bool(at_most(result.bound or 0.0, carried))  # each path crosses each cut
    _check_demands(sizes, result)
    check_figures(result, peak if result.objective == "congestion" else carried)
    if result.cut:
        _check_cut(system, sizes, result)
        width = carried / result.options["k"] * (1 + 1e-6)
        wider = sum(limits[link] // width for link in result.cut)
        require(wider < result.options["k"], "its cut has room for wider pieces")
    if result.certificate is not None:
        with contextlib.suppress(TooCostly):
            _check_prices(system, sizes, limits, result)
            return True
    else:
        linear = result.problem in ("max-flow", "least-congestion", "one-flow")
        require(not (linear and sizes) or result.options.get("integral"), "it has no certificate")
    return not sizes or (len(sizes) == 1 and _is_cut_off(result))


def _is_cut_off(result: Result) -> bool:
    """A cut without room for wider pieces settles an equal split on exactly k paths."""
    return bool(result.cut) and result.maximises and result.options.get("split") == "exactly"


def _burdens(result: Result, containers: Containers) -> list[float]:
    """Check the containers, if there are any; return what links bear for each path."""
    flows = [path.flow for path in result.paths]
    if "containers" not in result.options:
        return flows
    waiting = {(name, at): size for name, own in containers.items() for at, size in enumerate(own)}
    sizes = []
    for path in result.paths:
        index = -1 if path.container is None else path.container
        sizes.append(waiting.pop((path.demand, index), 0.0))
        require(sizes[-1], f"{path.demand!r} has a container that is unknown or travels twice")
        require(at_most(path.flow, sizes[-1]), f"{path.demand!r} has an overfull container")
    return sizes if result.options["containers"] == "size" else flows


def _check_paths(
    system: PathSystem, sizes: Sizes, limits: Sizes, result: Result, burdens: Sequence[float]
) -> Sizes:
    """Have the oracle confirm each path, and return the loads."""
    oracle, loads = system.oracle, dict.fromkeys(limits, 0.0)
    for path, burden in zip(result.paths, burdens, strict=True):
        own = dict.fromkeys(path.links, 1.0)
        require(path.demand in sizes and 0 < path.flow < math.inf, "a path serves no demand")
        require(len(own) == len(path.links), "a path uses a link twice")
        require(all(limits.get(link) for link in own), "a path uses a link without capacity")
        if isinstance(oracle, OneFlowOracle):
            known = oracle.shortest_path_through(path.demand, own, frozenset(own))
        else:
            known = oracle.shortest_path(path.demand, own)
        require(known, f"the oracle does not know the path {path.links} of {path.demand!r}")
        for link in own:
            loads[link] += burden
    listed = {load.link: load.flow for load in result.loads}
    require(listed.keys() == loads.keys(), "loads are missing")
    require(all(equal(listed[link], flow) for link, flow in loads.items()), "a load is wrong")
    true = all(load.capacity == system.capacities[load.link] for load in result.loads)
    require(true, "a capacity is wrong")
    return loads


def _check_demands(sizes: Sizes, result: Result) -> None:
    by_demand: dict[str, list[Path]] = defaultdict(list)
    for path in result.paths:
        by_demand[path.demand].append(path)
    options, optional = result.options, result.objective == "throughput"
    require(optional or bool(result.unrouted) == (result.status == "partial"), "a wrong status")
    for name, size in sizes.items():
        flows = [path.flow for path in by_demand[name]]
        in_part = optional and not (flows and result.problem == "unsplittable")
        gets = sum(flows)
        require(at_most(gets, size) if in_part else equal(gets, size), f"{name!r} gets {gets}")
        most = 1 if result.problem == "unsplittable" else options.get("k", math.inf)
        require(len(flows) <= most, f"{name!r} has {len(flows)} paths")
        if flows and options.get("split", "free") != "free":
            require(equal(min(flows), max(flows)), f"{name!r} has unequal paths")
            require(options["split"] == "uniform" or len(flows) == most, f"{name!r} lacks paths")
    if result.problem == "one-flow":
        check_caps(result)
    elif options.get("integral"):
        require(all(path.flow % 1 == 0 for path in result.paths), "a flow is not whole")


def _check_cut(system: PathSystem, sizes: Sizes, result: Result) -> None:
    require(set(result.cut) <= system.capacities.keys(), "its cut has an unknown link")
    left = dict.fromkeys(system.capacities.keys() - set(result.cut), 1.0)
    for name in sizes:
        require(not system.oracle.shortest_path(name, left), f"a path of {name!r} is not cut")


def _check_infeasible(system: PathSystem, sizes: Sizes, usable: Sizes, result: Result) -> bool:
    if result.problem == "one-flow":
        ranked = [(_ranked(system, name, usable), size) for name, size in sizes.items()]
        with contextlib.suppress(TooCostly):
            check_paths_lacking(ranked, result.options)
            return True
        return False
    unlimited = {link: 1.0 for link, limit in system.capacities.items() if limit is None}
    uncut = any(system.oracle.shortest_path(name, unlimited) for name in sizes)
    require(result.problem == "min-cut" and uncut, "it may well be feasible")
    return True


def _check_prices(system: PathSystem, sizes: Sizes, limits: Sizes, result: Result) -> None:
    assert result.certificate is not None
    prices = {entry.link: entry.price or 0.0 for entry in result.certificate.prices}
    require(prices.keys() <= limits.keys(), "it prices an unknown link")
    require(all(price >= 0 for price in prices.values()), "it has a negative price")
    cap, throughput = result.options.get("path_cap"), result.objective == "throughput"
    step = (cap or 1.0) if result.options.get("integral") else None
    if step and throughput:
        sizes, limits = ({n: whole_caps(x, step) for n, x in xs.items()} for xs in (sizes, limits))
    weights = {link: prices.get(link, 0.0) for link, limit in limits.items() if limit}

    def bills_of(name: str) -> Iterator[Bill]:
        ranked = _ranked(system, name, weights)
        return (
            bills(ranked, sizes[name], cap)
            if cap
            else iter([(next(ranked, math.inf), sizes[name])])
        )

    wanted = [bills_of(name) for name in sizes if sizes[name]]
    worth = sum(price * limits[link] for link, price in prices.items() if price)
    if throughput:
        check_throughput_bound(result.bound or 0.0, wanted, worth, step)
    else:
        check_congestion_bound(
            result.bound or 0.0, least_paid(wanted), worth, limits.values(), step
        )


def _ranked(system: PathSystem, demand: str, weights: Sizes) -> Iterator[float]:
    """Yield the weights of the demand's paths, lightest first; beyond one, by forcing links."""
    oracle, questions = system.oracle, itertools.count()
    heap: list[tuple[float, int, frozenset[str], frozenset[str], frozenset[str]]] = []

    def ask(required: frozenset[str], banned: frozenset[str]) -> None:
        if (number := next(questions)) > _MOST_QUESTIONS:
            raise TooCostly
        allowed = {link: weight for link, weight in weights.items() if link not in banned}
        if required and isinstance(oracle, OneFlowOracle):
            path = oracle.shortest_path_through(demand, allowed, required)
        else:
            path = oracle.shortest_path(demand, allowed)
        if path:
            total = sum(weights[link] for link in path)
            heapq.heappush(heap, (total, number, frozenset(path), required, banned))

    ask(frozenset(), frozenset())
    while heap:
        total, _, links, required, banned = heapq.heappop(heap)
        yield total
        # Every other path first differs from this one at some link that is not yet decided.
        for link in sorted(weights.keys() - required - banned, key=lambda x: (x not in links, x)):
            if link in links:
                ask(required, banned | {link})
                required |= {link}
            else:
                ask(required | {link}, banned)
                banned |= {link}
