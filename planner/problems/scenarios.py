"""What can fail, and one scenario in which some of it does."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from planner.engine.arrays import Floats, Ints
from planner.engine.graph import ArcGraph
from planner.engine.instance import Demands
from planner.model.errors import InputError
from planner.model.network import Network
from planner.model.wording import counted
from planner.problems.option_types import Kind

_LACKING = {"srlg": "no link has srlgs", "member": "no link is a bundle of members"}


class Part(NamedTuple):
    """One thing that can fail, with the indices of its links: all down, or one of `members`."""

    kind: Kind
    name: str
    links: tuple[int, ...]
    members: int = 1


@dataclass(frozen=True, slots=True)
class Scenario:
    """Parts that fail together; a bundle stands once for each member that it loses.

    In a `mixed` study, a name alone does not say what fails.
    """

    parts: tuple[Part, ...] = ()
    mixed: bool = False

    @property
    def links(self) -> list[int]:
        """The links that lose capacity."""
        return sorted({link for part in self.parts for link in part.links})

    @property
    def changes(self) -> list[dict[str, str]]:
        return [
            {"op": f"fail_{kind}", "link" if kind == "member" else kind: name}
            for kind, name, _, _ in self.parts
        ]

    def left(self, graph: ArcGraph) -> Floats:
        """Return the share of each resource's capacity that is left."""
        left = np.ones(len(graph.links))
        for part in self.parts:
            if part.kind == "member":
                left[part.links] = 1 - self.parts.count(part) / part.members
        left[[link for part in self.parts if part.kind != "member" for link in part.links]] = 0.0
        return left[graph.resource_link]

    def heading(self) -> dict[str, Any]:
        kinds = {"kinds": [part.kind for part in self.parts]} if self.mixed else {}
        return {"failed": [part.name for part in self.parts], **kinds}

    def record(self, demands: Demands, unrouted: Ints, **figures: Any) -> dict[str, Any]:
        """Return the entry of the result's `scenarios`."""
        sizes = demands.sizes if demands.records.times else demands.size[:, np.newaxis]
        return {
            **self.heading(),
            **figures,
            "lost": float(sizes[unrouted].sum(axis=0).max()),
            "unrouted": demands.records.ids[unrouted].tolist(),
            "changes": self.changes,
        }


INTACT = Scenario()


def reduced(capacity: Floats, left: Floats) -> Floats:
    """Return these shares of the capacities; none of an unlimited one is 0."""
    return np.where(left > 0, capacity, 0.0) * left


def parts_of(network: Network, kinds: Sequence[Kind]) -> list[Part]:
    return [part for kind in kinds for part in _parts(network, kind)]


def _parts(network: Network, kind: Kind) -> list[Part]:
    links: dict[str, list[int]] = defaultdict(list)
    if kind == "node":
        links.update((node.id, []) for node in network.nodes)
    for index, link in enumerate(network.links):
        names = {
            "link": (link.id,),
            "member": (link.id,) if link.members > 1 else (),
            "node": (link.source, link.target),
            "srlg": link.srlgs,
        }
        for name in names[kind] if link.in_service else ():
            links[name].append(index)
    if not links:
        lacking = _LACKING.get(kind, "the network has no links")
        down = not all(link.in_service for link in network.links)
        raise InputError(f"there is no {kind} to fail: {lacking}{' in service' * down}")
    return [
        Part(kind, name, tuple(own), network.links[own[0]].members if kind == "member" else 1)
        for name, own in links.items()
    ]


def unbundled(network: Network, kinds: Sequence[Kind]) -> list[str]:
    """Warn that a study of members alone spares the links that are no bundles."""
    plain = sum(link.in_service and link.members == 1 for link in network.links)
    if not plain or "member" not in kinds or "link" in kinds:
        return []
    return [f"only bundles lose a member; to cover the other {counted(plain, 'link')}, add link"]
