"""A document's list of tunnels, added to a draft."""

from collections.abc import Mapping, Sequence
from typing import Any

from planner.formats.documents.keys import Conventions, keys_of
from planner.formats.draft import Draft, Record
from planner.formats.fields.cells import Cells
from planner.formats.fields.headers import columns_of
from planner.model.demand_draft import Locate
from planner.model.document import add_header_field
from planner.model.fields import BadValue
from planner.model.later_fields import TUNNEL_FIELDS
from planner.model.tunnels import are_tunnels
from planner.model.wording import counted

_HEAD_AND_TAIL = {"head": "source", "tail": "target"}


def with_own_ends(listed: Any) -> Any:
    """Give from and to, head and tail and the like their own names, unless a tunnel has those."""
    if not isinstance(listed, list) or are_tunnels(listed):
        return listed
    columns = columns_of("demand", [key for key in keys_of(listed) if isinstance(key, str)], {})
    ends = {key: c.field for key, c in columns.items() if c.field in ("source", "target")}
    ends = {key: _HEAD_AND_TAIL.get(key.lower(), end) for key, end in ends.items()}
    if len(ends) < 2 or not all(isinstance(record, dict) for record in listed):
        return listed
    return [{ends.get(key, key): value for key, value in record.items()} for record in listed]


def add_tunnels_or_extra(
    draft: Draft, name: str, listed: Sequence[Any], conventions: Conventions, locate: Locate
) -> None:
    """A list of which none ends at a node is of another kind, such as GRE: an extra field."""

    def step() -> None:
        records = [record for record in listed if isinstance(record, Mapping)]
        ends = {str(record.get(end)).strip() for record in records for end in ("source", "target")}
        if not listed or draft.expects_demands or not ends.isdisjoint(draft.nodes):
            add_tunnels(draft, name, listed, conventions, locate)
        else:
            add_header_field(draft, "tunnels", listed, locate(0))
            draft.warnings.append(f"{name}: 'tunnels' is kept but not used; none ends at a node")

    draft.demand_steps.append(step)  # by then, all nodes are known


def add_tunnels(
    draft: Draft, name: str, listed: Sequence[Any], conventions: Conventions, locate: Locate
) -> None:
    cells, keys = Cells(draft, unit=conventions.unit), dict[str, None]()
    for index, record in enumerate(listed):
        if isinstance(record, Mapping):
            keys |= dict.fromkeys(map(str, record))
            draft.add_tunnel(in_network_unit(cells, record, locate(index)), locate(index))
        else:
            draft.fault(locate(index), "each entry of tunnels must be an object")
    if listed:
        used = {key: key for key in keys if key in TUNNEL_FIELDS}
        unused = (key for key in keys if key not in used)
        draft.account_for(name, counted(len(listed), "tunnel"), used, unused)


def in_network_unit(cells: Cells, tunnel: Mapping[str, Any], where: object) -> Record:
    if tunnel.get("bandwidth") is None:
        return dict(tunnel)
    try:
        return {**tunnel, "bandwidth": cells.rate(tunnel["bandwidth"], None, where)}
    except BadValue as bad:
        return {**tunnel, "bandwidth": bad}
