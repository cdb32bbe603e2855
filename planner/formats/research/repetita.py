"""REPETITA's .graph and .demands files, which name nodes by their position from 0."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial

from planner.formats import limits
from planner.formats.draft import Draft, Placed
from planner.formats.text.numerals import figure
from planner.formats.text.source import Line, numbered_lines
from planner.model.errors import InputError

Rows = list[tuple[list[str], Line]]

_COLUMNS = {
    "NODES": ["label", "x", "y"],
    "EDGES": ["label", "src", "dest", "weight", "bw", "delay"],
    "DEMANDS": ["label", "src", "dest", "bw"],
}
_MOST = {"NODES": limits.MOST_NODES, "EDGES": limits.MOST_LINKS, "DEMANDS": limits.MOST_DEMANDS}
_HEADING = re.compile(r"(NODES|EDGES|DEMANDS)\s+(\d{1,12})")


def add_repetita(draft: Draft, name: str, text: str) -> None:
    sections = _sections(draft, name, text)
    if ("NODES" in sections) != ("EDGES" in sections):
        raise InputError(f"{name}: a REPETITA graph needs both NODES and EDGES")
    nodes = [
        (str(index), {"id": label, "x": figure(x), "y": figure(y)}, where)
        for index, ((label, x, y), where) in enumerate(sections.get("NODES", []))
    ]
    names = draft.add_labelled_nodes(name, nodes)
    links: list[Placed] = [
        ({**ends, "metric": figure(weight), "capacity": figure(bw), "length": figure(delay)}, where)
        for ends, (weight, bw, delay), where in _between(draft, sections.get("EDGES", []), names)
    ]
    if links:
        draft.add_links(draft.units.converted(links), "paired")
    if "DEMANDS" in sections:
        draft.demand_steps.append(partial(_add_demands, draft, name, sections["DEMANDS"]))


def _add_demands(draft: Draft, name: str, rows: Rows) -> None:
    if not draft.nodes:
        raise InputError(f"{name}: REPETITA demands need their .graph file beside them")
    names = {str(index): node for index, node in enumerate(draft.nodes)}
    demands: list[Placed] = [
        ({**ends, "size": figure(size)}, where)
        for ends, (size,), where in _between(draft, rows, names)
    ]
    for record, where in draft.units.converted(demands):
        draft.add_demand(record, where)


def _between(
    draft: Draft, rows: Rows, names: dict[str, str]
) -> Iterator[tuple[dict[str, str], list[str], Line]]:
    uses = Counter(words[0] for words, _ in rows)
    for (label, source, target, *figures), where in rows:
        if source in names and target in names:
            ends = {"source": names[source], "target": names[target]}
            # Labels mean nothing to REPETITA, so they may repeat.
            yield {"id" if uses[label] == 1 else "label": label, **ends}, figures, where
        else:
            wrong = target if source in names else source
            draft.fault(where, f"unknown node {wrong!r}: expected 0 to {len(names) - 1}")


def _sections(draft: Draft, name: str, text: str) -> dict[str, Rows]:
    sections: dict[str, Rows] = {}
    promised: dict[str, tuple[int, Line]] = {}
    listed: Counter[str] = Counter()
    section = ""
    for line, where in numbered_lines(name, text):
        words = line.split()
        if heading := _HEADING.fullmatch(line):
            section = heading[1]
            if section in sections:
                raise InputError(f"{where}: {section} is repeated")
            limits.require_at_most(int(heading[2]), _MOST[section], section.lower(), where)
            sections[section], promised[section] = [], (int(heading[2]), where)
        elif not line.startswith("#") and words != _COLUMNS.get(section):
            if len(words) != len(_COLUMNS.get(section, ())):
                expected = " ".join(_COLUMNS.get(section, ["NODES or DEMANDS, and a count"]))
                raise InputError(f"{where}: expected {expected}")
            listed[section] += 1
            sections[section].append((words, where))
    for section, (count, where) in promised.items():
        if listed[section] != count:
            draft.fault(where, f"{section} promises {count:,} rows, but {listed[section]:,} follow")
    return sections
