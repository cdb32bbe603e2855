"""The rules on a demand's paths: its limits, and the policies that name links and nodes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from planner.model.columns import Flags, Floats, Ints, positions
from planner.model.demands import Avoid, Demand, DemandTable
from planner.verify.topology import Step, Topology

Options = Mapping[str, Any]

POLICIES = ("paths", "avoid", "via")
LENGTH_ROUNDING = 1 + 1e-8


def limits(demand: Demand, options: Options) -> tuple[float, float]:
    """Return the demand's (longest length, most hops)."""
    length = options.get("max_length", math.inf) if demand.max_length is None else demand.max_length
    hops = options.get("max_hops", math.inf) if demand.max_hops is None else demand.max_hops
    return length, hops


def limit_columns(demands: DemandTable, options: Options) -> list[Floats]:
    """Return every demand's longest length, and its most hops."""
    return [demands.numbers(n, options.get(n, math.inf)) for n in ("max_length", "max_hops")]


def have_rules(demands: DemandTable, options: Options) -> Flags:
    return demands.gives(*POLICIES) | (np.minimum(*limit_columns(demands, options)) < np.inf)


def broken_policy(demand: Demand, steps: Sequence[Step]) -> str | None:
    """Name one of the demand's POLICIES that this path breaks, if any."""
    if demand.paths and tuple(step.link.id for step in steps) not in demand.paths:
        return "paths"
    if demand.avoid and any(_is_avoided(step, demand.avoid) for step in steps):
        return "avoid"
    if demand.via:
        order = {node: at for at, node in enumerate([demand.source, *(s.end for s in steps)])}
        places = [order.get(node, -1) for node in demand.via]
        if -1 in places or places != sorted(places):
            return "via"
    return None


def _is_avoided(step: Step, avoid: Avoid) -> bool:
    return (
        step.link.id in avoid.links
        or step.start in avoid.nodes
        or step.end in avoid.nodes
        or any(srlg in avoid.srlgs for srlg in step.link.srlgs)
    )


def without_avoided(topology: Topology, weights: Floats, avoid: Avoid | None) -> Floats:
    """Return the weights, with inf for each step that is to be avoided."""
    if avoid is None:
        return weights
    nodes, groups = positions(avoid.nodes, topology.position), set(avoid.srlgs)
    risky = [x.id for x in topology.links if not groups.isdisjoint(x.srlgs)] if groups else []
    touching = np.isin(topology.start, nodes) | np.isin(topology.end, nodes)
    return np.where(touching | topology.steps_of_links([*avoid.links, *risky]), np.inf, weights)


def by_avoid(demands: DemandTable, rows: Ints) -> list[tuple[Avoid | None, Ints]]:
    """Return each `avoid` of these demands, with the places in `rows` of those that give it."""
    if not (given := demands.given("avoid")):
        return [(None, np.arange(len(rows)))]
    alike = defaultdict(list)
    for at, row in enumerate(rows.tolist()):
        alike[given.get(row)].append(at)
    return [(avoid, np.array(places)) for avoid, places in alike.items()]


def listed_paths(topology: Topology, demand: Demand, options: Options) -> Iterator[list[int]]:
    """Yield the steps of each of the demand's own `paths` that is there and keeps its rules."""
    max_length, max_hops = limits(demand, options)
    for path in dict.fromkeys(demand.paths):
        nodes, steps = [demand.source], []
        for link in path:
            for step in topology.onward(nodes[-1], demand.source):
                if step.link.id == link and step.end not in nodes:
                    nodes.append(step.end)
                    steps.append(step)
        whole = len(steps) == len(path) <= max_hops and nodes[-1] == demand.target
        short = sum(step.length for step in steps) <= max_length * LENGTH_ROUNDING
        if whole and short and broken_policy(demand, steps) is None:
            yield [step.number for step in steps]
