"""What the readers of one network share while its files are read."""

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from planner.formats import limits
from planner.formats.options import ReadOptions
from planner.formats.text import numerals
from planner.formats.text.lengths import Lengths, length_unit_named
from planner.formats.text.units import Units, scaled, unit_named
from planner.model import fields
from planner.model.builder import NetworkBuilder
from planner.model.document import link_record
from planner.model.errors import InputError, unknown_name
from planner.model.messages import option
from planner.model.network import Network
from planner.model.wording import counted

Record = dict[str, Any]
Placed = tuple[Record, object]
"""A record in document form, and where it stands."""

_NEVER_APPLIED = {
    "direction": "these files state the direction of every link",
    "decimal": "these formats always have a decimal point",
}


class Draft(NetworkBuilder):
    """A builder that knows the read options, and takes files in any order.

    A reader adds listed nodes at once. What depends on other files goes in `link_steps` or
    `demand_steps`, which run in that order once every file is open.
    """

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.units = Units(options.unit)
        self.lengths = Lengths()
        self.link_steps: list[Callable[[], None]] = []
        self.demand_steps: list[Callable[[], None]] = []
        self.applied: set[str] = set()
        self.own_names = options.column_names()
        self.unmatched_columns = dict(self.own_names)
        self._sheets_seen: list[str] = []
        self.expects_demands = False
        self.has_traffic_file = False
        self._stopped_nodes: set[str] = set()
        self._capacity_was_filled = False
        self._capacity_is_bare = True
        super().__init__(self._default_capacity())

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

    def add_links(self, links: list[Placed], direction: str) -> None:
        """Add links; those without a direction get that of --direction, else `direction`."""
        if links:
            limits.require_at_most(len(links), limits.MOST_LINKS, "links", links[-1][1])
        direction = self.options.direction or direction
        if any("direction" not in record for record, _ in links):
            self.applied.add("direction")
        for record, where in _paired(links) if direction == "paired" else links:
            record.setdefault("direction", direction)
            self.add_link(record, where)

    def finish(self) -> Network:
        """Run the waiting steps and return the network, or raise InputError with every fault."""
        while self.link_steps:
            self.link_steps.pop(0)()
        if not self.nodes:
            self.add_link_ends()
        while self.demand_steps:  # each step is let go at once, with the rows that it holds
            self.demand_steps.pop(0)()
        if not self.nodes and self._demands:
            self.fault(self._demands.where(0), "demands need the file of links beside them")
            raise InputError(*self.faults)
        self._stop_links_of_stopped_nodes()
        self._settle_units()
        self._check_options()
        return self.build()

    def _stop_links_of_stopped_nodes(self) -> None:
        for values, _ in self._links if self._stopped_nodes else ():
            if self._stopped_nodes & {values["source"], values["target"]}:
                values["in_service"] = False  # type: ignore[index]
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
        for name in self.unmatched_columns.values():
            self.fault(option("columns"), f"no table or graph has a column or property {name!r}")
        is_guess = self._capacity_was_filled and self._capacity_is_bare and not self.options.unit
        if is_guess and self.units.unit:
            self.warnings.append(
                f"{option('capacity', self.options.capacity)} was taken as {self.units.unit}"
            )

    def _default_capacity(self) -> float | None:
        given = self.options.capacity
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


def _paired(links: Iterable[Placed]) -> list[Placed]:
    """Make one duplex link, named as the first, of each two opposite arcs that are alike."""
    kept = []
    waiting: dict[tuple[object, ...], deque[Record]] = defaultdict(deque)
    for record, where in links:
        if "direction" not in record:
            ends = (str(record.get("source")), str(record.get("target")))
            rest = [item for item in record.items() if item[0] not in ("id", "source", "target")]
            figures = repr(sorted(rest))
            if ends[0] != ends[1] and (opposites := waiting[(*ends[::-1], figures)]):
                opposites.popleft()["direction"] = "duplex"
                continue
            record["direction"] = "directed"
            waiting[(*ends, figures)].append(record)
        kept.append((record, where))
    return kept
