"""The checker's own view of what can fail, and of the network after it has."""

import copy
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from planner.model.columns import Floats
from planner.verify.basics import require
from planner.verify.topology import Topology

Record = Mapping[str, Any]
Part = tuple[str, str]
"""("link" | "node" | "srlg" | "member", name)."""


def kinds_in(options: Mapping[str, Any], name: str) -> list[str]:
    given = options.get(name, [])
    return [given] if isinstance(given, str) else list(given)


def named_parts(scenario: Record, kinds: Sequence[str]) -> list[Part]:
    """Return what a scenario's heading says has failed, in a study of these kinds."""
    failed = scenario["failed"]
    own = scenario.get("kinds", []) if len(kinds) > 1 else list(kinds) * len(failed)
    require(len(own) == len(failed), f"the kinds of {failed} are missing")
    return list(zip(own, failed, strict=True))


def survived_parts(case: Record, options: Mapping[str, Any]) -> list[Part]:
    """Return what has failed in a case that a proof names: one that `survive` asks for, or none."""
    parts = named_parts(case, kinds := kinds_in(options, "survive"))
    require(len(parts) <= 1 and {kind for kind, _ in parts} <= {*kinds}, "it names another failure")
    return parts


def changed_parts(changes: Sequence[Record]) -> list[Part]:
    kinds = [change["op"].removeprefix("fail_") for change in changes]
    return [
        (kind, change.get("link" if kind == "member" else kind, ""))
        for kind, change in zip(kinds, changes, strict=True)
    ]


class Failures:
    """`links` has the positions of each part's links. What is out of service cannot fail."""

    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        self._link_of_capacity = topology.link[topology.capacity_step]
        self._members = np.array([link.members for link in topology.links], np.float64)
        links: dict[Part, list[int]] = defaultdict(list)
        links.update((("node", node), []) for node in topology.node_ids)
        for at, link in enumerate(topology.links):
            parts = [("link", link.id), ("node", link.source), ("node", link.target)]
            parts += [("srlg", name) for name in link.srlgs]
            parts += [("member", link.id)] * (link.members > 1)
            for part in parts if link.in_service else ():
                links[part].append(at)
        self.links = dict(links)

    def counts(self, kinds: Sequence[str]) -> Counter[Part]:
        """Return how often each part of these kinds can fail at once."""
        return Counter(
            {
                part: int(self._members[links[0]]) if part[0] == "member" else 1
                for part, links in self.links.items()
                if part[0] in kinds
            }
        )

    def limits_after(self, parts: Sequence[Part]) -> Floats:
        require(all(part in self.links for part in parts), "something unknown fails")
        up = self._members.copy()
        for part in parts:
            if part[0] == "member":
                up[self.links[part][0]] -= 1
        up[[link for part in parts if part[0] != "member" for link in self.links[part]]] = 0
        share = (np.maximum(up, 0) / self._members)[self._link_of_capacity]
        return np.where(share > 0, self._topology.limits, 0.0) * share

    def after(self, parts: Sequence[Part]) -> Topology:
        return with_limits(self._topology, self.limits_after(parts))


def with_limits(topology: Topology, limits: Floats) -> Topology:
    changed = copy.copy(topology)
    changed.limits = limits
    for derived in ("open", "_leaving"):
        vars(changed).pop(derived, None)
    return changed
