"""A document's list of tunnels, added to a draft."""

from collections.abc import Mapping, Sequence
from typing import Any

from planner.formats.documents.keys import Conventions
from planner.formats.draft import Draft, Record
from planner.formats.fields.cells import Cells
from planner.model.demand_draft import Locate
from planner.model.document import add_header_field
from planner.model.fields import BadValue
from planner.model.later_fields import TUNNEL_FIELDS
from planner.model.wording import counted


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
