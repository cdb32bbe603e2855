"""Makes a topology's next version, and the least that a store must write for it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from planner.model.document import heading_fields
from planner.model.messages import marked
from planner.model.network import Network
from planner.model.subgraph import Selection, field_names
from planner.service import records
from planner.storage.digests import sealed
from planner.storage.errors import Altered
from planner.storage.tables import iso, now
from planner.storage.topologies import Delta, Elements, TopologyStore, Version, delta


class Origin(NamedTuple):
    actor: str
    topology: str
    key: str
    base: Version | None
    audited: int
    """A number that was in the history before `base` was read. If it is later, it was lost."""

    @property
    def base_number(self) -> int:
        return self.base.version if self.base else 0


def of_whole(
    store: TopologyStore, origin: Origin, network: Network, is_edit: bool
) -> tuple[Version, Delta]:
    base = origin.base
    complete: Sequence[str] = records.given_by_all(network.links)
    if base and is_edit:
        complete = records.complete_figures(base)
    if origin.audited > origin.base_number:
        return _anew(store, origin, network, complete)
    try:
        old = store.elements(base, Selection()) if base else Elements()
    except Altered:
        if is_edit:
            raise
        return _anew(store, origin, network, complete)
    old = records.as_written_today(base, old) if base else old
    version, change = _next(origin, old, network, complete, 0)
    return sealed(version, base, old, change), change


def _anew(
    store: TopologyStore, origin: Origin, network: Network, complete: Sequence[str]
) -> tuple[Version, Delta]:
    """Nothing that is stored is kept, so that an import mends a damaged topology."""
    version, change = _next(origin, Elements(), network, complete, 0)
    present = store.present(origin.topology, version.version - 1)
    return sealed(version, None, Elements(), change), Delta(*present, change.begun)


def of_part(origin: Origin, part: Elements, network: Network) -> tuple[Version, Delta]:
    """`network` is what an edit of links has made of one `part` of the base."""
    base = origin.base
    assert base is not None and base.last_position is not None
    part = records.as_written_today(base, part)
    complete = records.complete_figures(base)
    version, change = _next(origin, part, network, complete, base.last_position)
    version = replace(
        version,
        nodes=base.nodes,
        links=base.links - len(part.links) + version.links,
        node_fields=base.node_fields,
        link_fields=sorted({*base.link_fields, *version.link_fields}),
    )
    return sealed(version, base, part, change), change


def _next(
    origin: Origin, old: Elements, network: Network, complete: Sequence[str], past: int
) -> tuple[Version, Delta]:
    nodes, links = records.as_records(network, complete)
    change = delta(old, nodes, links, past)
    version = Version(
        topology=origin.topology,
        version=max(origin.base_number, origin.audited) + 1,  # no number is used twice
        key=origin.key,
        created_at=iso(now()),
        actor=origin.actor,
        nodes=len(nodes),
        links=len(links),
        attributes=heading_fields(network),
        node_fields=field_names(nodes),
        link_fields=sorted({*field_names(links), *complete}),
        warnings=list(map(marked, network.warnings)),
        complete=complete,
        last_position=max([past, *(link.position for link in (*old.links, *change.begun.links))]),
    )
    return version, change
