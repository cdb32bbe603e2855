"""The one gate through which outside data becomes a Network."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from planner.model.account import Reading
from planner.model.columns import as_names, numbered, positions
from planner.model.demand_draft import DemandDraft, Locate, at_a_glance, rare_fields
from planner.model.demands import Demand, DemandTable, size_columns
from planner.model.errors import InputError
from planner.model.messages import option
from planner.model.network import Link, Network, Node
from planner.model.record_checks import RecordChecks, label_of
from planner.model.series import largest
from planner.model.tunnels import Tunnel, is_simple_path, tunnel_faults
from planner.model.wording import counted

_MISSING_CAPACITIES_NAMED = 5

Entry = tuple[dict[str, Any], object]


class NetworkBuilder(RecordChecks):
    """Collects records in document form, and reports all their faults at once.

    Links and demands without an id get one.
    """

    def __init__(self, capacity: float | None = None) -> None:
        super().__init__()
        self.name: str | None = None
        self.attributes: dict[str, Any] = {}
        self.nodes: dict[str, Node] = {}
        self.account: list[Reading] = []
        self._capacity = capacity
        self._links: list[Entry] = []
        self._tunnels: list[Entry] = []
        self._demands = DemandDraft()
        self._without_capacity = 0
        self._dropped: Counter[str] = Counter()

    def account_for(
        self,
        place: object,
        taken_for: str,
        used: Mapping[str, str] | None = None,
        unused: Iterable[str] = (),
    ) -> None:
        """Say what a file or sheet was taken for, and the field that each of its columns became."""
        self.account.append(Reading(str(place), taken_for, dict(used or {}), tuple(unused)))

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
            for cause in tunnel_faults(tunnel, self.nodes, links, self._suggests_names):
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
            self.fault(where, f"{label_of('link', record)} has no capacity; {advice}")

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
            draft.times,
            draft.series,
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
