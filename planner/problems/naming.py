"""From a method's Answer, in indices, to the Result, in the network's own names."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.control import finite
from planner.engine.graph import ArcGraph, utilisation
from planner.engine.instance import Instance
from planner.engine.paths import PathSet
from planner.model.columns import as_names
from planner.model.paths import NameLists, PathTable
from planner.model.result import (
    OPTIMAL_GAP,
    Certificate,
    LinkPrice,
    Load,
    MixMember,
    Proof,
    Result,
    Status,
    relative_gap,
)
from planner.problems.answer import Answer
from planner.problems.crossing import reconciled
from planner.problems.options import options_document
from planner.problems.spec import Options, Problem


def to_result(
    problem: Problem, instance: Instance, options: Options, answer: Answer, seconds: float
) -> Result:
    graph = instance.graph
    answer = reconciled(answer, graph, options)
    value, bound = finite(answer.value), finite(answer.bound)
    gap = relative_gap(value, bound)
    status = _status(answer, options, value, gap)
    claimed: Proof = "theorem" if answer.by_theorem else "solver"
    return Result(
        problem=problem.name,
        objective=options.objective,
        method=options.method,
        options=options_document(options),
        status=status,
        value=value,
        bound=bound,
        gap=gap,
        proof=None if bound is None and status != "infeasible" else claimed,
        guarantee=answer.guarantee,
        seconds=seconds,
        reason=answer.reason or ("no answer was found in time" if status == "unknown" else None),
        paths=() if answer.paths is None else named_paths(instance, answer.paths),
        loads=_named_loads(graph, answer),
        unrouted=answer.unrouted,
        bottlenecks=() if answer.prices is None else named_prices(graph, answer.prices),
        certificate=None
        if answer.proof is None
        else Certificate(named_prices(graph, answer.proof[0]), float(answer.proof[1])),
        cut=[graph.links[link].id for link in answer.cut],
        mix=[
            MixMember(float(weight), list(named_paths(instance, part)))
            for weight, part in answer.mix
        ],
        scenarios=answer.scenarios,
        upgrades=answer.upgrades,
        details=_details(graph, answer),
        warnings=answer.warnings,
        changes=answer.changes,
        tunnels=answer.tunnels,
        series=answer.series,
        time=answer.time,
        peaks=()
        if answer.over_time is None
        else named_peaks(graph, instance.network.times, answer.over_time),
    )


def _details(graph: ArcGraph, answer: Answer) -> Mapping[str, Any]:
    if answer.support is None or answer.proof is not None:
        return answer.details
    return {**answer.details, "bound_prices": listed_prices(graph, *answer.support)}


def listed_prices(graph: ArcGraph, prices: Floats, budget_price: float = 0.0) -> dict[str, Any]:
    """Return prices as `details` hold them for the checker."""
    named = [[x.link, x.source, x.target, x.price] for x in named_prices(graph, prices)]
    return {"prices": named, "budget_price": float(budget_price)}


def evidence_in(graph: ArcGraph, answer: Answer) -> dict[str, Any]:
    """Return the prices behind an answer's bound, for a result that takes that bound over."""
    prices = answer.proof or answer.support or (np.zeros(0), 0.0)
    return {**listed_prices(graph, *prices), "alone": answer.proof is not None}


def named_paths(instance: Instance, paths: PathSet) -> PathTable:
    """Return the paths in the order of their demands."""
    graph, demands = instance.graph, instance.demands
    if (np.diff(paths.demand) < 0).any():
        paths = paths.take(np.argsort(paths.demand, kind="stable"))
    heads = graph.head.astype(np.int32)[paths.arcs]
    nodes = NameLists(
        as_names(graph.node_ids),
        paths.start + np.arange(len(paths.start)),
        np.insert(heads, paths.start[:-1], demands.source[paths.demand]),
    )
    link_ids = as_names(link.id for link in graph.links)
    links = NameLists(link_ids, paths.start, graph.link.astype(np.int32)[paths.arcs])
    return PathTable(demands.records.ids, paths.demand, paths.flow, nodes, links, paths.tags)


def _status(answer: Answer, options: Options, value: float | None, gap: float | None) -> Status:
    if value is None:
        return "infeasible" if answer.infeasible else "unknown"
    if answer.partial or (answer.unrouted and options.objective != "throughput"):
        return "partial"
    return (
        "optimal" if gap is not None and gap <= OPTIMAL_GAP and not answer.unproven else "feasible"
    )


def resource_names(graph: ArcGraph, resources: Ints) -> list[list[str]]:
    """Return the links, the sources and the targets of these capacities."""
    arcs, nodes = graph.resource_arc[resources], as_names(graph.node_ids)
    links = [graph.links[link].id for link in graph.link[arcs].tolist()]
    return [links, nodes[graph.tail[arcs]].tolist(), nodes[graph.head[arcs]].tolist()]


def _named_loads(graph: ArcGraph, answer: Answer) -> list[Load]:
    loads = answer.loads
    if loads is None:
        if answer.paths is None:
            return []
        loads = graph.loads(answer.paths.arc_flows(graph.arc_count))
    capacity = graph.capacity if answer.capacity is None else answer.capacity
    figures = loads.tolist(), utilisation(loads, capacity).tolist(), map(finite, capacity.tolist())
    return list(map(Load, *resource_names(graph, np.arange(len(loads))), *figures))


def named_prices(graph: ArcGraph, prices: Floats) -> list[LinkPrice]:
    dearest_first = np.argsort(-prices, kind="stable")[: np.count_nonzero(prices > 0)]
    names = resource_names(graph, dearest_first)
    return list(map(LinkPrice, *names, prices[dearest_first].tolist()))


def named_peaks(graph: ArcGraph, times: Sequence[str], over_time: Floats) -> list[dict[str, Any]]:
    """Sum up each capacity's utilisation, which is given by resource and time."""
    rank = -(-95 * len(times) // 100) - 1
    columns = (
        *resource_names(graph, np.arange(len(over_time))),
        over_time.max(axis=1).tolist(),
        [times[at] for at in over_time.argmax(axis=1)],
        np.partition(over_time, rank, axis=1)[:, rank].tolist(),
        over_time.mean(axis=1).tolist(),
    )
    keys = ("link", "source", "target", "peak", "time", "p95", "mean")
    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]
