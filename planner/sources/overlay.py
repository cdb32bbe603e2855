"""Laying what a further source says over a topology, and listing what matched nothing."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from planner.formats.fields.headers import columns_of
from planner.formats.tables.layout import ADDRESS
from planner.formats.text.lengths import Incomparable, length_factor, length_unit_named
from planner.formats.text.units import scaled
from planner.model.network import FIGURES
from planner.model.wording import counted, listed
from planner.sources.layer import Note
from planner.sources.matching import ENDS, Matcher, interface_key, node_aliases
from planner.sources.parts import BACKWARD, Parts, Record, gathered, spread, turned

_NAMING = re.compile(r"(source|target)(_interface|_address)?")
_ROUTERS_KNOW = ("metric", "metric" + BACKWARD, "in_service")


class Match(NamedTuple):
    link: str
    is_turned: bool


class Overlay:
    """Changes `parts` in place. `of_routers` keeps its metrics, and which of its links are up."""

    def __init__(self, parts: Parts, name: str, of_routers: bool) -> None:
        self.matched: Counter[str] = Counter()
        self.unmatched: list[str] = []
        self.warnings: list[str] = []
        self._parts, self._name, self._of_routers = parts, name, of_routers
        self._matcher = Matcher(parts.network(name))
        self._nodes: dict[str, str | None] = {}
        self._said: dict[str, Record] = defaultdict(dict)
        self._doubts: dict[str, dict[str, None]] = defaultdict(dict)
        self._between: dict[frozenset[str], list[str]] = defaultdict(list)
        for link in parts.links.values():
            self._between[frozenset(link[end] for end in ENDS)].append(link["id"])

    def add_nodes(self, records: Iterable[Record]) -> None:
        nodes, at_site = self._parts.nodes, defaultdict[str, list[str]](list)
        for node in nodes.values():
            at_site[str(node.get("site", "")).casefold()].append(node["id"])
        for record in records:
            name = record["id"]
            found = self._nodes[name] = self._matcher.node(name, *node_aliases(record))
            meant = [found] if found else at_site.get(name.casefold(), [])
            self._count("nodes", bool(meant), f"node {name!r}")
            fields = {k: v for k, v in record.items() if k not in ("id", "in_service")}
            if found and not self._matcher.node(name):  # a dump knew only its addresses
                fields.setdefault("hostname", name)
            for each in meant:
                nodes[each] = nodes[each] | fields
            if meant and record.get("in_service") is False:
                for ends, links in self._between.items():
                    for link in () if ends.isdisjoint(meant) else links:
                        self._change(link, {"in_service": False})

    def add_links(self, notes: Iterable[Note], length_unit: str | None) -> None:
        """Match by id, address or interface; then by the two ends, where that leaves no doubt."""
        by_ends: dict[frozenset[str], list[Note]] = defaultdict(list)
        for note in self._in_own_lengths(list(notes), length_unit):
            ends = frozenset(filter(None, (self._node(note.record, end) for end in ENDS)))
            if match := self._sure_match(note.record, ends):
                self._apply(note, match)
            elif ends in self._between:
                by_ends[ends].append(note)
            else:
                self._count("links", False, _label(note))
        named = set(self._said)
        for ends, rest in by_ends.items():
            self._match_by_ends([k for k in self._between[ends] if k not in named], rest)
        for doubt, links in self._doubts.items():
            which = f"{counted(len(links), 'link')}: {listed(map(repr, links))}"
            self.warnings.append(f"{self._name}: {doubt}, for {which}")

    def _node(self, record: Record, end: str) -> str | None:
        name = record.get(end)
        if name is None and end == "source":  # a list of ports
            columns = columns_of("node", [key for key in record if key != "id"], {})
            name = next((record[key] for key in columns if columns[key].field == "id"), None)
        if name is not None and (name := str(name)) not in self._nodes:
            self._nodes[name] = self._matcher.node(name)
        return self._nodes.get(name or "")

    def _sure_match(self, record: Record, ends: frozenset[str]) -> Match | None:
        def fits(name: str) -> bool:
            own = {self._parts.links[name][end] for end in ENDS}
            return ends <= own or any(self._parts.nodes[node].get("lan") for node in own)

        for end in ENDS:
            addresses = (record[key] for key in record if ADDRESS.fullmatch(key))
            address = record.get(f"{end}_address") if "target" in record else next(addresses, None)
            interface = record.get(f"{end}_interface")
            port = self._matcher.port(self._node(record, end), interface, address=address)
            if port and fits(port.link.id):
                return Match(port.link.id, port.end != end)
        if (name := record.get("id")) in self._parts.links and fits(name):
            return self._by_first_end(record, name)
        return None

    def _by_first_end(self, record: Record, link: str) -> Match:
        return Match(link, self._node(record, "source") == self._parts.links[link]["target"])

    def _match_by_ends(self, links: list[str], notes: list[Note]) -> None:
        """Of parallel links, only those that are all described alike can be matched."""
        live = [note for note in notes if note.record.get("in_service") is not False]
        fitting = [
            (note, may_be)
            for note in (live if len(notes) > len(links) else notes)
            if (may_be := [link for link in links if self._may_be(note.record, link)])
        ]
        taken = set()
        for note, may_be in fitting:
            rivals = [
                other
                for other, theirs in fitting
                if set(theirs) & set(may_be) and not _are_two_ways(note.record, other.record)
            ]
            are_alike = all(_figures(other) == _figures(note) for other in rivals)
            if len(rivals) == len(may_be) and are_alike:
                link = may_be[rivals.index(note)]
                is_sure = len(may_be) == 1
                known = note if is_sure else Note(_figures(note) | _ends(note), note.where)
                self._apply(known, self._by_first_end(note.record, link))
                taken.add(id(note))
        for note in notes:
            if id(note) not in taken:
                is_parallel = any(note is other for other, _ in fitting)
                hint = " (parallel: give an id, interface or address)" if is_parallel else ""
                self._count("links", False, _label(note) + hint)

    def _may_be(self, record: Record, name: str) -> bool:
        """Whether the note runs the way of the link, and names no other ports."""
        link, is_turned = self._parts.links[name], self._by_first_end(record, name).is_turned
        if is_turned and link["direction"] == record["direction"] == "directed":
            return False
        own = turned(record) if is_turned else record
        ports = ((own.get(f"{end}_interface"), link.get(f"{end}_interface")) for end in ENDS)
        return not any(a and b and interface_key(a) != interface_key(b) for a, b in ports)

    def _apply(self, note: Note, match: Match) -> None:
        self._count("links", True, "")
        fields, link = spread(note.record), self._parts.links[match.link]
        if "target" not in fields:  # a port's metric is that of the way out
            fields.pop("metric" + BACKWARD, None)
            columns = columns_of("node", [key for key in fields if key != "id"], {})
            naming = [key for key in columns if columns[key].field == "id"]
            fields = {k: fields[k] for k in fields if k not in naming and not ADDRESS.fullmatch(k)}
        one_way = [name for name in FIGURES if name in fields and name + BACKWARD not in fields]
        if fields.pop("direction") == "shared" or link["direction"] != "duplex":
            fields |= {name + BACKWARD: fields[name] for name in one_way}
            one_way = []
        if match.is_turned:
            backward = {name + BACKWARD: fields.pop(name) for name in one_way}
            fields = turned(fields) | backward
        if (own_id := fields.pop("id", match.link)) != match.link:
            fields.setdefault("circuit", own_id)
        self._change(match.link, fields)

    def _change(self, name: str, fields: Record) -> None:
        link, said = spread(self._parts.links[name]), self._said[name]
        for key, value in fields.items():
            if _NAMING.fullmatch(key):
                link.setdefault(key, value)
            elif key == "srlgs":
                link[key] = list(dict.fromkeys([*link.get(key, ()), *value]))
            elif self._of_routers and key in _ROUTERS_KNOW:
                if value != link.get(key, True):
                    field = key.removesuffix(BACKWARD)
                    self._doubts[f"the routers differ in {field}, and count"][name] = None
            elif key in said and said[key] != value and key.removesuffix(BACKWARD) in FIGURES:
                self._doubts["two rows differ, and the lower figure counts"][name] = None
                link[key] = said[key] = min(v for v in (said[key], value) if v is not None)
            else:
                link[key] = said[key] = value
        for figure in FIGURES[1:]:
            if figure in link:
                link.setdefault(figure + BACKWARD, 1)
        self._parts.links[name] = gathered(link)

    def _in_own_lengths(self, notes: list[Note], unit: str | None) -> list[Note]:
        """Convert lengths. A distance cannot stand in for a delay, and becomes an extra field."""
        attributes = self._parts.attributes
        if not any("length" in note.record for note in notes):
            return notes
        if not any("length" in link for link in self._parts.links.values()):
            attributes.update({"length_unit": unit} if unit else {})
            return notes
        own = length_unit_named(attributes.get("length_unit"))
        if own == unit:
            return notes
        try:
            factor = length_factor(unit, own, 1) if unit and own else None
        except Incomparable:
            factor = None
        if factor is None:
            units = f"in {unit or 'no unit'}, beside the topology's in {own or 'no unit'}"
            self.warnings.append(f"{self._name}: lengths {units}, are kept as 'other_length'")

        def converted(record: Record) -> Record:
            ways = spread(record)
            lengths = {key: ways.pop(key) for key in ("length", "length" + BACKWARD) if key in ways}
            if factor is None:
                return gathered(
                    ways | {f"other_{k}": v for k, v in lengths.items() if k == "length"}
                )
            return gathered(ways | {key: scaled(value, factor) for key, value in lengths.items()})

        return [Note(converted(record), where) for record, where in notes]

    def _count(self, kind: str, is_matched: bool, label: str) -> None:
        if is_matched:
            self.matched[kind] += 1
        else:
            self.unmatched.append(label)


def _are_two_ways(one: Record, other: Record) -> bool:
    return one["direction"] == other["direction"] == "directed" and one["source"] != other["source"]


def _figures(note: Note) -> Record:
    kept = (*FIGURES, "reverse", "direction", "srlgs", "modules", "members", "in_service")
    return {key: note.record[key] for key in kept if key in note.record}


def _ends(note: Note) -> Record:
    return {end: note.record[end] for end in ENDS}


def _label(note: Note) -> str:
    record = note.record
    if "target" in record:
        ports = (" ".join(filter(None, (record[e], record.get(f"{e}_interface")))) for e in ENDS)
        name = record.get("id") or " to ".join(ports)
    else:
        name = record.get("id") or record.get("source_interface")
        name = name or next((record[key] for key in record if ADDRESS.fullmatch(key)), "")
    return f"link {name!r} ({note.where})"
