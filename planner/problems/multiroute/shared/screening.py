"""Which demands can be protected, and what blocks the others."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from planner.engine.arrays import Ints
from planner.engine.paths import PathSet
from planner.engine.rules import Route
from planner.model.result import Unrouted
from planner.problems.multiroute.shared.finder import Flows, GroupFinder

_SECONDS_FOR_BLOCKERS = 1.0
_EXPLAINED_AT_A_TIME = 2000


class Undecided(Exception):
    """A search ended before it could tell whether a demand has a group."""


@dataclass(frozen=True, eq=False)
class Screening:
    """`groups` has one group for each demand to route, in order; `overlap` is that of each."""

    groups: PathSet
    overlap: Ints
    blocked: dict[int, Unrouted]  # every demand without h disjoint paths, routed or not

    @property
    def unrouted(self) -> list[Unrouted]:
        routed = set(np.intersect1d(self.groups.demand, list(self.blocked)).tolist())
        return [entry for demand, entry in self.blocked.items() if demand not in routed]


def screen(finder: GroupFinder, maximally_disjoint: bool = False) -> Screening:
    """Find a group for each demand that has one, or raise Undecided."""
    count, hops = len(finder.demands), np.ones(finder.graph.arc_count)
    overlap = np.zeros(count, np.int64)
    patient = finder.with_grace()  # without these flows there is no answer at all
    flows = patient.flows(np.arange(count), hops, np.zeros(count, np.bool_))
    fitting, doubtful = _sorted_out(finder, flows)
    blocked = {}
    for demand, risks, _ in flows.cuts:
        blocked[demand] = _explained(finder, demand, risks)
        if len(blocked) % _EXPLAINED_AT_A_TIME == 0 and patient.control.expired:
            raise Undecided("time ran out while naming what blocks the unprotected demands")
    searched = []
    for demand in doubtful:
        if group := _any_group(finder, demand, 0):
            searched.append((demand, group, 1.0))
        else:
            search = finder.search(demand, hops, finder.control.part(0.1, _SECONDS_FOR_BLOCKERS))
            blocked[demand] = _explained(finder, demand, search.blockers(finder.h - 1))
    parts = [fitting]
    if maximally_disjoint:
        flows = patient.flows(np.array(list(blocked), np.int64), hops, np.ones(count, np.bool_))
        overlap[flows.groups.demand] = flows.overlap
        fitting, doubtful = _sorted_out(finder, flows)
        parts.append(fitting)
        for demand in doubtful:
            overlap[demand], group = _least_overlap(finder, demand, max(int(overlap[demand]), 1))
            searched.append((demand, group, 1.0))
    groups = PathSet.joined([*parts, PathSet.of(searched)])
    groups = groups.take(np.argsort(groups.demand))
    return Screening(groups, overlap[groups.demand], dict(sorted(blocked.items())))


def _sorted_out(finder: GroupFinder, flows: Flows) -> tuple[PathSet, list[int]]:
    """Return the groups that keep every rule, and the demands of the others."""
    if len(flows.skipped):
        raise Undecided(f"time ran out before every demand had {finder.h} disjoint paths")
    fits = finder.fit(flows.groups, np.zeros(len(flows.groups), np.int64))
    return flows.groups.take(np.flatnonzero(fits)), flows.groups.demand[~fits].tolist()


def _any_group(finder: GroupFinder, demand: int, overlap: int) -> Route | None:
    search = finder.search(demand, np.ones(finder.graph.arc_count), finder.control)
    found = search.lightest(finder.h, overlap, good_enough=finder.h * finder.graph.node_count)
    if found.group is None and found.floor < math.inf:
        name = finder.demands.records[demand].id
        raise Undecided(f"the search for {finder.h} disjoint paths of demand {name!r} did not end")
    return found.group


def _least_overlap(finder: GroupFinder, demand: int, at_least: int) -> tuple[int, Route]:
    tries = ((n, _any_group(finder, demand, n)) for n in itertools.count(at_least))
    return next((overlap, group) for overlap, group in tries if group)


def _explained(finder: GroupFinder, demand: int, blockers: Iterable[int] | None) -> Unrouted:
    """`blockers` are fewer than h risks whose loss leaves the demand no path, if any are known."""
    record, graph, risks = finder.demands.records[demand], finder.graph, finder.risks
    allowed = " allowed" if finder.demands.restricted[demand] else ""
    reason = f"no {finder.h} disjoint{allowed} paths from {record.source} to {record.target}"
    if blockers is None:
        return Unrouted(record.id, f"{reason}: every choice of {finder.h} has a risk in common")
    named = {risk: risks.names[risk] for risk in sorted(blockers)}
    nodes = [name for kind, name in named.values() if kind == "node"]
    arcs = [arc for risk, (kind, _) in named.items() if kind != "node" for arc in risks.arcs[risk]]
    links = [graph.links[link].id for link in sorted(set(graph.link[arcs].tolist()))]
    culprits = " or ".join(f"{kind} {name}" for kind, name in named.values())
    return Unrouted(record.id, f"{reason}: each one depends on {culprits}", links, nodes)
