"""Containers on a path system (§5.3.2): load them as on a graph, and route each on one path."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from planner.abstract.entry import SplitOptions
from planner.abstract.flows import relax
from planner.abstract.oracle_paths import OraclePaths, SystemTask
from planner.abstract.unsplittable import route_pieces
from planner.engine.control import Control
from planner.model.errors import InputError
from planner.model.path_system import checked_amounts
from planner.model.result import Guarantee
from planner.problems.answer import Answer
from planner.problems.k_splittable.shared.pieces import Pieces, packing_theorem

Containers = dict[str, tuple[float, ...]]


def read_demands(demands: Any, shipped: bool) -> tuple[dict[str, float | None], Containers]:
    """Return the sizes; and the containers, if the demands are `shipped` in them."""
    containers: Containers = {}
    if isinstance(demands, Mapping):
        records = {name: each for name, each in demands.items() if isinstance(each, Mapping)}
        containers = {name: _listed(name, record) for name, record in records.items()}
        demands = {**demands, **{name: record["size"] for name, record in records.items()}}
    sizes = checked_amounts(demands, "demand", "size")
    for name, size in sizes.items() if shipped else ():
        if size != 0 and name not in containers:
            raise InputError(f"demand {name!r} needs {{'size': …, 'containers': […]}}")
        if size and (room := sum(containers[name])) < size * (1 - 1e-9):
            raise InputError(f"the containers of demand {name!r} hold {room:g} of {size:g}")
    return sizes, containers


def _listed(name: str, record: Mapping[str, Any]) -> tuple[float, ...]:
    given = record.get("containers")
    if record.keys() != {"size", "containers"} or not isinstance(given, list | tuple) or not given:
        raise InputError(f"demand {name!r}: give just a size, and a list of containers' sizes")
    numbered = {str(index): size for index, size in enumerate(given)}
    sizes = checked_amounts(numbered, f"demand {name!r}, container", "size").values()
    if not all(sizes):
        raise InputError(f"demand {name!r}: each container needs a size above 0")
    return tuple(filter(None, sizes))


def solve(task: SystemTask, options: SplitOptions, control: Control) -> Answer:
    assert options.containers
    pieces = Pieces.packed(task.containers, options.containers, task.size)
    theorem, loss = packing_theorem(task.containers, options.containers)
    names = [task.names[demand] for demand in pieces.demand.tolist()]
    ranked = OraclePaths(task.ranked.system, names, False, control)
    whole = replace(task, ranked=ranked, names=names, size=pieces.burden)
    best = relax(task, control)
    found, inner = route_pieces(whole, relax(whole, control), 1, options, control)
    best.flow = found.flow.with_demand(pieces.demand[found.flow.demand])
    best.prove(found.bound / loss, None)
    if options.method == "auto":
        ratio = max(1.0, found.value / found.bound) if found.bound else None
        inner = Guarantee("", ratio, "The containers, so loaded, are routed within the gap found.")
    assert pieces.container is not None
    piece = found.flow.demand
    return replace(
        best.answer(),
        paths=best.flow.with_flow(pieces.flow[piece]).with_tags(container=pieces.container[piece]),
        loads=task.loads(best.flow)[:-1],
        guarantee=inner and Guarantee(theorem, inner.ratio and loss * inner.ratio, inner.statement),
        by_theorem=best.prices is None and found.prices is not None,
    )
