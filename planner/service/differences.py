"""How two networks differ: what was added, removed or changed."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from planner.model.columns import Ints, numbered, positions
from planner.model.demands import RARE_FIELDS, DemandTable
from planner.model.document import demand_records, link_record, node_record
from planner.model.network import Link, Network, Node
from planner.model.tunnels import Tunnel, tunnel_record
from planner.service.identity import Record, earlier_demands, earlier_links, full_record

_Part = TypeVar("_Part", Node, Tunnel)
Differences = dict[str, list[Record]]
Records = Callable[[Ints], Iterable[Record]]


def differences(old: Network, new: Network) -> dict[str, Differences]:
    return {
        "nodes": _of_nodes(old, new),
        "links": _of_links(old, new, earlier_links(old.links, new.links)),
        "demands": _of_demands(old.demand_table, new.demand_table),
        **_of_tunnels(old, new),
    }


def touched(old: Network, new: Network) -> tuple[Record, Record]:
    """Return the nodes, links and tunnels that an edit affects, as they were and as they are."""
    earlier = positions((link.id for link in new.links), numbered(link.id for link in old.links))
    before, after = {}, {}
    parts = {"nodes": _of_nodes(old, new), "links": _of_links(old, new, earlier)}
    for kind, found in (parts | _of_tunnels(old, new)).items():
        before[kind] = [*found["removed"], *(entry["before"] for entry in found["changed"])]
        after[kind] = [*found["added"], *(entry["after"] for entry in found["changed"])]
    return before, after


def _of_nodes(old: Network, new: Network) -> Differences:
    return _by_id(old.nodes, new.nodes, node_record)


def _of_tunnels(old: Network, new: Network) -> dict[str, Differences]:
    has_any = old.tunnels or new.tunnels
    return {"tunnels": _by_id(old.tunnels, new.tunnels, tunnel_record)} if has_any else {}


def _by_id(
    old: Sequence[_Part], new: Sequence[_Part], record: Callable[[_Part], Record]
) -> Differences:
    earlier = positions((part.id for part in new), numbered(part.id for part in old))
    changed = [at >= 0 and old[at] != part for at, part in zip(earlier, new, strict=True)]
    return _listed(
        len(old),
        earlier,
        np.flatnonzero(changed),
        lambda rows: (record(old[at]) for at in rows),
        lambda rows: (record(new[at]) for at in rows),
    )


def _of_links(old: Network, new: Network, earlier: Ints) -> Differences:
    pairs = zip(earlier.tolist(), new.links, strict=True)
    return _listed(
        len(old.links),
        earlier,
        np.flatnonzero([at >= 0 and _differ(old.links[at], link) for at, link in pairs]),
        lambda rows: (link_record(old.links[at]) for at in rows),
        lambda rows: (link_record(new.links[at]) for at in rows),
    )


def _differ(old: Link, new: Link) -> bool:
    return old != new and full_record(old) | {"id": new.id} != full_record(new)


def _of_demands(old: DemandTable, new: DemandTable) -> Differences:
    earlier = earlier_demands(old, new)
    kept = np.flatnonzero(earlier >= 0)
    was, now = old.take(earlier[kept]), new.take(kept)
    changed = (was.sizes != now.sizes).any(1) if old.times == new.times else np.ones(len(now), bool)
    node = positions(was.node_ids, numbered(now.node_ids))
    changed |= (node[was.source] != now.source) | (node[was.target] != now.target)
    for name in RARE_FIELDS:
        one, other = was.given(name), now.given(name)
        changed[[row for row in {*one, *other} if one.get(row) != other.get(row)]] = True
    return _listed(
        len(old),
        earlier,
        kept[changed],
        lambda rows: demand_records(old.take(rows)),
        lambda rows: demand_records(new.take(rows)),
    )


def _listed(
    old_count: int, earlier: Ints, changed: Ints, old: Records, new: Records
) -> Differences:
    """`earlier` has the old position of each new element, and `changed` new positions."""
    gone = np.ones(old_count, np.bool_)
    gone[earlier[earlier >= 0]] = False
    return {
        "added": list(new(np.flatnonzero(earlier < 0))),
        "removed": list(old(np.flatnonzero(gone))),
        "changed": [
            {"id": after["id"], "before": before, "after": after}
            for before, after in zip(old(earlier[changed]), new(changed), strict=True)
        ],
    }
