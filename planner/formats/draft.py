"""What the readers of one network share while its files are read."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from planner.formats import limits, repeats
from planner.formats.corrections import Correction, Glimpse
from planner.formats.listed_links import ListedLinks
from planner.formats.options import ReadOptions
from planner.formats.series.folding import SeriesDraft
from planner.formats.text import numerals
from planner.formats.text.lengths import Lengths, length_unit_named
from planner.formats.text.lookalikes import lookalikes
from planner.formats.text.units import Units, scaled, unit_named
from planner.model import fields
from planner.model.builder import NetworkBuilder
from planner.model.demand_draft import DemandDraft
from planner.model.document import link_record
from planner.model.errors import InputError, unknown_name
from planner.model.messages import option
from planner.model.network import Network
from planner.model.record_columns import RecordColumns
from planner.model.series import are_times
from planner.model.wording import counted

Record = dict[str, Any]
Placed = tuple[Record, object]
"""A record in document form, and where it stands."""

_NEVER_APPLIED = {
    "direction": "these files state the direction of every link",
    "decimal": "these formats always have a decimal point",
    **dict.fromkeys(("instance", "area", "level", "incomplete"), "no file is a link-state dump"),
}


class Draft(NetworkBuilder):
    """A builder that knows the read options, and takes files in any order.

    A reader adds listed nodes at once. What depends on other files goes in `link_steps` or
    `demand_steps`, which run in that order once every file is open.
    """

    takes_ports = False
    """Whether a table may name links by an id, a port or an address, without their ends."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.units = Units(options.unit)
        self.lengths = Lengths()
        self.series = SeriesDraft(options)
        self.link_steps: list[Callable[[], None]] = []
        self.demand_steps: list[Callable[[], None]] = []
        self.applied: set[str] = set()
        self.own_names = options.column_names()
        self.unmatched_columns = dict(self.own_names)
        self.corrections: Mapping[str, Correction] = {}
        self.glimpses: dict[str, Glimpse] = {}
        self._sheets_seen: list[str] = []
        self.expects_demands = False
        self.lists_ports = False
        self.has_traffic_file = False
        self._stopped_nodes: set[str] = set()
        self._listed = ListedLinks()
        self._demand_starts: set[int] = set()
        self._capacity_was_filled = False
        self._capacity_is_bare = True
        super().__init__(self.default_capacity())

    def start_from(self, topology: Network) -> None:
        """Take the nodes, links and unit of `topology`, and from then on demands alone."""
        where = f"topology {topology.name!r}" if topology.name else "the topology"
        unit = unit_named(topology.attributes.get("unit"))
        self.units.unit = unit or self.units.unit
        if any(link.capacity for link in topology.links):
            self.units.factor(unit, where)
        if any(link.gives("length") for link in topology.links):
            self.lengths.state(length_unit_named(topology.attributes.get("length_unit")), where)
        self.nodes = {node.id: node for node in topology.nodes}
        for link in topology.links:
            self.add_link(link_record(link), where)
        self.expects_demands = True

    def wants_sheet(self, title: str) -> bool:
        """Whether the options let this sheet be read. Ask it of every sheet."""
        self._sheets_seen.append(title)
        wanted = self.options.sheet_names()
        return not wanted or _sheet_key(title) in map(_sheet_key, wanted)

    def unknown_sheets(self) -> list[str]:
        seen = set(map(_sheet_key, self._sheets_seen))
        return [
            f"{option('sheet')}: {unknown_name('sheet', name, self._sheets_seen)}"
            for name in self.options.sheet_names()
            if _sheet_key(name) not in seen
        ]

    def add_node(self, record: Mapping[str, Any], where: object) -> None:
        if not self.expects_demands:  # else the file only lists the topology's nodes again
            if record.get("in_service") is False:
                self._stopped_nodes.add(str(record.get("id")))
                record = {key: value for key, value in record.items() if key != "in_service"}
            super().add_node(record, where)

    def add_demand(self, record: Mapping[str, Any], where: object) -> None:
        if record.get("in_service") is False:
            self._dropped["out-of-service demand"] += 1
        else:
            super().add_demand(record, where)

    def add_link(self, record: Mapping[str, Any], where: object) -> None:
        if self.expects_demands:
            raise InputError(f"{where}: expected demands only, but this is a link")
        self._capacity_was_filled |= "capacity" not in record
        super().add_link(record, where)

    def add_tunnel(self, record: Mapping[str, Any], where: object) -> None:
        if self.expects_demands:  # they are part of a topology
            self._dropped["tunnel"] += 1
        else:
            super().add_tunnel(record, where)

    def add_labelled_nodes(
        self, file: str, nodes: Sequence[tuple[str, Record, object]]
    ) -> dict[str, str]:
        """Add (key, record, place) nodes whose ids are labels, and return each key's final id."""
        uses = Counter(record["id"] for _, record, _ in nodes)
        names: dict[str, str] = {}
        renamed = 0
        for key, record, where in nodes:
            if key in names:
                self.fault(where, f"node id {key!r} is repeated")
                continue
            if uses[record["id"]] > 1 and record["id"] != key:
                record["id"] = f"{record['id']}#{key}"
                renamed += 1
            names[key] = record["id"]
            self.add_node(record, where)
        if renamed:
            count = counted(renamed, "node")
            self.warnings.append(f"{file}: renamed {count} with a repeated label to LABEL#ID")
        return names

    def add_links(self, links: list[Placed], direction: str, is_certain: bool = False) -> None:
        """Add the links of one file or sheet; `direction` is that of any that state none.

        The option of that name overrides it. It `is_certain` where the format defines it.
        """
        if links:
            limits.require_at_most(len(links), limits.MOST_LINKS, "links", links[-1][1])
        is_certain = is_certain or bool(self.options.direction)
        direction, first = self.options.direction or direction, len(self._links)
        for record, where in links:
            count, assumed = len(self._links), None
            if record.get("direction") is None:
                self.applied.add("direction")
                is_whole = isinstance(record.get("reverse"), dict) and direction == "paired"
                assumed = "duplex" if is_whole else direction
                record = {**record, "direction": "directed" if assumed == "paired" else assumed}
            self.add_link(record, where)
            if assumed and (assumed == "paired" or not is_certain):
                self._listed.assumed[assumed] += self._links[count:]
        self._listed.parts.append(self._links[first:])

    def add_placed_demands(self, demands: list[Placed], unit: str | None = None) -> None:
        """Add records in document form whose figures are all in `unit`, or bare."""
        converted = RecordColumns([record for record, _ in self.units.converted(demands, unit)])
        columns = [converted.columns.get(key) for key in ("source", "target", "size", "id")]
        sources, targets, sizes, ids = columns
        if sources and targets and sizes and len(converted.columns) == 3 + bool(ids):
            places = [where for _, where in demands]
            self.add_demand_columns(
                sources, targets, sizes, places.__getitem__, ids, odd=converted.odd
            )
        else:
            for record, (_, where) in zip(converted, demands, strict=True):
                self.add_demand(record, where)

    def linked_pairs(self) -> list[tuple[str, str]]:
        return [(values["source"], values["target"]) for values, _ in self._links]

    @property
    def demand_rows(self) -> DemandDraft:
        return self._demands

    def begin_part(self) -> None:
        """Note that the demands which follow are those of another file or sheet."""
        self._demand_starts.add(len(self._demands))

    def run_link_steps(self) -> None:
        while self.link_steps:
            self.begin_part()
            self.link_steps.pop(0)()

    def finish(self) -> Network:
        """Run the waiting steps and return the network, or raise InputError with every fault."""
        self.run_link_steps()
        self._links = self._listed.paired(self._links)
        self.warnings += self._listed.warnings(self._links, self.options.direction == "paired")
        groups = (name for values, _ in self._links for name in values.get("srlgs", ()))
        if not self.expects_demands and (alike := lookalikes(groups)):
            self.warnings.append(f"{alike[0]!r} and {alike[1]!r} are read as different SRLGs")
        if not self.nodes:
            self.add_link_ends()
        self._suggest_node_names()
        while self.demand_steps:  # each step is let go at once, with the rows that it holds
            self.begin_part()
            self.demand_steps.pop(0)()
        if not self.nodes and self._demands:
            self.fault(self._demands.where(0), "demands need the file of links beside them")
            raise InputError(*self.warnings, *self.faults)  # they tell of links that were skipped
        self._listed.redirect(self._demands, self._tunnels)
        self._settle_times()
        self._stop_links_of_stopped_nodes()
        self._settle_units()
        self._check_options()
        return self.build()

    def _suggest_node_names(self) -> None:
        """Links may name routers by a column other than the one that was taken for their ids."""
        if (ends := set(self.link_ends())) <= self.nodes.keys():
            return
        values: dict[str, set[str]] = {}
        for node in self.nodes.values():
            for key, value in node.attributes.items():
                values.setdefault(key, set()).add(str(value))
        if heading := next((key for key in values if ends <= values[key]), None):
            choice = option("columns", f"node={heading}")
            self.faults.insert(0, f"the links name nodes by their {heading!r}; use {choice}")

    def _settle_times(self) -> None:
        """Fold a series, or else name the pairs that several files or sheets add up."""
        starts = sorted(self._demand_starts - {0, len(self._demands)})
        has_own = are_times(self.attributes.get("times")) and any(
            "sizes" in extra for extra in self._demands.rare.get("attributes", {}).values()
        )
        if self.options.series and self._demands and (starts or not has_own):
            self.series.time_the_parts(self._demands, starts)
        if self.series.timed and has_own:
            self.faults.append("a document that has its own times cannot join another series")
        elif self.series.timed and self._demands:
            if not self.faults:
                self._demands = self.series.folded(self._demands, self.warnings)
            else:  # the repeated ids of a series would hide them
                self._demands.ids = [None] * len(self._demands)
        elif starts:
            repeated = repeats.RepeatedDemands(self._demands, starts)
            self.warnings += repeated.warnings()
            self.faults += () if self.options.sheet_names() else repeated.of_other_years()

    def _stop_links_of_stopped_nodes(self) -> None:
        for values, _ in self._links if self._stopped_nodes else ():
            if self._stopped_nodes & {values["source"], values["target"]}:
                values["in_service"] = False
        if self._stopped_nodes:
            names = ", ".join(map(repr, sorted(self._stopped_nodes)[:10]))
            count = counted(len(self._stopped_nodes), "node")
            self.warnings.append(f"the links of {count} not in service carry nothing: {names}")

    def _settle_units(self) -> None:
        if (factor := self.units.settle_supplies()) != 1:
            for name, node in self.nodes.items():
                self.nodes[name] = replace(node, supply=scaled(node.supply, factor))
        self.faults += self.units.faults()
        self.warnings += self.units.warnings(not self._demands) + self.lengths.warnings()
        for name, unit in (("unit", self.units.unit), ("length_unit", self.lengths.unit)):
            if unit:
                self.attributes[name] = unit

    def _check_options(self) -> None:
        for name, reason in _NEVER_APPLIED.items():
            if getattr(self.options, name) and name not in self.applied:
                self.fault(option(name), f"has no effect: {reason}")
        for place in self.corrections.keys() - self.glimpses.keys():
            self.fault("corrections", unknown_name("file or sheet", place, self.glimpses))
        for name in self.unmatched_columns.values():
            self.fault(option("columns"), f"no table or graph has a column or property {name!r}")
        is_guess = self._capacity_was_filled and self._capacity_is_bare and not self.options.unit
        if is_guess and self.units.unit:
            self.warnings.append(
                f"{option('capacity', self.options.capacity)} was taken as {self.units.unit}"
            )

    def default_capacity(self) -> float | None:
        given = self.options.capacity
        if given in (math.inf, numerals.UNLIMITED):
            self._capacity_is_bare = False
            return math.inf
        try:
            if not isinstance(given, str):
                return fields.amount_or_unlimited(given)
            amount, unit = numerals.rate(given)
            self._capacity_is_bare = unit is None
            factor = self.units.factor(unit, option("capacity")) if unit else 1
            return fields.amount(scaled(amount, factor))
        except fields.BadValue as bad:
            raise InputError(f"{option('capacity')} {bad}") from None


def _sheet_key(title: str) -> str:
    return title.strip().casefold()
