"""What all cut methods share: the trivial cases before, and the evidence after."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from planner.engine.arrays import Flags, Floats, Ints
from planner.engine.control import Control
from planner.engine.instance import Instance
from planner.model.errors import Refused
from planner.model.result import Guarantee
from planner.model.wording import counted, shown
from planner.problems.answer import Answer
from planner.problems.multiroute.shared.stubs import refuse_binding
from planner.problems.multiroute_cut.shared.pruning import Separation
from planner.problems.multiroute_cut.shared.relaxation import Priced
from planner.problems.multiroute_cut.shared.task import CutTask


class Supplied(NamedTuple):
    """Supplies that reach the hub whichever h − 1 links are lost. No cut costs less than they."""

    hub: int
    supply: Floats  # for each node
    room: Floats  # each link's cost, split into forwards and backwards


@dataclass(frozen=True, eq=False)
class Found:
    """A method's cut, if it had time for one, and a proven limit on the cheapest."""

    cut: Flags | None
    bound: float
    guarantee: Guarantee | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    priced: Sequence[Priced] = ()  # behind the LP's bound
    supplied: Supplied | None = None  # behind a better one
    by_theorem: bool = False


def answer_by(
    method: Callable[[CutTask, Control], Found],
    whole: CutTask,
    instance: Instance,
    control: Control,
) -> Answer:
    """Run `method` on the links that carry anything and the distinct pairs that they protect."""
    began = control.elapsed
    if (stuck := whole.first_protected(np.isinf(whole.capacity))) is not None:
        return _uncuttable(instance.demands.records[stuck].id, whole.h)
    live = whole.capacity > 0
    if (task := _essentials(whole, live, control.with_grace().part(0.6))) is None:
        return Answer()
    # The evidence takes another flow for each demand, and so about as long as the above.
    work = control.sooner(1.5 * (control.elapsed - began))
    found = method(task, work) if len(task.pairs) else Found(np.zeros(live.sum(), np.bool_), 0.0)
    bound = task.tightened(found.bound) if len(task.pairs) else 0.0
    if found.cut is None:
        return Answer(bound=bound)
    cut = ~live
    cut[live] = found.cut
    if not live.all():
        # A link of capacity 0 costs nothing, but is listed only where it would be a route.
        separation = Separation(whole, cut)
        for link in np.flatnonzero(~live).tolist():
            separation.restore(link)
        cut = separation.cut
    return Answer(
        value=whole.cost(cut),
        bound=bound,
        cut=whole.origin[cut].tolist(),
        guarantee=found.guarantee,
        by_theorem=found.by_theorem,
        details={
            **found.details,
            "still_joined_by": _joining_links(whole, cut, instance),
            "certificates": _certificates(task, found, bound, instance) if bound else [],
        },
        warnings=found.warnings,
    )


def require_plain_graph(whole: CutTask, instance: Instance, method: str) -> None:
    """Refuse what the papers' undirected graphs do not have."""
    if len(one_way := whole.origin[~whole.graph.two_way & (whole.capacity > 0)]):
        link = instance.graph.links[one_way[0]]
        fault = "has capacity one way only, by its reverse" if link.reverse else "is directed"
        raise Refused(f"method {method} needs two-way links, but {link.id!r} {fault}")
    refuse_binding(~whole.graph.transit, instance, method)


def unequal_capacities(whole: CutTask, instance: Instance) -> str | None:
    """Name two links in service that cost different amounts to cut, if there are any."""
    examples = dict(zip(whole.capacity.tolist(), whole.origin.tolist(), strict=True))
    named = [
        f"{instance.graph.links[link].id!r} has {'no limit' if size == np.inf else shown(size)}"
        for size, link in examples.items()
        if size
    ]
    return f"link {named[0]} and {named[1]}" if len(named) > 1 else None


def _essentials(whole: CutTask, live: Flags, control: Control) -> CutTask | None:
    graph = whole.graph.take(live)
    pairs = np.sort(whole.pairs, axis=1) if graph.two_way.all() else whole.pairs
    task = CutTask(
        graph, whole.capacity[live], whole.origin[live], np.unique(pairs, axis=0), whole.h
    )
    protected: list[Ints] = []
    for lot in task.batches():
        if protected and control.expired:
            return None
        protected.append(lot[graph.count_routes(task.capacity > 0, lot, task.h)[0] == task.h])
    return replace(task, pairs=np.concatenate(protected))


def _uncuttable(demand: str, h: int) -> Answer:
    reason = f"demand {demand!r} has {counted(h, 'disjoint path')} on links of unlimited capacity"
    return Answer(infeasible=True, reason=reason, details={"uncuttable_demand": demand})


def _certificates(
    task: CutTask, found: Found, bound: float, instance: Instance
) -> list[dict[str, Any]]:
    """Name a pair that links as dear as the bound protect, or else what is behind an LP's."""
    names, links = instance.graph.node_ids, instance.graph.links

    def ends(pair: int) -> dict[str, Any]:
        return {"source": names[task.pairs[pair, 0]], "target": names[task.pairs[pair, 1]]}

    if math.isclose(bound, task.unit):
        return [ends(task.first_protected(task.capacity >= task.unit) or 0)]
    if found.supplied:
        hub, supply, room = found.supplied
        start = np.column_stack([task.graph.tail, task.graph.head])
        supplies = {names[node]: float(supply[node]) for node in np.flatnonzero(supply).tolist()}
        ways = [
            [links[task.origin[link]].id, names[start[link, way]], float(room[link, way])]
            for link, way in np.argwhere(room).tolist()
        ]
        return [{"hub": names[hub], "supplies": supplies, "room": ways}]
    return [
        {**ends(pair), "links": [links[at].id for at in task.origin[own].tolist()], "price": price}
        for pair, own, price in found.priced
    ]


def _joining_links(whole: CutTask, cut: Flags, instance: Instance) -> list[dict[str, Any]]:
    """For each demand, the fewest links whose further loss would cut it off."""
    left = whole.graph.take(~cut)
    names = np.array([link.id for link in instance.graph.links], object)[whole.origin[~cut]]
    every = np.ones(left.link_count, np.bool_)
    joining = []
    for lot in whole.batches():
        routes, sides = left.count_routes(every, lot, whole.h)
        leaving = iter(names[left.exits(sides, lot).nonzero()[1]].tolist())
        joining += [list(itertools.islice(leaving, count)) for count in routes.tolist()]
    return [
        {"demand": demand, "routes": len(links), "links": links}
        for demand, links in zip(instance.demands.records.ids, joining, strict=True)
    ]
