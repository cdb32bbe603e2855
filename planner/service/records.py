"""Between a network and the records of a topology store.

A cost, length or metric of 1 may be given or missing, and runs warn of missing ones. Each
version's `complete` names the figures that a record has unless it says null; so a network that
gives them all is stored as format 1 stored it, and an edit still writes only what it changes.
"""

from collections.abc import Collection, Sequence

from planner.model.builder import NetworkBuilder
from planner.model.bulk import collector_paused
from planner.model.columns import amended
from planner.model.document import link_record, node_record
from planner.model.later_fields import YIELDING_LINK_FIELDS, YIELDING_NODE_FIELDS
from planner.model.network import Link, Network
from planner.storage.topologies import Elements, Record, Version

_OPTIONAL = ("cost", "length", "metric")


def given_by_all(links: Sequence[Link]) -> list[str]:
    return [figure for figure in _OPTIONAL if all(link.gives(figure) for link in links)]


def complete_figures(version: Version) -> Sequence[str]:
    if version.complete is None:  # format 1 dropped each 1, so none is known to be missing
        return [figure for figure in _OPTIONAL if figure in version.link_fields]
    return version.complete


def as_records(network: Network, complete: Collection[str]) -> tuple[list[Record], list[Record]]:
    links = [link_record(link) for link in network.links]
    for figure in complete:
        for record in links:
            if record.setdefault(figure, None) == 1:
                del record[figure]
    return [node_record(node) for node in network.nodes], links


def as_network(version: Version, elements: Elements) -> Network:
    builder, place = NetworkBuilder(), version.topology
    builder.name, builder.attributes = version.topology, dict(version.attributes)
    ones = dict.fromkeys(complete_figures(version), 1)
    with collector_paused():
        for node in elements.nodes:
            builder.add_node(node.record, place)
        for link in elements.links:
            builder.add_link(ones | link.record, place)
        network = builder.build()
    # What the builder has to say, it said when the files were read, and with their lines.
    return network if version.warnings is None else amended(network, warnings=version.warnings)


def as_written_today(version: Version, elements: Elements) -> Elements:
    """Respell what format 1 held as extra fields, so that it is not taken for a change."""
    in_use = {*version.node_fields, *version.link_fields}
    if in_use.isdisjoint({*YIELDING_NODE_FIELDS, *YIELDING_LINK_FIELDS}):
        return elements
    respelled = as_records(as_network(version, elements), complete_figures(version))
    return Elements._make(
        [old._replace(record=record) for old, record in zip(olds, records, strict=True)]
        for olds, records in zip(elements, respelled, strict=True)
    )
