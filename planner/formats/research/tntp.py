"""TNTP, the format of the Transportation Networks collection: network, trips and node files."""

import math
import re
from dataclasses import replace
from functools import partial
from typing import Any

from planner.formats import limits
from planner.formats.draft import Draft, Placed
from planner.formats.fields.headers import squeezed
from planner.formats.text.numerals import figure
from planner.formats.text.source import Line, numbered_lines
from planner.model.errors import InputError
from planner.model.wording import counted, shown

Lines = list[tuple[str, Line]]

_METADATUM = re.compile(r"<([^<>]+)>\s*(.*)")
_USUAL_HEADINGS = "init_node term_node capacity length free_flow_time b power speed toll link_type"
_FIELDS = {
    "source": r"(init|from|tail|a)(node)?",
    "target": r"(term|to|head|b(?=node))(node)?",
    "capacity": r"capacity.*",
    "length": r"length.*",
    "cost": r"(freeflowtime|fftt?|ftime).*",
}
_HEADING = re.compile(r"(?i)(?:\w+\s(?:node|flow\stime|limit)|link\stype|\S+)(?:\s\(.*?\))?")
_TRIP = re.compile(r"(\S+?)\s*:\s*(\S+)")
_TOTAL_TOLERANCE = 1e-3


def add_tntp(draft: Draft, name: str, text: str) -> None:
    metadata: dict[str, Any] = {}
    headings: list[str] = []
    body: Lines = []
    for line, where in numbered_lines(name, text):
        if datum := _METADATUM.fullmatch(line):
            metadata[datum[1].strip().upper()] = figure(datum[2].strip())
        elif not line.startswith("~"):
            body.append((line, where))
        elif not body:
            headings = _headings(line) if "capacity" in line.lower() else headings
    if not metadata:
        draft.demand_steps.insert(0, partial(_add_positions, draft, name, body))
    elif "NUMBER OF LINKS" in metadata:
        _add_network(draft, name, metadata, headings, body)
    else:
        draft.demand_steps.append(partial(_add_trips, draft, name, metadata, body))


def _headings(line: str) -> list[str]:
    titles = line.strip("~;").strip()
    if "\t" in titles:
        return re.split(r"\s*\t\s*", titles)
    return _HEADING.findall(titles)


def _count(name: str, metadata: dict[str, Any], key: str) -> int:
    count = metadata.get(key, 0)
    if type(count) is not int or count < 0:
        raise InputError(f"{name}: <{key}> must be a whole number, not {count!r}")
    return count


def _columns(headings: list[str]) -> dict[str, int]:
    found = {
        field: index
        for index, heading in reversed(list(enumerate(headings)))
        for field, pattern in _FIELDS.items()
        if re.fullmatch(pattern, squeezed(heading))
    }
    return dict(reversed(found.items()))


def _add_network(
    draft: Draft, name: str, metadata: dict[str, Any], headings: list[str], body: Lines
) -> None:
    rows = [(line.partition(";")[0].split(), where) for line, where in body]
    if not _columns(headings).keys() >= {"source", "target", "capacity"}:
        headings = _USUAL_HEADINGS.split()[: max(3, len(rows[0][0]) if rows else 0)]
    elif rows and len(headings) > len(rows[0][0]):
        counts = f"{len(rows[0][0])} values under {len(headings)} headings"
        draft.warnings.append(f"{rows[0][1]}: {counts}; they are taken from the left")
    columns = _columns(headings)
    links: list[Placed] = []
    for words, where in rows:
        if len(words) <= max(columns.values()):
            raise InputError(f"{where}: expected {' '.join(headings)}")
        record = {field: figure(words[index]) for field, index in columns.items()}
        links.append((record, where))
    if (promised := _count(name, metadata, "NUMBER OF LINKS")) != len(links):
        draft.fault(name, f"<NUMBER OF LINKS> is {promised:,}, but {len(links):,} follow")
    _add_nodes(draft, name, metadata, links)
    used = {headings[index]: field for field, index in columns.items()}
    unused = [heading for heading in headings if heading not in used]
    draft.account_for(name, f"{counted(len(links), 'link')} in TNTP", used, unused)
    if "length" in columns:
        draft.lengths.state(None, name)
    draft.add_links(draft.units.converted(links), "directed", is_certain=True)


def _add_nodes(draft: Draft, name: str, metadata: dict[str, Any], links: list[Placed]) -> None:
    """Nodes are numbered from 1, in some files with gaps. Zones come first."""
    count = max(_count(name, metadata, f"NUMBER OF {what}") for what in ("NODES", "ZONES"))
    limits.require_at_most(count, limits.MOST_NODES, "nodes", name)
    ends = {link[end] for link, _ in links for end in ("source", "target")}
    numbers = {end for end in ends if type(end) is int}
    if max(numbers, default=0) > count:
        count = _count(name, metadata, "NUMBER OF ZONES")
    first_through = _count(name, metadata, "FIRST THRU NODE")
    for number in sorted(numbers.union(range(1, count + 1))):
        draft.add_node({"id": number, "no_transit": number < first_through}, name)


def _add_trips(draft: Draft, name: str, metadata: dict[str, Any], body: Lines) -> None:
    origin = None
    trips: list[Placed] = []
    for line, where in body:
        if line.lower().startswith("origin"):
            origin = line[len("origin") :].strip()
            continue
        for entry in filter(None, map(str.strip, line.split(";"))):
            if not (trip := _TRIP.fullmatch(entry)) or not origin:
                raise InputError(f"{where}: expected Origin ZONE, and then ZONE : FLOW;")
            if size := figure(trip[2]):
                trips.append(({"source": origin, "target": trip[1], "size": size}, where))
    promised = metadata.get("TOTAL OD FLOW")
    total = sum(trip["size"] for trip, _ in trips if not isinstance(trip["size"], str))
    if isinstance(promised, int | float) and not math.isclose(
        total, promised, rel_tol=_TOTAL_TOLERANCE
    ):
        sums = f"<TOTAL OD FLOW> is {shown(promised)}, but the trips sum to {shown(total)}"
        draft.warnings.append(f"{name}: {sums}")
    draft.account_for(name, f"{counted(len(trips), 'demand')} in TNTP")
    draft.add_placed_demands(trips)


def _add_positions(draft: Draft, name: str, body: Lines) -> None:
    if not draft.nodes:
        raise InputError(f"{name}: TNTP's positions need their network file beside them")
    for line, where in body[1:]:
        words = line.partition(";")[0].split()
        position = list(map(figure, words[1:]))
        if len(position) != 2 or not all(
            type(axis) is not str and math.isfinite(axis) for axis in position
        ):
            raise InputError(f"{where}: expected a node, its x and its y")
        if node := draft.nodes.get(words[0]):
            draft.nodes[node.id] = replace(node, x=position[0], y=position[1])
    draft.account_for(name, "positions of nodes in TNTP")
