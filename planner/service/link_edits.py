"""An edit that changes only links that it names needs only that part of the topology."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from planner.model.changes import Change, apply_changes
from planner.model.errors import InputError
from planner.model.network import Network
from planner.service.records import as_network
from planner.storage.topologies import Elements, TopologyStore, Version

_OF_NAMED_LINKS = {
    *("set_capacity", "set_metric", "buy_modules", "add_srlg", "add_link", "remove_link"),
    *("fail_link", "fail_member", "restore_link"),
}


def edited_part(
    store: TopologyStore, base: Version, changes: Sequence[Change]
) -> tuple[Elements, Network, Network] | None:
    """Return a part, and its network before and after; or None if the changes need the whole."""
    if (part := _part_for(store, base, changes)) is None:
        return None
    try:
        before = as_network(base, part)
        after = apply_changes(before, changes)
    except InputError:  # the whole has the nearest names to offer
        return None
    added = sorted({link.id for link in after.links} - {link.id for link in before.links})
    is_taken = added and store.named(base, "link", added)
    return None if is_taken else (part, before, after)


def _part_for(store: TopologyStore, base: Version, changes: Sequence[Change]) -> Elements | None:
    """Return what the changes and the tunnels name."""
    ops = {change["op"] for change in changes}
    # A link that is removed and added again moves to the end, which a part does not show.
    if not ops <= _OF_NAMED_LINKS or ops >= {"add_link", "remove_link"}:
        return None
    if base.last_position is None:  # format 1, whose warnings come from reading all of it
        return None
    tunnels = base.attributes.get("tunnels")
    listed = [*changes, *(change.get("link") for change in changes)]
    listed += tunnels if isinstance(tunnels, list) else []
    links = store.named(base, "link", _names(listed, "link", "links"))
    ends = [*listed, *(link.record for link in links)]
    return Elements(store.named(base, "node", _names(ends, "source", "target", "waypoints")), links)


def _names(records: Sequence[Any], *keys: str) -> list[str]:
    def values() -> Iterator[object]:
        for record in records:
            for value in map(record.get, keys) if isinstance(record, Mapping) else ():
                yield from value if isinstance(value, list | tuple) else [value]

    return sorted({value for value in values() if isinstance(value, str)})
