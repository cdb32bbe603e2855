"""The one gate through which outside data becomes a Network."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from planner.model import fields
from planner.model.account import Reading
from planner.model.columns import as_names, numbered, positions
from planner.model.demand_draft import DemandDraft, Locate, at_a_glance, rare_fields
from planner.model.demands import Demand, DemandTable, size_columns
from planner.model.errors import InputError, unknown_name
from planner.model.later_fields import (
    TUNNEL_FIELDS,
    YIELDING_LINK_FIELDS,
    YIELDING_NODE_FIELDS,
    Checks,
)
from planner.model.messages import option
from planner.model.network import Link, Network, Node
from planner.model.series import largest
from planner.model.tunnels import Tunnel, is_simple_path, tunnel_faults
from planner.model.wording import counted

NODE_FIELDS: Checks = {
    "id": fields.name,
    "x": fields.number,
    "y": fields.number,
    **YIELDING_NODE_FIELDS,
}
_ENDS: Checks = {"id": fields.name, "source": fields.name, "target": fields.name}
LINK_FIELDS: Checks = {
    **_ENDS,
    "capacity": fields.amount_or_unlimited,
    "direction": fields.direction,
    "cost": fields.amount,
    "length": fields.amount,
    "metric": fields.amount,
    "srlgs": fields.names,
    "modules": fields.list_of(fields.module),
    **YIELDING_LINK_FIELDS,
}
DEMAND_FIELDS: Checks = {
    **_ENDS,
    "size": fields.amount_or_unlimited,
    "k": fields.count,
    "max_length": fields.amount,
    "max_hops": fields.count,
    "containers": fields.list_of(fields.positive),
    "paths": fields.list_of(fields.names),
    "avoid": fields.avoid,
    "via": fields.names,
}

_REQUIRED = {
    "node": ("id",),
    "link": ("source", "target", "capacity"),
    "demand": ("source", "target", "size"),
    "tunnel": ("source", "target"),
}
_CHECKS = {
    "node": NODE_FIELDS,
    "link": LINK_FIELDS,
    "demand": DEMAND_FIELDS,
    "tunnel": TUNNEL_FIELDS,
}
# Finding the nearest name scans every name, and only the first faults are shown.
_FAULTS_WITH_NEAREST_NAME = 50
_MOST_FAULTS = 10_000
_MISSING_CAPACITIES_NAMED = 5

Entry = tuple[dict[str, Any], object]


class NetworkBuilder:
    """Collects records in document form, and reports all their faults at once.

    A record's `where` is anything whose str() names its file and line; it is read only
    on a fault. Links and demands without an id get one.
    """

    def __init__(self, capacity: float | None = None) -> None:
        self.name: str | None = None
        self.attributes: dict[str, Any] = {}
        self.nodes: dict[str, Node] = {}
        self.faults: list[str] = []
        self.warnings: list[str] = []
        self.account: list[Reading] = []
        self._capacity = capacity
        self._links: list[Entry] = []
        self._tunnels: list[Entry] = []
        self._demands = DemandDraft()
        self._without_capacity = 0
        self._yielded: set[str] = set()
        self._dropped: Counter[str] = Counter()

    def fault(self, where: object, cause: str) -> None:
        self.faults.append(f"{where}: {cause}")
        if len(self.faults) >= _MOST_FAULTS:
            faults, self.faults = self.faults, []
            raise InputError(*faults)

    def account_for(
        self,
        place: object,
        taken_for: str,
        used: Mapping[str, str] | None = None,
        unused: Iterable[str] = (),
    ) -> None:
        """Say what a file or sheet was taken for, and the field that each of its columns became."""
        self.account.append(Reading(str(place), taken_for, dict(used or {}), tuple(unused)))

    def require(
        self, kind: str, names: Collection[str], known: Collection[str], where: object
    ) -> bool:
        """Note a fault, with the nearest names, for each of `names` that is not known."""
        missing = [name for name in dict.fromkeys(names) if name not in known]
        for name in missing:
            candidates = known if len(self.faults) < _FAULTS_WITH_NEAREST_NAME else ()
            self.fault(where, unknown_name(kind, name, candidates))
        return not missing

    def add_node(self, record: Mapping[str, Any], where: object) -> None:
        values = self._checked("node", record, where)
        if "id" in values:
            if values["id"] in self.nodes:
                self.fault(where, f"node id {values['id']!r} is repeated")
            self.nodes[values["id"]] = Node(**values)

    def add_link(self, record: Mapping[str, Any], where: object) -> None:
        if "capacity" not in record:
            if self._capacity is None:
                self._note_missing_capacity(record, where)
            record = {**record, "capacity": None if self._capacity == np.inf else self._capacity}
        values = {"capacity": None, **self._checked("link", record, where)}
        if "source" in values and "target" in values:
            self._links.append((values, where))

    def add_demand(self, record: Mapping[str, Any], where: object) -> None:
        if "size" not in record and (size := largest(record.get("sizes"))) is not None:
            record = {**record, "size": size}
        values = {"size": None, **self._checked("demand", record, where)}
        if "source" in values and "target" in values:
            self._demands.append(values, where)

    def add_tunnel(self, record: Mapping[str, Any], where: object) -> None:
        values = self._checked("tunnel", record, where)
        if "source" in values and "target" in values:
            self._tunnels.append((values, where))

    def built_tunnels(self, links: Mapping[str, Link]) -> list[Tunnel]:
        rows = self._tunnels
        ids = self._ids(
            "tunnel",
            [values.get("id") for values, _ in rows],
            lambda row: "{source}-{target}".format_map(rows[row][0]),
            lambda row: rows[row][1],
        )
        tunnels = [Tunnel(**{**row[0], "id": name}) for name, row in zip(ids, rows, strict=True)]
        for tunnel, (_, where) in zip(tunnels, rows, strict=True):
            suggest = len(self.faults) < _FAULTS_WITH_NEAREST_NAME
            for cause in tunnel_faults(tunnel, self.nodes, links, suggest):
                self.fault(where, cause)
        return tunnels

    def add_demand_columns(
        self,
        sources: Sequence[Any],
        targets: Sequence[Any],
        sizes: Sequence[Any],
        locate: Locate,
        ids: Sequence[Any] | None = None,
        others: Sequence[Mapping[str, Any] | None] | None = None,
        odd: Mapping[int, Any] | None = None,
    ) -> None:
        """Add many demands, much faster than one by one.

        `others` has each row's further fields; a mapping that many rows share is checked once.
        `odd` has whole records that take the place of some rows.
        """
        ids = [None] * len(sources) if ids is None else ids
        columns, unusual = at_a_glance(ids, sources, targets, sizes)
        odd, begin = odd or {}, 0
        checked: dict[int, list[tuple[str, Any]]] = {}

        def record(row: int) -> dict[str, Any]:
            named = {} if ids[row] is None else {"id": ids[row]}
            plain = {"source": sources[row], "target": targets[row], "size": sizes[row]}
            return {**named, **plain, **((others and others[row]) or {})}

        def add_run(rows: range) -> None:
            first = len(self._demands) - rows.start
            parts = (column[rows.start : rows.stop] for column in columns)
            self._demands.extend(*parts, locate=lambda row: locate(rows[row]))
            for row in rows if others else ():
                if others and (more := others[row]):
                    if (rare := checked.get(id(more))) is None:
                        values = self._checked("demand", record(row), locate(row))
                        rare = checked[id(more)] = rare_fields(values)
                    self._demands.give(first + row, rare)

        for row in sorted({*unusual, *odd}):
            add_run(range(begin, row))
            if isinstance(whole := odd[row] if row in odd else record(row), dict):
                self.add_demand(whole, locate(row))
            else:
                self.fault(locate(row), "each entry of demands must be an object")
            begin = row + 1
        add_run(range(begin, len(sources)))

    def link_ends(self) -> Collection[str]:
        return {values[end]: None for values, _ in self._links for end in ("source", "target")}

    def add_link_ends(self) -> None:
        """Make a node of each link end not yet listed, for formats without a list of nodes."""
        self.nodes.update({end: Node(end) for end in self.link_ends() if end not in self.nodes})

    def build(self) -> Network:
        """Return the network, or raise InputError with every fault found."""
        if (unnamed := self._without_capacity - _MISSING_CAPACITIES_NAMED) > 0:
            self.faults.append(f"... and {counted(unnamed, 'more link')} without a capacity")
        link_ids = self._ids(
            "link",
            [values.get("id") for values, _ in self._links],
            lambda row: "{source}-{target}".format_map(self._links[row][0]),
            lambda row: self._links[row][1],
        )
        links = [
            Link(**{**values, "id": name})
            for name, (values, where) in zip(link_ids, self._links, strict=True)
            if self._joins_nodes("self-loop", values["source"], values["target"], where)
        ]
        demands = self._built_demands(links)
        tunnels = self.built_tunnels({link.id: link for link in links} if self._tunnels else {})
        if self.faults:
            raise InputError(*self.faults)
        dropped = [f"dropped {counted(count, kind)}" for kind, count in self._dropped.items()]
        nodes = list(self.nodes.values())
        warnings = self.warnings + dropped
        return Network(
            nodes,
            links,
            demands,
            self.name,
            self.attributes,
            warnings,
            account=self.account,
            tunnels=tunnels,
        )

    def _note_missing_capacity(self, record: Mapping[str, Any], where: object) -> None:
        self._without_capacity += 1
        if self._without_capacity <= _MISSING_CAPACITIES_NAMED:
            advice = f"give one, or fill all missing ones with {option('capacity')}"
            self.fault(where, f"{_label('link', record)} has no capacity; {advice}")

    def _checked(self, kind: str, record: Mapping[str, Any], where: object) -> dict[str, Any]:
        """Return the sound fields. A faulty record is kept, so that its other faults show too."""
        values: dict[str, Any] = {}
        checks, required = _CHECKS[kind], _REQUIRED[kind]
        for key, value in record.items():
            check = checks.get(key)
            try:
                if isinstance(value, fields.BadValue):  # a reader could not make sense of it
                    raise value
                if check is None or self._is_own_field(kind, record, key, where):
                    others = values.setdefault("attributes", {})
                    others[fields.attribute_name(key)] = fields.attribute(value)
                elif value is not None or key in required:
                    values[key] = check(value)
            except fields.BadValue as bad:
                self.fault(where, f"{_label(kind, record)}: {key} {bad}")
        for key in required:
            if key not in record:
                self.fault(where, f"{_label(kind, record)} has no {key}")
        return values

    def _is_own_field(self, kind: str, record: Mapping[str, Any], key: str, where: object) -> bool:
        """Whether the user means something else by one of the yielding names; if so, warn."""
        if key not in YIELDING_NODE_FIELDS and key not in YIELDING_LINK_FIELDS:
            return False
        try:
            _CHECKS[kind][key](record[key])
            if key != "reverse" or record.get("direction") in (None, "duplex"):
                return False
            cause = "is for duplex links only"
        except fields.BadValue as bad:
            cause = str(bad)
        if record[key] is not None and key not in self._yielded:
            self._yielded.add(key)
            outcome = "here and wherever it does not fit, it is kept as an extra field and not used"
            self.warnings.append(f"{where}: {_label(kind, record)}: {key} {cause}; {outcome}")
        return True

    def _ids(
        self, kind: str, given: list[str | None], propose: Callable[[int], str], locate: Locate
    ) -> list[str]:
        """Return each row's own id, or else a proposed one, numbered where that is taken."""
        ids: list[Any] = list(given)
        if kind == "demand" and not any(ids):
            return list(map(propose, range(len(ids))))
        taken, unnamed = set(ids) - {None}, ids.count(None)
        if len(taken) + unnamed < len(ids):
            self._note_repeated(kind, given, locate)
        last_suffix: dict[str, int] = {}
        for row in (row for row, name in enumerate(given) if name is None) if unnamed else ():
            stem = name = propose(row)
            while name in taken:
                last_suffix[stem] = last_suffix.get(stem, 1) + 1
                name = f"{stem}-{last_suffix[stem]}"
            ids[row] = name
            taken.add(name)
        return ids

    def _note_repeated(self, kind: str, ids: list[str | None], locate: Locate) -> None:
        seen = set()
        for row, name in enumerate(ids):
            if name is not None and name in seen:
                self.fault(locate(row), f"{kind} id {name!r} is repeated")
            seen.add(name)

    def _joins_nodes(self, loop_kind: str, source: str, target: str, where: object) -> bool:
        if source not in self.nodes or target not in self.nodes:
            return self.require("node", (source, target), self.nodes, where)
        if source == target:
            self._dropped[loop_kind] += 1
        return source != target

    def _built_demands(self, links: list[Link]) -> DemandTable:
        draft, index = self._demands, numbered(self.nodes)
        table = DemandTable(
            as_names(self._ids("demand", draft.ids, lambda row: f"d{row + 1}", draft.where)),
            as_names(index),
            positions(draft.sources, index),
            positions(draft.targets, index),
            *size_columns(draft.sizes),
            dict(draft.rare),
        )
        kept = (table.source >= 0) & (table.target >= 0) & (table.source != table.target)
        kept &= table.size != 0
        links_by_id = {link.id: link for link in links}
        srlgs = {srlg for link in links for srlg in link.srlgs}
        has_policy = table.gives("paths", "avoid", "via")
        for row in np.flatnonzero(~kept | has_policy).tolist():
            where = draft.where(row)
            if self._joins_nodes("self-demand", draft.sources[row], draft.targets[row], where):
                if has_policy[row]:
                    self._check_rules(table[row], links_by_id, srlgs, where)
                if not kept[row]:
                    self._dropped["zero demand"] += 1
        return table.where(kept)

    def _check_rules(
        self, demand: Demand, links: Mapping[str, Link], srlgs: set[str], where: object
    ) -> None:
        self.require("node", demand.via, self.nodes, where)
        if demand.avoid:
            self.require("link", demand.avoid.links, links, where)
            self.require("node", demand.avoid.nodes, self.nodes, where)
            self.require("SRLG", demand.avoid.srlgs, srlgs, where)
        for path in demand.paths:
            known = self.require("link", path, links, where)
            if known and not is_simple_path(demand.source, demand.target, [links[k] for k in path]):
                ends = f"from {demand.source!r} to {demand.target!r}"
                self.fault(where, f"demand {demand.id!r}: {list(path)} is no simple path {ends}")


def _label(kind: str, record: Mapping[str, Any]) -> str:
    if "id" in record:
        return f"{kind} {record['id']!r}"
    if "source" in record and "target" in record:
        return f"{kind} from {record['source']!r} to {record['target']!r}"
    return kind
