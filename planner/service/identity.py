"""Which link or demand of one network is which of another.

A generated id counts rows, and so shifts when a row goes. Such elements are known by their ends.
"""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import orjson

from planner.model.columns import Ints, as_names, encoded, numbered, positions
from planner.model.demands import RARE_FIELDS, DemandTable
from planner.model.document import demand_record, link_record
from planner.model.network import FIGURES, Link

Record = dict[str, Any]
RecordAt = Callable[[int], Record]

_ROW_NUMBER = re.compile(r"d\d+(-\d+)?")
_REPEAT = re.compile(r"(-\d+)?")
_NAMING = ("id", "source", "target")
_AMOUNTS = ("size", *FIGURES, "reverse", "members", "in_service", "modules")


def earlier_links(old: Sequence[Link], new: Sequence[Link]) -> Ints:
    """Return each new link's position among the old ones, or -1."""
    was, now = ([_link_key(link) for link in links] for links in (old, new))
    return _paired(was, now, lambda at: full_record(old[at]), lambda at: full_record(new[at]))


def earlier_demands(old: DemandTable, new: DemandTable) -> Ints:
    """Return each new demand's row among the old ones, or -1."""
    nodes = numbered(dict.fromkeys([*old.node_ids, *new.node_ids]))
    was, now = (_demand_keys(demands, nodes) for demands in (old, new))
    return _paired(was, now, lambda at: demand_record(old[at]), lambda at: demand_record(new[at]))


def are_equal(old: DemandTable, new: DemandTable) -> bool:
    def columns(table: DemandTable) -> tuple[Any, ...]:
        return table.sizes, table.ids, table.node_ids[table.source], table.node_ids[table.target]

    same_fields = all(old.given(name) == new.given(name) for name in RARE_FIELDS)
    return (
        same_fields
        and old.times == new.times
        and all(map(np.array_equal, columns(old), columns(new)))
    )


def full_record(link: Link) -> Record:
    """Return a record in which a figure of 1 looks the same whether or not it was given."""
    return link_record(link) | {figure: getattr(link, figure) for figure in FIGURES}


def _is_named_by_ends(name: str, source: str, target: str) -> bool:
    stem = f"{source}-{target}"
    return name.startswith(stem) and bool(_REPEAT.fullmatch(name, len(stem)))


def _link_key(link: Link) -> Hashable:
    ends = (link.source, link.target)
    if not (_is_named_by_ends(link.id, *ends) or _is_named_by_ends(link.id, *ends[::-1])):
        return link.id
    return ends if link.direction == "directed" else tuple(sorted(ends))


def _demand_keys(demands: DemandTable, nodes: Mapping[str, int]) -> list[Hashable]:
    generated = np.fromiter(map(bool, map(_ROW_NUMBER.fullmatch, demands.ids)), np.bool_)
    for row in np.flatnonzero(~generated).tolist():
        if "-" in (name := demands.ids[row]):  # as `add_demand` names them
            ends = demands.node_ids[[demands.source[row], demands.target[row]]]
            generated[row] = _is_named_by_ends(name, *ends)
    number = positions(demands.node_ids, nodes)
    pairs = number[demands.source] * len(nodes) + number[demands.target]
    return np.where(generated, pairs.astype(object), as_names(demands.ids)).tolist()


def _paired(old: list[Any], new: list[Any], old_record: RecordAt, new_record: RecordAt) -> Ints:
    """Pair equal keys. Where one repeats, the most alike pair first, and the rest in order."""
    keys, number = encoded(old + new)
    was, now = number[: len(old)], number[len(old) :]
    times_before, times_now = (np.bincount(side, minlength=len(keys)) for side in (was, now))
    repeated = times_before * times_now > 1
    row = np.full(len(keys), -1)
    row[was] = np.arange(len(old))
    earlier = np.where(repeated[now], -1, row[now])
    free = {at: old_record(at) for at in np.flatnonzero(repeated[was]).tolist()}
    seeking = {at: new_record(at) for at in np.flatnonzero(repeated[now]).tolist()}
    for ignored in ((), _NAMING, _NAMING + _AMOUNTS, None):
        alike = defaultdict[Hashable, deque[int]](deque)
        for at, record in free.items():
            alike[old[at], _likeness(record, ignored)].append(at)
        for at, record in list(seeking.items()):
            if found := alike[new[at], _likeness(record, ignored)]:
                earlier[at] = partner = found.popleft()
                del seeking[at], free[partner]
    return earlier


def _likeness(record: Record, ignored: Sequence[str] | None) -> bytes:
    """With None, all records are alike."""
    kept = {
        key: float(value) if type(value) is int else value
        for key, value in record.items()
        if ignored is not None and key not in ignored
    }
    return orjson.dumps(kept, option=orjson.OPT_SORT_KEYS)
